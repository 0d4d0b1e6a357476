import multiprocessing
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import torch
from helpers import easy_problem
from torch_geometric.data import Data

from idp_torch import (
    IDP,
    AmbiguousInputWarning,
    Layer,
    Multiplex,
    SoftIDP,
    align_many,
    evaluate,
    explain,
)
from idp_torch.datasets import barabasi_albert, resplit, self_match
from idp_torch.io import read_layer

OURS = pd.DataFrame({"weight": [1, 2], "source": [30, 20], "target": [20, 10]})
THEIRS = pd.DataFrame([["x", "y"], ["y", "z"]])


def test_the_values_of_a_frame_are_labels():
    alignment = IDP()(OURS, THEIRS, pd.DataFrame({"ours": [30.0, None], "theirs": ["x", "y"]}))
    assert alignment.labelled_pairs() == [(20, "y"), (10, "z")]
    assert alignment.multiplex.source.edges["weight"].tolist() == [1, 2]
    assert evaluate(alignment, alignment.to_frame()).f1 == 1


@pytest.mark.filterwarnings("ignore::idp_torch.UnreliableConfidenceWarning")
def test_one_judged_frame_gives_both_the_seeds_and_the_rejected():
    judged = pd.DataFrame({"source": [30, 20], "target": ["x", "y"], "is_match": [True, False]})
    alignment = SoftIDP()(OURS, THEIRS, judged, rejected=judged)
    assert alignment.multiplex.seeds.tolist() == [[0], [0]] and alignment.rejected.tolist() == [
        [1],
        [1],
    ]


@pytest.mark.parametrize("by_index", [False, True])
def test_a_layer_from_frames(by_index):
    people = pd.DataFrame({"age": [31, 40, 52], "who": [10, 99, 20]})
    layer = Layer.from_frames(OURS, people.set_index("who") if by_index else people)
    assert layer.labels == (10, 99, 20, 30) and layer.edge_index.tolist() == [[3, 2], [2, 0]]
    np.testing.assert_equal(dict(layer.nodes), {"age": [31, 40, 52, np.nan]})


def test_an_array_that_could_be_labels_warns_and_our_own_positions_do_not():
    graph = nx.relabel_nodes(nx.path_graph(6), lambda node: 5 - node)
    for array in np.array([[0, 1], [0, 1]]), torch.tensor([[0, 1], [0, 1]]):
        with pytest.warns(AmbiguousInputWarning, match="read as positions"):
            problem = Multiplex(graph, graph, array, [(0, 0)])
    assert evaluate(IDP()(problem.source, problem.target, problem.seeds), problem.truth).recall == 1
    assert resplit(problem, 0.7).seeds.shape == (2, 2)
    with pytest.raises(ValueError, match="if these are labels"):
        Multiplex(graph, graph, np.zeros((3, 2), int))


def test_pyg_attributes_keep_their_names_and_no_parallel_arc_shifts_a_value(caplog):
    data = Data(
        edge_index=torch.tensor([[0], [1]]), num_nodes=3, h_index=torch.ones(3), pos_y=torch.ones(3)
    )
    assert list(Multiplex(data, data).source.nodes) == ["h_index", "pos_y"]
    adj_t = torch.eye(4).roll(1, 0).to_sparse()
    data = Data(adj_t=adj_t, num_nodes=4, edge_type=torch.tensor([7, 7, 7, 8, 8]))
    np.testing.assert_equal(Multiplex(data, data).source.edges["edge_type"], [7, 7, np.nan, 8])
    assert "missing for 1 of them" in caplog.text


JUNK = [None, 3, -1.5, "a", b"a", [], [[]], [None], {1: [2]}, {3}, object(), len, np.array(1.0)]
JUNK += [np.zeros((2, 2, 2)), np.array([["a"]]), torch.zeros(3), pd.Series([1]), pd.DataFrame()]
JUNK += [pd.DataFrame({"a": [[1]], "b": [[2]]}), pd.DataFrame({"a": [1]})]
EASY = easy_problem(60)
CALLS = {
    "layer": lambda x: IDP()(x, EASY.target, EASY.seeds),
    "seeds": lambda x: IDP()(EASY.source, EASY.target, x),
    "rejected": lambda x: SoftIDP(max_rounds=1)(EASY, rejected=x),
    "scores": lambda x: SoftIDP(max_rounds=1)(EASY, scores=x),
    "use": lambda x: SoftIDP(use=x, max_rounds=1)(EASY),
    "weights": lambda x: SoftIDP(weights=x),
    "edge_index": Layer,
    "labels": lambda x: Layer([[0], [1]], labels=x),
    "nodes": lambda x: Layer([[0], [1]], nodes=x),
    "column": lambda x: Layer([[0], [1]], nodes={"a": x}),
    "frames": lambda x: Layer.from_frames(x, x),
    "id": lambda x: Layer.from_frames(OURS, OURS, id=x),
    "ends": lambda x: Layer.from_frames(OURS, ends=x),
    "evaluate": lambda x: evaluate(x, [(0, 0)]),
    "truth": lambda x: evaluate(IDP()(EASY), x),
    "explain": lambda x: explain(IDP()(EASY), x),
    "many": lambda x: align_many(x, jobs=1),
    "groups": lambda x: align_many([EASY.source, EASY.target], x, IDP(), jobs=1),
    "path": read_layer,
}


@pytest.mark.parametrize("name", CALLS)
def test_whatever_is_passed_the_error_is_a_value_error(name):
    errors = {}
    for junk in JUNK:
        try:
            with warnings.catch_warnings(action="ignore"):
                CALLS[name](junk)
        except Exception as error:
            errors[repr(junk)] = error
    assert len(errors) > len(JUNK) / 2
    assert {junk: x for junk, x in errors.items() if not isinstance(x, ValueError)} == {}


def count_pairs(problem):
    return len(SoftIDP(engine="torch", max_rounds=2)(problem))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_process_can_align_after_its_parent_used_threads():
    problem = self_match(barabasi_albert(5000, 6), 0.8, 0.1)
    torch.set_num_threads(2)
    try:
        expected = count_pairs(problem)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply_async(count_pairs, (problem,)).get(60) == pytest.approx(
                expected, abs=2
            )
    finally:
        torch.set_num_threads(1)
