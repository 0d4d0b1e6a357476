import numpy as np
import pytest
import torch
from helpers import easy_problem, edges, pair_set, random_problem, run, star
from references import dense_idp

from idp_torch import IDP, Multiplex, evaluate
from idp_torch._aligners.idp import matching_degrees
from idp_torch._sparse.selection import TieOrder
from idp_torch.datasets import barabasi_albert, load_case, self_match
from idp_torch.io import read_layer, read_pairs


def as_dict(alignment):
    values = zip(alignment.score.tolist(), alignment.round.tolist(), strict=True)
    return dict(zip(map(tuple, alignment.pairs.T.tolist()), values, strict=True))


@pytest.fixture
def eager_shortcuts(monkeypatch):
    """Make small graphs take the paths that are meant for large ones."""
    for name, value in [
        ("hubs.HUB_DEGREE", 2),
        ("hubs.PRODUCTS_WORTH_SKIPPING", 0),
        ("interchangeable._ROWS_WORTH_COMPARING", 0),
        ("matching_degrees._PROBE_PRODUCTS", 1),
        ("matching_degrees._BATCH_ROWS", 2),
    ]:
        monkeypatch.setattr(f"idp_torch._aligners.idp.{name}", value)


@pytest.fixture
def engines(monkeypatch):
    seen, conclude = [], matching_degrees.MatchingDegrees.alignment
    monkeypatch.setattr(
        matching_degrees.MatchingDegrees,
        "alignment",
        lambda self: seen.append(self) or conclude(self),
    )
    return seen


@pytest.mark.parametrize("delta", [0, 0.3, 0.7, 1])
@pytest.mark.parametrize("shortcuts", [False, True])
def test_equals_the_dense_rule(delta, shortcuts, request):
    if shortcuts:
        request.getfixturevalue("eager_shortcuts")
    for state in range(24):
        problem, ties = random_problem(state), ["index", "random"][state % 2]
        order = [side.numpy() for side in TieOrder.of(problem, ties, state)]
        aligner = IDP(
            delta,
            ties=ties,
            random_state=state,
            block_size=[3, 100, 10**6][state % 3],
            engine="torch",
        )
        assert as_dict(run(aligner, problem)) == dense_idp(problem, delta, order)


def test_threads_and_blocks_do_not_change_a_large_result():
    problem = self_match(barabasi_albert(6000, 10))
    expected = as_dict(run(IDP(), problem))
    torch.set_num_threads(2)
    try:
        assert (
            as_dict(run(IDP(block_size=5000, engine="torch"), problem))
            == expected
            == as_dict(run(IDP(), problem))
        )
    finally:
        torch.set_num_threads(1)


def test_a_score_worked_by_hand():
    alignment = IDP()(edges((0, 1), (0, 2), (1, 3)), edges((0, 1), (1, 2)), [(0, 0), (3, 2)])
    assert alignment.labelled_pairs() == [(1, 1)]
    assert alignment.score.item() == pytest.approx(1 / np.log(3) + 3 / np.log(2), abs=1e-8)
    assert alignment.stop_reason == "every node of a layer is matched"


def test_a_giant_hub_takes_one_round_and_one_row(engines):
    pairs = IDP(engine="torch")(star(50_000), star(50_000), [(0, 0)]).pairs
    assert pairs[0].unique().numel() == pairs[1].unique().numel() == 50_000
    assert len(engines[0].rounds) == 1 and engines[0].products <= 500_000


def test_bulk_pairing_gives_the_plain_rules_pairs():
    problem = Multiplex(star(70), star(90), [(0, 0)])
    order = [side.numpy() for side in TieOrder.of(problem, "random", 0)]
    assert pair_set(run(IDP(), problem).pairs) == set(dense_idp(problem, 0.7, order))


def test_leaves_with_unmatched_neighbours_are_not_paired_in_bulk():
    graph = torch.cat([star(70), edges(*((leaf, 70 + leaf) for leaf in range(1, 71)))], dim=1)
    problem = Multiplex(graph, graph, [(0, 0)])
    assert as_dict(run(IDP(ties="index"), problem)) == dense_idp(problem, 0.7)


def test_lazy_rows_save_most_products(engines):
    problem = easy_problem(8000)
    alignment = run(IDP(engine="torch"), problem)
    matched = torch.cat([problem.seeds, alignment.pairs], dim=1)
    one_pass = (problem.source.degree[matched[0]] * problem.target.degree[matched[1]]).sum()
    assert alignment.round.max() > 20 and engines[0].products < 2 * one_pass


def test_the_random_state_picks_the_ties():
    one, other = (IDP(random_state=state)(star(30), star(30), [(0, 0)]).pairs for state in (0, 1))
    assert len(pair_set(one) & pair_set(other)) < 6


@pytest.mark.filterwarnings("ignore:.*taken to have no edges")
@pytest.mark.parametrize("rate", [0.05, 0.1, 0.2])
@pytest.mark.parametrize("delta", [0.5, 0.7, 1.0])
def test_the_authors_pairs(shared, rate, delta):
    folder = shared / "authors-idp"
    layers = read_layer(folder / "a.edges"), read_layer(folder / "b.edges")
    alignment = IDP(delta, ties="index")(*layers, read_pairs(folder / f"seeds-{rate}.pairs"))
    lines = (folder / f"matched-{rate}-{delta}.pairs").read_text().splitlines()
    assert set(alignment.labelled_pairs()) == {tuple(line.split()[:2]) for line in lines}


@pytest.mark.parametrize(("case", "recall"), [("douban", 0.453), ("acm-dblp", 0.552)])
def test_recall_on_real_cases(shared, case, recall):
    problem = load_case(shared / "cases" / case)
    assert evaluate(run(IDP(ties="index"), problem), problem.truth).recall == pytest.approx(
        recall, abs=0.001
    )
