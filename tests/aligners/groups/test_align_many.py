from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import torch
from helpers import several_layers

from idp_torch import IDP, Alignment, Layer, Multiplex, SoftIDP, align_many
from idp_torch._aligners.groups.joining import Joiner

LAYERS, PEOPLE = several_layers()
SEEDS = PEOPLE[:, :90]
PATHS = [nx.path_graph(letters) for letters in ("abcd", "ABCD", "wxyz")]


def pairs_of(groups):
    return {
        (a, b, i, j)
        for a, b in combinations(range(len(groups)), 2)
        for i, j in zip(groups[a].tolist(), groups[b].tolist(), strict=True)
        if min(i, j) >= 0
    }


@pytest.fixture(scope="module")
def groups():
    return align_many(LAYERS, SEEDS, jobs=1)


def test_groups_hold_the_seeds_and_find_more_than_separate_runs(groups):
    separate = set()
    for a, b in combinations(range(len(LAYERS)), 2):
        seeds = SEEDS[[a, b]][:, (SEEDS[[a, b]] >= 0).all(0)]
        separate |= {(a, b, *x) for x in SoftIDP(0.9)(LAYERS[a], LAYERS[b], seeds).labelled_pairs()}
    found, truth = pairs_of(groups.nodes), pairs_of(PEOPLE)
    new = found - pairs_of(SEEDS)
    assert pairs_of(SEEDS) <= found and len(new & truth) > len(separate & truth) > 300
    assert len(new & truth) > 0.97 * len(new)
    assert all(len(x[x >= 0]) == len(x[x >= 0].unique()) for x in groups.nodes)
    # A group that a run contradicts has a confidence of about a half, so a few are below 0.9.
    assert (groups.nodes >= 0).sum(0).min() == 2 and groups.confidence.quantile(0.05) >= 0.9
    assert (groups.confidence[(groups.is_seed == (groups.nodes >= 0)).all(0)] == 1).all()


def test_the_result_is_the_same_in_parallel(groups):
    other = align_many(LAYERS, SEEDS, jobs=2)
    assert other.nodes.equal(groups.nodes) and other.confidence.equal(groups.confidence)


def test_a_group_is_as_sure_as_its_weakest_link_and_has_one_node_of_a_layer():
    joiner = Joiner()
    links = [
        ((0, 5), (1, 6), 0.99),
        ((1, 6), (2, 7), 0.8),
        ((0, 5), (2, 7), 0.7),
        ((0, 4), (2, 7), 0.6),
    ]
    assert [joiner.join(*link) for link in links] == [True, True, True, False]
    assert [(x.nodes, x.confidence) for x in joiner.groups()] == [({0: 5, 1: 6, 2: 7}, 0.8)]


def test_labels_with_gaps_and_a_method_without_confidences():
    seeds = pd.DataFrame({"low": ["a", None], "up": ["A", "A"], "end": [np.nan, "w"]})
    groups = align_many(PATHS, seeds, IDP(), jobs=1)
    assert groups.confidence is None and list(groups.to_frame()) == ["low", "up", "end"]
    assert list(map("".join, groups.to_frame().to_numpy())) == ["aAw", "bBx", "cCy", "dDz"]
    by_name = align_many(dict(zip(seeds, PATHS, strict=True)), seeds.iloc[:, ::-1], IDP(), jobs=1)
    assert by_name.nodes.equal(groups.nodes)


def test_layers_that_no_seed_reaches():
    layers, people = several_layers(keep=0.95, count=3)
    seeds = people[:, :40].clone()
    seeds[2] = -1
    found = pairs_of(align_many(layers, seeds, jobs=1).nodes)
    assert sum(pair[1] == 2 for pair in found & pairs_of(people)) > 400
    with pytest.warns(UserWarning, match="no seeds connect layer_0 and layer_2"):
        align_many(layers, seeds, IDP(), jobs=1)
    with pytest.raises(ValueError, match="SoftIDP"):
        align_many(layers, None, IDP())


@pytest.mark.parametrize(
    ("seeds", "message"),
    [
        (torch.tensor([[0, 1], [0, 9], [0, -1]]), "row 1: layer_1 has no node 9"),
        (torch.tensor([[0, 1], [0, -2], [0, 1]]), "row 1: layer_1 has no node -2"),
        (np.array([[0, 1, 0], [0, 1, 2], [0, 1, -1]]), "row 2: .* 'A' and 'C' of layer_1"),
        (pd.DataFrame([["a", "A", "w"], ["b", "Q", "x"]]), "row 1: 1 has no node 'Q'"),
        (pd.DataFrame([["a", "A"]]), "a column for each of the 3 layers"),
        (np.zeros((2, 3), int), "transpose"),
    ],
)
def test_bad_seeds_give_the_row(seeds, message):
    with pytest.raises(ValueError, match=message):
        align_many(PATHS, seeds)


def test_a_group_that_its_own_runs_contradict_is_no_longer_sure():
    layers = [Layer([[], []], 3 + extra) for extra in range(3)]

    def aligner(source, target, seeds):
        crossed = (source.num_nodes, target.num_nodes) == (4, 5)
        pairs, p = (
            torch.tensor([[1, 2], [1, 3 if crossed else 2]]),
            torch.full((2,), 0.98 - crossed / 50),
        )
        return Alignment(
            multiplex=Multiplex(source, target, seeds), pairs=pairs, score=p, confidence=p
        )

    groups = align_many(layers, [[0], [0], [0]], aligner, jobs=1)
    assert groups.nodes.T.tolist() == [[0, 0, 0], [1, 1, 1], [2, 2, 2]]
    assert groups.confidence.tolist() == pytest.approx([1, 0.98, 0.52])


def test_doubtful_seeds_are_named():
    layers, nodes = several_layers(0.9, 3)
    seeds = nodes[:, (nodes >= 0).all(0)][:, :60]
    seeds[2, :6] = seeds[2, :6].roll(1)
    named = align_many(layers, seeds, jobs=1).doubtful_seeds.T.tolist()
    assert len(named) >= 4 and all(row in seeds[:, :6].T.tolist() for row in named)
