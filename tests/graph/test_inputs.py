"""What a call may be given. What every aligner must accept is in aligners/test_contract.py."""

import re
import warnings

import networkx as nx
import numpy as np
import pytest
import torch
from helpers import edges
from scipy import sparse
from torch_geometric import EdgeIndex
from torch_geometric.data import Data

from idp_torch import IDP, Alignment, Layer, Multiplex
from idp_torch._runtime.checks import check_device

PATH = edges((0, 1), (1, 2), (2, 3))
NAMED = Layer(PATH, labels=["ann", "bob", "cy", "di"])
NUMBERED = Layer(PATH, labels=["1", "2", "3", "4"])


def with_stored_zero(layout):
    matrix = torch.sparse_coo_tensor(
        edges((0, 1), (2, 1), (2, 3), (0, 4)), [1.0, 2.0, -1.0, 0.0], (5, 5), check_invariants=True
    )
    with warnings.catch_warnings(action="ignore"):
        return matrix.coalesce().to_sparse(layout=layout)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Layer(PATH, 5),
        lambda: Layer(PATH.int().flip(1), 5),
        lambda: Layer(PATH.numpy().astype(np.uint32)[::-1], 5),
        lambda: edges((1, 0), (0, 1), (0, 1), (3, 2), (1, 2), (4, 4)),
        lambda: EdgeIndex(PATH.contiguous(), sparse_size=(5, 5)),
        lambda: Data(edge_index=PATH, num_nodes=5),
        lambda: Data(edge_index=PATH, x=torch.zeros(5, 1)),
        lambda: with_stored_zero(torch.sparse_coo),
        lambda: with_stored_zero(torch.sparse_csr),
        lambda: sparse.csr_array(([1, 1, 1, 0], ([0, 1, 2, 0], [1, 2, 3, 4])), shape=(5, 5)),
        lambda: sparse.coo_matrix(([1, 1, 1, 0], ([0, 1, 2, 0], [1, 2, 3, 4])), shape=(5, 5)),
        lambda: nx.MultiDiGraph([(0, 1), (0, 1), (2, 1), (2, 3), (4, 4)]),
    ],
)
def test_every_kind_of_graph_gives_the_clean_one(make):
    layer = Multiplex(make(), PATH, [(0, 0)]).source
    expected = nx.to_numpy_array(nx.disjoint_union(nx.path_graph(4), nx.empty_graph(1)))
    assert (layer.adjacency.to_dense().numpy() == expected).all()
    assert (layer.num_edges, layer.degree.tolist()) == (3, [1, 2, 2, 1, 0])


def test_a_layer_keeps_its_arcs():
    arcs = edges((2, 0), (2, 0), (1, 1))
    assert Layer(arcs).edge_index.equal(arcs)


@pytest.mark.parametrize(
    "seeds",
    [
        edges((0, 1), (2, 3)),
        np.array([[0.0, 2], [1, 3]]),
        {"cy": "di", "ann": "bob"},
        zip(["ann", "cy"], ["bob", "di"], strict=True),
    ],
)
def test_every_kind_of_seeds(seeds):
    assert Multiplex(NAMED, NAMED, seeds).seeds.tolist() == [[0, 2], [1, 3]]


def test_numbers_find_ids_read_as_text():
    assert Multiplex(NUMBERED, NUMBERED, [(1, 4)]).seeds.tolist() == [[0], [3]]


@pytest.mark.parametrize(
    ("layer", "seeds", "message"),
    [
        (NAMED, [("ann", "cy"), ("bob", "cy")], "('ann', 'cy') and ('bob', 'cy')"),
        (NAMED, "seeds.csv", "read_pairs"),
        (NAMED, [("ann", "bob", "cy")], "is not a (source, target) pair"),
        (NAMED, [("ANN", "Bob")], "letter case"),
        (NUMBERED, [("0", "0")], "off by one"),
        (NUMBERED, [("1.0", "2.0")], "7.0"),
        (NAMED, [("x", "y")], "belong to these layers"),
        (PATH, [("ann", "bob")], "has no labels"),
        (PATH, torch.tensor([[float("nan")], [0]]), "not a whole number"),
        (PATH.T, [(0, 0)], "transpose"),
        (torch.ones(3, 3), [(0, 0)], "dense adjacency"),
        (sparse.eye(3, 4), [(0, 0)], "square"),
        ("a.edges", [(0, 0)], "read_layer"),
    ],
)
def test_errors_name_the_cause(layer, seeds, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        Multiplex(layer, layer, seeds)


def test_swapped_columns_are_named():
    with pytest.raises(ValueError, match="swapped"):
        Multiplex(NAMED, NUMBERED, [("1", "ann"), ("2", "bob")])


def test_the_known_end_of_an_unknown_seed_stays_taken():
    with pytest.warns(UserWarning, match="1 of 2 pairs .*'nobody'"):
        alignment = IDP()(NAMED, NAMED, [("ann", "ann"), ("di", "nobody")])
    assert alignment.labelled_pairs() == [("bob", "bob"), ("cy", "cy")]
    assert NAMED.num_nodes == 4


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Layer(PATH, 3), r"\(2, 3\)"),
        (lambda: Layer(PATH, labels="aabc"), "'a' names several"),
        (lambda: Layer(PATH, 5, "abcd"), "4 labels for 5 nodes"),
        (lambda: Layer(edges((0, 10**9))), "relabel"),
        (lambda: Layer(PATH, 10**12), "relabel"),
        (lambda: IDP(1.5), "delta must be a number from 0 to 1"),
        (lambda: IDP(float("nan")), "delta"),
        (lambda: IDP(ties="first"), "ties"),
        (lambda: NAMED.to("cuda:99"), "not available"),
        (lambda: NAMED.to("teapot"), "not available"),
        (lambda: Alignment(multiplex=None, pairs=PATH, score=torch.ones(2)), "one value for each"),
    ],
)
def test_bad_settings(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_device_without_float64(monkeypatch):
    def ones(*size, dtype, device):
        if dtype == torch.float64:
            raise TypeError("Cannot convert a MPS Tensor to float64 dtype")
        return torch.zeros(1)

    monkeypatch.setattr(torch, "ones", ones)
    with pytest.raises(ValueError, match="lacks float64"):
        check_device("mps")
