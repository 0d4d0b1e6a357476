import networkx as nx
import numpy as np
import pytest
import torch
from helpers import pair_set, run, typed_problem, with_columns
from scipy import sparse
from torch_geometric.data import Data

from idp_torch import Layer, Multiplex, SoftIDP, evaluate, explain
from idp_torch._graph.layer import induced
from idp_torch.datasets import drop_edges, load_case, ring, self_match
from idp_torch.datasets._people import with_people
from idp_torch.datasets._problems import overlap

GRAPH = ring(900, 9)
BARE = overlap(
    drop_edges(GRAPH, 0.7),
    drop_edges(GRAPH, 0.7, random_state=1),
    (0.85, 0.85),
    0.2,
    np.random.default_rng(0),
)
NAMED, TYPED = with_people(BARE), typed_problem()
KNOWN = torch.cat([BARE.seeds, BARE.truth], dim=1)


def found(problem, use=()):
    return evaluate(run(SoftIDP(0, use=use), problem), problem.truth).recall


def of_partners(make):
    """Rows for both layers, in which partners have the same row of `make(size)`."""
    source, target = make(BARE.source.num_nodes), make(BARE.target.num_nodes)
    target[KNOWN[1].numpy()] = source[KNOWN[0].numpy()]
    return source, target


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="module")
def bare():
    return found(BARE)


@pytest.fixture(scope="module")
def named():
    return run(SoftIDP(0, use="all"), NAMED)


def test_columns_find_more_and_stay_calibrated(bare, named):
    metrics = evaluate(named, NAMED.truth)
    assert metrics.recall > bare + 0.15 and metrics.calibration_error < 0.05
    assert evaluate(named, NAMED.truth, min_confidence=0.9).precision > 0.97
    # The town is left out, as the whole record may already say all that it could.
    assert (named.columns["name"], named.columns["born"]) == ("used as text", "used as numbers")


def test_without_use_they_change_nothing():
    assert run(SoftIDP(), NAMED).confidence.equal(run(SoftIDP(), BARE).confidence)


@pytest.mark.parametrize("kind", ["dense", "sparse", "han"])
def test_vectors_and_other_scripts(bare, kind, rng):
    if kind == "dense":
        sides = [
            x + rng.normal(0, 0.5, x.shape) for x in of_partners(lambda n: rng.normal(size=(n, 16)))
        ]
    elif kind == "sparse":
        words = of_partners(lambda n: rng.random((n, 400)) < 0.02)
        sides = [sparse.csr_array(x * (rng.random(x.shape) < 0.8) * 1.0) for x in words]
    else:
        signs = of_partners(lambda n: rng.integers(0x4E00, 0x4E40, (n, 3)))
        sides = [["".join(map(chr, row)) for row in x] for x in signs]
    assert found(with_columns(BARE, nodes=[{"x": x} for x in sides]), "x") > bare + 0.2


def test_a_shuffled_column_costs_nothing_and_is_named(bare, caplog, rng):
    sides = [{"name": rng.permutation(x.nodes["name"])} for x in (NAMED.source, NAMED.target)]
    assert found(with_columns(BARE, nodes=sides), "name") == pytest.approx(bare, abs=0.005)
    assert "'name' was not used" in caplog.text


def test_a_column_given_three_times_counts_once(named):
    sides = [
        {f"{name}_{copy}": x.nodes[name] for name in x.nodes for copy in "abc"}
        for x in (NAMED.source, NAMED.target)
    ]
    assert run(SoftIDP(0, use="all"), with_columns(BARE, nodes=sides)).pairs.equal(named.pairs)


def test_half_of_the_values_missing(bare, rng):
    sides = [
        {"name": np.where(rng.random(x.num_nodes) < 0.5, None, x.nodes["name"])}
        for x in (NAMED.source, NAMED.target)
    ]
    metrics = evaluate(run(SoftIDP(0, use="name"), with_columns(BARE, nodes=sides)), BARE.truth)
    assert metrics.recall > bare + 0.03 and metrics.calibration_error < 0.06


def test_nodes_whose_partner_was_deleted_stay_alone():
    orphans, deleted = NAMED.truth[:, :100]
    target, index = induced(NAMED.target, np.setdiff1d(np.arange(NAMED.target.num_nodes), deleted))
    seeds = torch.stack([NAMED.seeds[0], index[NAMED.seeds[1]]])
    pairs = SoftIDP(0.9, use="all")(NAMED.source, target, seeds).pairs
    assert pairs.shape[1] > 200 and torch.isin(orphans, pairs[0]).sum() <= 3


def test_good_text_needs_no_shared_edges(rng):
    codes = of_partners(lambda n: rng.integers(97, 123, (n, 9)))
    source, target = (
        Layer(
            ring(len(x), 6, random_state=state).edge_index,
            len(x),
            nodes={"name": ["".join(map(chr, row)) for row in x]},
        )
        for state, x in enumerate(codes)
    )
    assert found(Multiplex(source, target, BARE.seeds, BARE.truth), "name") > 0.98


def test_names_need_no_seeds(named):
    alignment = SoftIDP(0.9, use="all")(NAMED.source, NAMED.target)
    metrics = evaluate(alignment, KNOWN)
    assert metrics.recall > 0.65 and metrics.precision > 0.96 and "name" in alignment.start
    assert alignment.round.median() <= 2


@pytest.mark.parametrize(("value", "reason"), [(None, "empty"), ("same", "the same for all")])
def test_a_useless_column_gets_a_note(value, reason, caplog):
    sides = [{"c": [value] * x.num_nodes} for x in (BARE.source, BARE.target)]
    alignment = run(SoftIDP(use="c"), with_columns(BARE, nodes=sides))
    assert alignment.pairs.equal(run(SoftIDP(), BARE).pairs)
    assert reason in alignment.columns["c"] and "'c' was not used" in caplog.text


def test_unknown_names_and_unequal_widths():
    with pytest.raises(ValueError, match=r"'nmae'.*name, town, born"):
        run(SoftIDP(use=["nmae"]), NAMED)
    sides = [{"x": np.eye(x.num_nodes, n)} for x, n in [(BARE.source, 3), (BARE.target, 4)]]
    with pytest.raises(ValueError, match="3 numbers in the source and of 4"):
        run(SoftIDP(use="x"), with_columns(BARE, nodes=sides))


def test_columns_named_apart_and_ids_as_names():
    sides = [{"name": NAMED.source.nodes["name"]}, {"full_name": NAMED.target.nodes["name"]}]
    paired = run(SoftIDP(use=[("name", "full_name")]), with_columns(BARE, nodes=sides))
    assert paired.pairs.equal(run(SoftIDP(use="name"), NAMED).pairs)
    novel = nx.les_miserables_graph()
    shouted = nx.relabel_nodes(novel, str.upper)
    pairs = SoftIDP(use="label")(novel, shouted).labelled_pairs()
    assert len(pairs) > 70 and all(a.upper() == b for a, b in pairs)


@pytest.mark.parametrize("use", ["relation", "weight", "direction"])
def test_each_kind_of_edge_column_helps(use):
    assert found(TYPED, use) > found(TYPED) + 0.02


def test_shuffled_types_cost_nothing(rng):
    sides = [
        {"relation": rng.permutation(x.edges["relation"])} for x in (TYPED.source, TYPED.target)
    ]
    assert found(with_columns(TYPED, edges=sides), "relation") == pytest.approx(
        found(TYPED), abs=0.005
    )


def test_reversing_every_arc_of_a_layer_changes_nothing():
    turned = Layer(
        TYPED.target.edge_index.flip(0), TYPED.target.num_nodes, edges=dict(TYPED.target.edges)
    )
    one, other = (SoftIDP(use="all")(TYPED.source, x, TYPED.seeds) for x in (TYPED.target, turned))
    assert pair_set(one.pairs) == pair_set(other.pairs)
    torch.testing.assert_close(one.confidence, other.confidence, atol=1e-3, rtol=0)


def test_every_form_of_graph_brings_its_columns():
    def forms(layer):
        (tail, head), size, weight = (
            layer.edge_index.numpy(),
            layer.num_nodes,
            layer.edges["weight"],
        )
        graph = nx.empty_graph(size, nx.DiGraph)
        graph.add_weighted_edges_from(zip(tail.tolist(), head.tolist(), weight, strict=True))
        data = Data(edge_index=layer.edge_index, edge_weight=torch.tensor(weight), num_nodes=size)
        return graph, sparse.coo_array((weight, (tail, head)), (size, size)), data

    expected = pair_set(run(SoftIDP(use=["weight", "direction"]), TYPED).pairs)
    for source, target in zip(forms(TYPED.source), forms(TYPED.target), strict=True):
        assert pair_set(SoftIDP(use="all")(source, target, TYPED.seeds).pairs) == expected


def test_explain_takes_the_odds_apart(named):
    names = [
        x.nodes["name"][nodes]
        for x, nodes in zip((NAMED.source, NAMED.target), named.pairs, strict=True)
    ]
    pair = next(n for n, (a, b) in enumerate(zip(*names, strict=True)) if a and a == b)
    reasons = explain(named, int(named.pairs[0, pair]))
    assert set(reasons.log_odds) >= {"structure", "name", "town", "born"}
    assert reasons.log_odds["name"] > 2 and f"name: {names[0][pair]!r} and" in str(reasons)
    assert "confidence above 0.999" in str(reasons)

    typed = run(SoftIDP(use="relation"), TYPED)
    reasons = explain(typed, int(typed.pairs[0, 0]))
    assert {(a, b) for a, b, _ in reasons.relations[:6]} == {
        (f"r{n}", f"s{5 - n}") for n in range(6)
    }
    assert "r0 = s5" in str(reasons)


@pytest.mark.parametrize(("case", "least"), [("cora", 0.985), ("douban", 0.775)])
def test_real_features(shared, case, least):
    """Many of douban's nodes cannot be told apart, so rounding moves its figure by two points."""
    assert found(load_case(shared / "rich" / case), "all") >= least


def test_a_column_called_structure_keeps_its_own_term():
    sides = [{"structure": x.nodes["name"]} for x in (NAMED.source, NAMED.target)]
    odds = SoftIDP(use="structure")(with_columns(BARE, nodes=sides)).log_odds
    assert odds["structure"].equal(SoftIDP(use="name")(NAMED).log_odds["structure"])
    assert odds["structure=structure"].mean() > 2


def test_a_nodes_own_relations_count_for_right_pairs():
    assert SoftIDP(0.9, use="relation")(TYPED).log_odds["profile of relations"].mean() > 0.5


def test_the_neighbours_values_give_a_start_where_a_nodes_own_are_common(rng):
    problem = self_match(ring(600, 8), 0.9, 0)
    towns = [rng.integers(25, size=x.num_nodes) for x in (problem.source, problem.target)]
    towns[1][problem.truth[1]] = towns[0][problem.truth[0]]
    sides = [{"town": [f"t{chr(97 + n)}" for n in x]} for x in towns]
    alignment = SoftIDP(use="town")(with_columns(problem, nodes=sides))
    assert "neighbours' values" in alignment.start and evaluate(alignment).f1 > 0.9


def test_edges_do_not_veto_records_that_agree_in_everything(rng):
    x = rng.standard_normal((900, 32))
    problem = self_match(Layer(ring(900, 20).edge_index, nodes={"x": x}), 1, 0.2)
    target, cut_off = problem.target, problem.truth[:, :20]
    kept = target.edge_index[:, ~torch.isin(target.edge_index, cut_off[1]).any(0)]
    target = Layer(kept, 900, nodes={"x": target.nodes["x"] + 0.1 * rng.standard_normal(x.shape)})
    alignment = SoftIDP(use="x")(problem.source, target, problem.seeds)
    assert pair_set(cut_off) <= pair_set(alignment.pairs)


def test_seeds_that_were_picked_by_name_do_not_overstate_the_names(rng):
    ours, theirs = of_partners(
        lambda size: np.array(["".join(rng.choice(list("abcdefghijk"), 8)) for _ in range(size)])
    )
    renamed = BARE.truth[1, : int(0.7 * BARE.truth.shape[1])].numpy()
    theirs[renamed] = rng.permutation(theirs)[: len(renamed)].astype("U7")
    problem = with_columns(BARE, ({"name": ours}, {"name": theirs}))
    alignment = run(SoftIDP(0, use="name"), problem)
    assert "fit the seeds better" in alignment.start
    assert evaluate(alignment, problem.truth).recall > found(BARE)


def test_embeddings_that_were_trained_on_the_seeds_do_no_harm(bare, rng):
    ours, theirs = (rng.normal(size=(x.num_nodes, 32)) for x in (BARE.source, BARE.target))
    theirs[BARE.seeds[1]] = ours[BARE.seeds[0]] + 0.1 * theirs[BARE.seeds[1]]
    problem = with_columns(BARE, ({"z": ours}, {"z": theirs}))
    alignment = run(SoftIDP(0, use="z"), problem)
    assert "fit the seeds better" in alignment.start
    assert evaluate(alignment, problem.truth).recall > bare - 0.02
