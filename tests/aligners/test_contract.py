"""What every aligner promises."""

import gc
import pickle
import re

import networkx as nx
import pytest
import torch
from helpers import easy_problem, edges, pair_set, run, star

import idp_baselines
from idp_baselines import FAQ, FRUI, INOE, IONE, NS
from idp_torch import IDP, Layer, SoftIDP, evaluate
from idp_torch.datasets import ring, self_match
from idp_torch.experiments import aligner_names, make_aligner

pytestmark = pytest.mark.filterwarnings("ignore:the confidences cannot be trusted")
PROBLEM = easy_problem(120)
PATH = edges((0, 1), (1, 2), (2, 3))


@pytest.fixture(
    params=[IDP(), SoftIDP(0), FRUI(), NS(), IONE(8, epochs=1), FAQ()],
    ids=lambda x: type(x).__name__,
)
def aligner(request):
    return request.param


def same(one, other):
    return one.pairs.equal(other.pairs) and one.score.equal(other.score)


def test_every_method_is_found_by_name():
    names = {
        "idp": IDP,
        "soft-idp": SoftIDP,
        "frui": FRUI,
        "ns": NS,
        "ione": IONE,
        "inoe": INOE,
        "faq": FAQ,
        "gcn-align": idp_baselines.GCNAlign,
    }
    others = "IsoRank", "FINAL", "REGAL", "PARROT", "FUGAL", "Percolation", "DGMC"
    names |= {name.lower(): getattr(idp_baselines, name) for name in others}
    assert {name: type(make_aligner(name)) for name in aligner_names()} == names
    assert INOE is IONE


def test_it_finds_new_one_to_one_pairs_and_changes_nothing(aligner):
    inputs = [PROBLEM.source.edge_index, PROBLEM.target.edge_index, PROBLEM.seeds]
    before = [x.clone() for x in (*inputs, torch.get_rng_state())]
    alignment = run(aligner, PROBLEM)
    assert all(map(torch.equal, before, (*inputs, torch.get_rng_state())))
    for nodes in torch.cat([PROBLEM.seeds, alignment.pairs], dim=1):
        assert nodes.unique().numel() == nodes.numel()
    assert not alignment.pairs.is_inference() and not alignment.score.is_inference()
    assert same(run(pickle.loads(pickle.dumps(aligner)), PROBLEM), alignment)


@pytest.mark.parametrize(
    ("name", "least"),
    [("idp", 0.9), ("soft-idp", 0.9), ("frui", 0.9), ("ns", 0.8), ("ione", 0.3), ("faq", 0.9)],
)
def test_the_defaults_are_far_above_chance(name, least):
    problem = self_match(ring(300, 16), 0.95, 0.3)
    assert evaluate(run(make_aligner(name), problem), problem.truth).recall > least


def test_the_order_and_repeats_of_seeds_and_edges_do_not_matter(aligner):
    def untidy(layer):
        arcs = layer.edge_index
        return Layer(
            torch.cat([arcs.flip(1), arcs[:, :9], edges((3, 3))], dim=1).int(), layer.num_nodes
        )

    seeds = torch.cat([PROBLEM.seeds.flip(1), PROBLEM.seeds[:, :1]], dim=1)
    assert same(
        aligner(untidy(PROBLEM.source), untidy(PROBLEM.target), seeds), run(aligner, PROBLEM)
    )


@pytest.mark.parametrize("target", [PATH, star(6)])
def test_a_fully_seeded_layer(aligner, target):
    alignment = aligner(PATH, target, [(i, i) for i in range(4)])
    assert alignment.pairs.shape == (2, 0)
    assert alignment.stop_reason == "every node of a layer is seeded"


@pytest.mark.parametrize(
    ("seeds", "message"),
    [
        (edges((0, 1), (0, 2)), "(0, 1) and (0, 2)"),
        (edges((0, 0), (-1, 2)), "(-1, 2)"),
        (torch.tensor([[0.5], [1]]), "(0.5, 1.0)"),
        ([(1, 4)], "(1, 4)"),
        (PATH.T, "transpose"),
    ],
)
def test_bad_seeds(aligner, seeds, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        aligner(PATH, PATH, seeds)


@pytest.mark.parametrize("name", ["idp", "frui", "ns", "ione", "faq"])
def test_all_but_soft_idp_need_seeds(name):
    for seeds in None, [], torch.empty(2, 0):
        with pytest.raises(ValueError, match=r"seeds are needed.*SoftIDP"):
            make_aligner(name)(PATH, PATH, seeds)


def test_autocast_changes_nothing(aligner):
    expected = run(aligner, PROBLEM)
    with torch.autocast("cpu", torch.bfloat16):
        assert same(run(aligner, PROBLEM), expected)


def test_no_float_is_summed_up_in_a_way_that_deterministic_cuda_refuses(monkeypatch):
    monkeypatch.setattr("idp_torch._aligners.idp.hubs.PRODUCTS_WORTH_SKIPPING", 0)
    summed, cumsum = [], torch.Tensor.cumsum
    monkeypatch.setattr(torch.Tensor, "cumsum", lambda x, dim: summed.append(x) or cumsum(x, dim))
    for aligner in IDP(engine="torch"), SoftIDP(engine="torch"), FRUI(), NS():
        run(aligner, PROBLEM)
    assert summed and not any(x.is_floating_point() for x in summed)


def test_huge_indices_are_refused(aligner):
    with pytest.raises(ValueError, match="relabel"):
        aligner(edges((0, 10**12)), PATH, [(0, 0)])


@pytest.mark.parametrize("sizes", [(5, 8), (8, 5)])
def test_layers_of_different_sizes(aligner, sizes):
    pairs = aligner(*(nx.path_graph(size) for size in sizes), [(0, 0)]).pairs
    assert pairs.numel() and pairs.min() > 0
    assert pairs[0].max() < sizes[0] and pairs[1].max() < sizes[1]


def test_nodes_out_of_reach_stay_unmatched(aligner):
    layer = Layer(edges((0, 1), (1, 2), (3, 4)), 7)
    alignment = aligner(layer, layer, [(0, 0), (5, 5)])
    reachable = {1, 2, 3, 4} if isinstance(aligner, IONE | FAQ) else {1, 2}
    assert set(alignment.pairs.flatten().tolist()) == reachable
    assert alignment.score.isfinite().all()
    for pair in [(layer, Layer(edges(), 7)), (Layer(edges(), 7), layer), (Layer(edges(), 7),) * 2]:
        assert aligner(*pair, [(0, 0)]).pairs.shape == (2, 0)


def test_networkx_labels(aligner):
    source, target = nx.Graph(), nx.Graph([("c", "b"), ("b", "a")])
    source.add_nodes_from([5, 2, 0])
    source.add_edges_from([(5, 2), (2, 0)])
    alignment = aligner(source, target, {5: "a", 2: "b"})
    assert alignment.labelled_pairs() == [(0, "c")]
    assert alignment.pairs.tolist() == [[2], [0]]


def test_a_shared_index_gives_nothing_away(aligner):
    pairs = aligner(star(200), star(200), [(0, 0)]).pairs
    assert (pairs[0] == pairs[1]).sum() <= 6


def test_no_tensor_is_made_off_the_inputs_device(aligner):
    expected, hub = run(aligner, PROBLEM), star(70)
    with torch.device("meta"):
        alignment = run(aligner, PROBLEM)
        assert aligner(hub, hub, [(0, 0)]).pairs.device.type == "cpu"
        recall = evaluate(alignment, PROBLEM.truth).recall
    assert same(alignment, expected) and recall == evaluate(expected, PROBLEM.truth).recall


def test_the_default_dtype_does_not_matter(aligner):
    expected = run(aligner, PROBLEM)
    torch.set_default_dtype(torch.float64)
    try:
        assert pair_set(run(aligner, PROBLEM).pairs) == pair_set(expected.pairs)
    finally:
        torch.set_default_dtype(torch.float32)


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")
def test_cuda(aligner):
    alignment = run(aligner, PROBLEM.to("cuda"))
    assert alignment.pairs.is_cuda
    if isinstance(
        aligner, IONE
    ):  # it draws from the device's generator, so it needs its full budget
        found, expected = (
            evaluate(run(IONE(), x), PROBLEM.truth).recall for x in (PROBLEM.to("cuda"), PROBLEM)
        )
        assert expected > 0.3 and found > 0.75 * expected
        return
    expected = run(aligner, PROBLEM)
    assert pair_set(alignment.pairs.cpu()) == pair_set(expected.pairs)
    scores = (x.score.cpu().sort().values for x in (alignment, expected))
    torch.testing.assert_close(*scores, rtol=0, atol=0 if isinstance(aligner, IDP | FRUI) else 1e-3)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("aligner", [IDP(), SoftIDP(max_rounds=2)])
def test_200_calls_keep_no_tensor(aligner):
    def live_tensors():
        gc.collect()
        return sum(type(thing) is torch.Tensor for thing in gc.get_objects())

    before = live_tensors()
    for _ in range(200):
        run(aligner, PROBLEM)
    assert live_tensors() <= before
