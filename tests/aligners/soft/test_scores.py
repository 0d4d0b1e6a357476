"""Lists of scores as evidence."""

import numpy as np
import pandas as pd
import pytest
import torch
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from torch.nn.functional import normalize
from torch_geometric.utils import to_dense_adj, to_undirected

from idp_torch import Layer, Multiplex, SoftIDP, evaluate, explain
from idp_torch.datasets import drop_edges, ring
from idp_torch.datasets._problems import overlap
from idp_torch.io import read_layer, read_pairs, read_scores

GRAPH = ring(700, 7)
THINNED = [drop_edges(GRAPH, 0.7, random_state=state) for state in (0, 1)]
PROBLEM = overlap(*THINNED, (0.9, 0.9), 0.1, np.random.default_rng(0))
KNOWN = torch.cat([PROBLEM.seeds, PROBLEM.truth], dim=1)
NOISE = np.random.default_rng(1).normal(size=(PROBLEM.source.num_nodes, PROBLEM.target.num_nodes))
DENSE = NOISE.copy()
DENSE[tuple(KNOWN)] += 3
LISTED = sparse.coo_array(DENSE * (DENSE > 2.2))
ROWS = list(zip(LISTED.row.tolist(), LISTED.col.tolist(), LISTED.data.tolist(), strict=True))


def found(scores, problem=PROBLEM):
    return evaluate(SoftIDP(0)(problem, scores=scores), problem.truth).recall


@pytest.fixture(scope="module")
def bare():
    return found(None)


@pytest.mark.parametrize(
    "scores", [DENSE, torch.tensor(-DENSE), LISTED], ids=["dense", "distances", "list"]
)
def test_scores_and_structure_find_more_than_either(bare, scores):
    alignment = SoftIDP(0)(PROBLEM, scores=scores)
    assert evaluate(alignment).recall > max(bare, evaluate(DENSE, PROBLEM).recall) + 0.15
    assert evaluate(alignment, min_confidence=0.9).precision > 0.96
    assert explain(alignment, int(alignment.pairs[0, 0])).log_odds["scores"] > 1


def test_every_form_of_a_list_gives_the_same_pairs():
    expected = SoftIDP()(PROBLEM, scores=LISTED).pairs
    worse_repeats = [(a, b, x - 0.1) for a, b, x in ROWS[:50]]
    for form in ROWS + worse_repeats, pd.DataFrame(ROWS), {"blast": ROWS}, LISTED.tocsr():
        assert SoftIDP()(PROBLEM, scores=form).pairs.equal(expected)


def test_a_list_starts_a_run_without_seeds():
    assert found(LISTED, Multiplex(PROBLEM.source, PROBLEM.target, None, KNOWN)) > 0.7


def test_a_useless_list_is_dropped_with_a_note(bare, caplog):
    assert found(NOISE) == pytest.approx(bare, abs=0.005)
    assert "the list 'scores' was not used" in caplog.text


def test_unknown_nodes_are_counted_and_missing_scores_add_nothing(caplog):
    gaps = [(a, b, np.nan if a == ROWS[0][0] else x) for a, b, x in ROWS]
    alignment = SoftIDP(0)(PROBLEM, scores=[*gaps, (9999, 0, 5.0)])
    assert f"1 of {len(ROWS) + 1:,} pairs name an unknown node" in caplog.text
    assert explain(alignment, ROWS[0][0]).log_odds["scores"] == 0


def test_bad_scores():
    with pytest.raises(ValueError, match=rf"{list(DENSE.T.shape)}.*{DENSE.shape[0]}.*transpose"):
        found(DENSE.T)
    source, target = pd.DataFrame([["a", "b"]]), pd.DataFrame([["x", "y"]])
    with pytest.raises(ValueError, match="swapped"):
        SoftIDP()(source, target, scores=[("x", "a", 1), ("y", "b", 2)])


def test_two_species(shared):
    folder = shared / "users" / "proteins"
    layers = read_layer(folder / "yeast.sif"), read_layer(folder / "fly.sif")
    alignment = SoftIDP(0)(*layers, scores=read_scores(folder / "blast.tsv"))
    truth = set(read_pairs(folder / "truth.tsv"))
    is_right = np.array([pair in truth for pair in alignment.labelled_pairs()])
    # Random states differ by about ten pairs, so the bound leaves that much room.
    assert is_right.sum() >= 1165 and is_right[alignment.confidence >= 0.9].mean() >= 0.9


def test_scores_that_know_the_seeds_by_heart_do_no_harm(bare):
    """As a GNN's are, these are high for its training pairs, and for any two nodes near those."""
    near = [
        torch.eye(x.num_nodes)
        + to_dense_adj(to_undirected(x.edge_index), max_num_nodes=x.num_nodes)[0]
        for x in (PROBLEM.source, PROBLEM.target)
    ]
    scores = 0.3 * torch.tensor(NOISE) + near[0][:, PROBLEM.seeds[0]] @ near[1][PROBLEM.seeds[1]]
    scores[tuple(PROBLEM.seeds)] += 5
    alignment = SoftIDP(0)(PROBLEM, scores=scores)
    assert "without the scores" in alignment.start
    assert evaluate(alignment).recall > bare - 0.02
    assert evaluate(alignment, min_confidence=0.9).precision > 0.93


def test_scores_that_are_simply_good_are_learned_from_the_seeds():
    scores = DENSE.copy()
    scores[tuple(KNOWN)] += 3
    alignment = SoftIDP()(PROBLEM, scores=scores)
    assert "without the scores" not in alignment.start and evaluate(alignment).f1 > 0.97


@pytest.mark.filterwarnings("ignore::idp_torch.AlignmentWarning")
@pytest.mark.parametrize("as_column", [False, True])
def test_weak_embeddings_alone_find_what_the_classic_rules_do(as_column):
    generator = torch.Generator().manual_seed(0)
    shared, *own = torch.randn(3, 600, 32, generator=generator)
    order = torch.randperm(600, generator=generator)
    z = shared + 0.8 * own[0], (shared + 0.8 * own[1])[order]
    layers = [Layer(torch.zeros(2, 0).long(), 600, nodes={"z": x}) for x in z]
    cosine, truth = normalize(z[0]) @ normalize(z[1]).T, order.argsort()

    def right(**settings):
        aligner = SoftIDP(0, use=["z"] * as_column, **settings)
        alignment = aligner(*layers, scores=None if as_column else z)
        return int((truth[alignment.pairs[0]] == alignment.pairs[1]).sum()), alignment

    assert right()[0] >= (cosine.argmax(1) == truth).sum()
    count, alignment = right(overlap=1)
    assert count >= 0.95 * (linear_sum_assignment(cosine, maximize=True)[1] == truth.numpy()).sum()
    assert float(alignment.confidence.sum()) == pytest.approx(count, rel=0.15)
