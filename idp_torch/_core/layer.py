"""One network, and the conversion of whatever users hold into it."""

import sys
from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor

from idp_torch._core.checks import as_index_pairs, check_count, check_device
from idp_torch._core.hashing import KeySet, mix, where
from idp_torch._core.sparse import Lists, sparse_coo

MAX_NODES = 2**31 - 1  # so that a pair of nodes fits one int64 key
MAX_UNUSED_INDICES = 10**7
_RELABEL = "relabel the nodes 0 to n - 1, as `edge_index.unique(return_inverse=True)` does"


class Layer:
    """One network.

    Args:
        edge_index: `[2, num_arcs]` node indices. Repeats, reversals and self-loops may stay.
        num_nodes: by default the number of labels, or the largest index plus one.
        labels: a distinct, hashable name for each node.

    Attributes:
        edge_index: the arcs as given.
        adjacency: the undirected, simple graph that aligners see.
    """

    def __init__(
        self,
        edge_index: Any,
        num_nodes: int | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        self.labels = None if labels is None else _check_labels(labels, num_nodes)
        if self.labels is not None:
            num_nodes = len(self.labels)
        if num_nodes is None:
            self.edge_index = as_index_pairs(edge_index, "edge_index", (MAX_NODES,) * 2, _RELABEL)
            self.num_nodes = _infer_num_nodes(self.edge_index)
        else:
            self.num_nodes = check_count("num_nodes", num_nodes, low=0)
            if self.num_nodes > MAX_NODES:
                raise ValueError(f"{num_nodes:,} nodes are more than {MAX_NODES:,}; {_RELABEL}")
            advice = f"there are {num_nodes} nodes; raise num_nodes or relabel them"
            self.edge_index = as_index_pairs(edge_index, "edge_index", (num_nodes,) * 2, advice)
        self._neighbours = _neighbour_lists(self.edge_index, self.num_nodes)

    @property
    def adjacency(self) -> Tensor:
        """The symmetric 0/1 matrix, as a coalesced sparse COO tensor."""
        indices = torch.stack([self._neighbours.owners(), self._neighbours.items])
        ones = indices.new_ones(indices.shape[1], dtype=torch.float32)
        return sparse_coo(indices, ones, (self.num_nodes, self.num_nodes))

    @property
    def degree(self) -> Tensor:
        """Each node's number of distinct neighbours, `[num_nodes]`."""
        return self._neighbours.length

    @property
    def num_edges(self) -> int:
        """The number of undirected edges, without repeats or self-loops."""
        return self._neighbours.items.shape[0] // 2

    @property
    def device(self) -> torch.device:
        return self.edge_index.device

    def to(self, device: str | torch.device) -> "Layer":
        """The same layer on `device`."""
        moved = self.edge_index.to(check_device(device))
        return self if moved is self.edge_index else Layer(moved, self.num_nodes, self.labels)

    def __repr__(self) -> str:
        return f"Layer(num_nodes={self.num_nodes}, num_edges={self.num_edges})"

    @cached_property
    def _index_of(self) -> dict[Hashable, int]:
        return {label: index for index, label in enumerate(self.labels or ())}


class EdgeSet:
    """A layer's edges, for testing many pairs of nodes at once."""

    def __init__(self, layer: Layer) -> None:
        self._num_nodes = layer.num_nodes
        self._keys = KeySet(self._key(*undirected_edges(layer)))

    def _key(self, one: Tensor, other: Tensor) -> Tensor:
        return torch.maximum(one, other).add_(torch.minimum(one, other), alpha=self._num_nodes)

    def contains(self, one: Tensor, other: Tensor) -> Tensor:
        return self._keys.contains(self._key(one, other))


def neighbours(layer: Layer) -> Lists:
    """Each node's neighbours, in ascending order."""
    return layer._neighbours


def around(layer: Layer, nodes: Tensor) -> Tensor:
    """The neighbours of each of `nodes` in turn, repeats included."""
    return layer._neighbours.select(nodes).flatten()[1]


def neighbourhood_hash(layer: Layer) -> Tensor:
    """The sum of `mix(neighbour)` for each node: equal for nodes with the same neighbours."""
    lists = layer._neighbours
    hashes = mix(torch.arange(layer.num_nodes, device=layer.device)).index_select(0, lists.items)
    running = torch.nn.functional.pad(hashes.cumsum(0), (1, 0))
    return running[lists.start + lists.length] - running[lists.start]


def undirected_edges(layer: Layer) -> Tensor:
    """Each edge once, lower index first: `[2, num_edges]`."""
    owner, items = layer._neighbours.owners(), layer._neighbours.items
    upward = where(owner < items)
    return torch.stack([owner.index_select(0, upward), items.index_select(0, upward)])


def labels_of(layer: Layer, nodes: Tensor) -> list[Any]:
    """The labels of `nodes`, or their indices where the layer has none."""
    indices = nodes.tolist()
    return indices if layer.labels is None else [layer.labels[index] for index in indices]


def index_of(layer: Layer, label: Hashable) -> int | None:
    """The node with this label. Ids from files are text, so 7 also finds "7"."""
    index = layer._index_of.get(label)
    return layer._index_of.get(str(label)) if index is None else index


def as_layer(graph: Any, name: str = "a layer") -> Layer:
    """A `Layer`, PyG `Data`, `edge_index`, sparse matrix or networkx graph, as a `Layer`."""
    if isinstance(graph, Layer):
        return graph
    if _is_instance(graph, "networkx", "Graph"):
        index = {node: position for position, node in enumerate(graph)}
        arcs = np.array([(index[u], index[v]) for u, v in graph.edges()], dtype=np.int64)
        arcs = arcs.reshape(-1, 2).T
        return Layer(arcs if graph.is_directed() else np.hstack([arcs, arcs[::-1]]), labels=index)
    if _is_instance(graph, "torch_geometric.data", "Data"):
        return _from_pyg(graph, name)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(graph):
        return Layer(np.stack(graph.nonzero()), _square_size(graph.shape, name))
    if isinstance(graph, Tensor) and graph.layout != torch.strided:
        entries = graph.detach().to_sparse_coo().coalesce()
        size = _square_size(graph.shape, name)
        return Layer(entries.indices()[:, entries.values() != 0], size)
    if isinstance(graph, Tensor | np.ndarray):
        if graph.ndim == 2 and graph.shape[0] == graph.shape[1] > 2:
            raise ValueError(f"{name} looks like a dense adjacency matrix; make it sparse first")
        stated = graph.sparse_size() if hasattr(graph, "sparse_size") else ()  # PyG's EdgeIndex
        return Layer(graph, max(stated) if stated and None not in stated else None)
    raise ValueError(
        f"{name} must be a Layer, a PyG Data, an edge_index, a sparse matrix or a networkx graph, "
        f"not {type(graph).__name__}; idp_torch.io.read_layer reads files"
    )


def _is_instance(value: Any, module: str, class_name: str) -> bool:
    # A library that was never imported cannot have made the value, so it need not be imported.
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], class_name))


def _from_pyg(data: Any, name: str) -> Layer:
    if getattr(data, "num_graphs", 1) > 1:
        raise ValueError(f"{name} is a batch of {data.num_graphs} graphs; pass one at a time")
    if data.edge_index is None:
        if "adj_t" in data:
            return as_layer(data.adj_t.t(), name)
        raise ValueError(f"{name} is a Data without an edge_index")
    counted = "num_nodes" in data or any(key in data for key in ("x", "pos"))
    return Layer(data.edge_index, data.num_nodes) if counted else as_layer(data.edge_index, name)


def _square_size(shape: tuple[int, ...], name: str) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be a square adjacency matrix, not {list(shape)}")
    return shape[0]


def _check_labels(labels: Any, num_nodes: int | None) -> tuple[Hashable, ...]:
    checked = tuple(labels.tolist() if hasattr(labels, "tolist") else labels)
    if num_nodes is not None and num_nodes != len(checked):
        raise ValueError(f"there are {len(checked)} labels for {num_nodes} nodes; give one each")
    try:
        distinct = len(set(checked))
    except TypeError as error:
        raise ValueError(f"labels must be hashable, such as text or numbers: {error}") from None
    if distinct < len(checked):
        repeated = Counter(checked).most_common(1)[0][0]
        raise ValueError(f"the label {repeated!r} names several nodes; labels must be distinct")
    return checked


def _infer_num_nodes(edge_index: Tensor) -> int:
    num_nodes = int(edge_index.max()) + 1 if edge_index.numel() else 0
    if num_nodes > edge_index.numel() + MAX_UNUSED_INDICES:
        raise ValueError(
            f"edge_index holds {num_nodes - 1:,} but only {edge_index.shape[1]:,} edges, so these "
            f"look like ids; {_RELABEL}, or pass num_nodes if there really are so many"
        )
    return num_nodes


def _neighbour_lists(edge_index: Tensor, num_nodes: int) -> Lists:
    tail, head = edge_index
    shift, loops = num_nodes.bit_length(), where(tail == head)
    keys = edge_index.new_empty(edge_index.shape)
    torch.add(head, tail, alpha=1 << shift, out=keys[0])
    torch.add(tail, head, alpha=1 << shift, out=keys[1])
    keys = _sorted(keys.index_fill_(1, loops, -1).view(-1))
    keys = keys[2 * loops.shape[0] :].unique_consecutive()
    ends = torch.searchsorted(keys, torch.arange(num_nodes + 1, device=keys.device) << shift)
    return Lists(ends[:-1], ends.diff(), keys.bitwise_and_((1 << shift) - 1))


def _sorted(keys: Tensor) -> Tensor:
    if not keys.is_cpu:
        return keys.sort().values
    keys.numpy().sort()  # torch also works out the permutation, in four times the memory
    return keys
