"""One network."""

import copy
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any
from unicodedata import normalize

import torch
from torch import Tensor

from idp_torch._graph.frames import parts_of_layer
from idp_torch._moved import allow_under
from idp_torch._runtime.checks import as_index_pairs, check_count, check_device
from idp_torch._sparse.entries import Lists, sparse_coo
from idp_torch._sparse.hashing import KeySet, mix, where
from idp_torch._sparse.keys import sorted_keys
from idp_torch._tables.content.columns import Columns, as_column
from idp_torch.typing import ColumnsLike, EdgeIndexLike

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_NODES = 2**31 - 1  # so that a pair of nodes fits one int64 key
MAX_UNUSED_INDICES = 10**7
_RELABEL = "relabel the nodes 0 to n - 1, as `edge_index.unique(return_inverse=True)` does"


class Layer:
    """One network.

    Args:
        edge_index: `[2, num_arcs]` node indices. Repeats, reversals and self-loops may stay.
        num_nodes: by default the number of labels, or the largest index plus one.
        labels: a distinct, hashable name for each node.
        nodes, edges: a dict or DataFrame of columns, with a row for each node, and for each arc
            of `edge_index`. A column holds text, categories or numbers; one of nodes may also be
            a dense or sparse matrix. None and NaN are missing values.

    Attributes:
        edge_index: the arcs as given.
        adjacency: the undirected, simple graph that aligners see.
        nodes, edges: read-only mappings of those columns, as NumPy or SciPy arrays on the CPU.

    Raises:
        ValueError: for an index out of range, a label that repeats, or a column of another length.

    Examples:
        >>> Layer([[0, 1], [1, 2]], labels=["ann", "bob", "cy"], nodes={"age": [31, 40, None]})
        Layer(num_nodes=3, num_edges=2, nodes=['age'])
    """

    # Layers stored before there were columns fall back on these.
    nodes = edges = Columns()
    _prefixes: Mapping[str, str] = MappingProxyType({})

    def __init__(
        self,
        edge_index: EdgeIndexLike,
        num_nodes: int | None = None,
        labels: Iterable[Hashable] | None = None,
        *,
        nodes: ColumnsLike | None = None,
        edges: ColumnsLike | None = None,
    ) -> None:
        self.labels = None if labels is None else _check_labels(labels, num_nodes)
        if self.labels is not None:
            num_nodes = len(self.labels)
        if num_nodes is None and not isinstance(nodes, Columns):
            given: Any = getattr(nodes, "items", tuple)()
            num_nodes = next((as_column(values).shape[0] for _, values in given), None)
        if num_nodes is None:
            self.edge_index = as_index_pairs(edge_index, "edge_index", (MAX_NODES,) * 2, _RELABEL)
            self.num_nodes = _infer_num_nodes(self.edge_index)
        else:
            self.num_nodes = check_count("num_nodes", num_nodes, low=0)
            if self.num_nodes > MAX_NODES:
                raise ValueError(f"{num_nodes:,} nodes are more than {MAX_NODES:,}; {_RELABEL}")
            advice = f"there are {num_nodes} nodes; raise num_nodes or relabel them"
            self.edge_index = as_index_pairs(edge_index, "edge_index", (num_nodes,) * 2, advice)
        self.nodes = Columns.checked(nodes, self.num_nodes, "nodes")
        self.edges = Columns.checked(edges, self.edge_index.shape[1], "edges")
        self._neighbours = _neighbour_lists(self.edge_index, self.num_nodes)

    @classmethod
    def from_frames(
        cls,
        edges: "DataFrame | None" = None,
        nodes: "DataFrame | None" = None,
        *,
        ends: Sequence[Hashable] | None = None,
        id: Hashable | None = None,
    ) -> "Layer":
        """A layer from a table of edges, a table of nodes, or both. Their ids become its labels.

        Args:
            edges: a row for each arc. Its other columns become `edges`.
            nodes: a row for each node. Its other columns become `nodes`.
            ends: the two columns of the edges' ends; by default they are found as in a file,
                by their headings and by the values that they share.
            id: the column of the nodes' ids; by default the one that holds the edges' ends, or
                is called `id`, or else the index.

        Returns:
            The layer, with the nodes in the order of their table.

        Raises:
            ValueError: for an unknown column, or ids that repeat, are missing or fit no edge.

        Examples:
            >>> import pandas as pd
            >>> people = pd.DataFrame({"id": [7, 8, 9], "name": ["Ann", "Bob", "Cy"]})
            >>> Layer.from_frames(pd.DataFrame({"from": [7], "to": [9]}), people)
            Layer(num_nodes=3, num_edges=1, nodes=['name'])
        """
        return cls(**parts_of_layer(edges, nodes, ends, id))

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
        if moved is self.edge_index:
            return self
        lists = Lists(*(part.to(moved.device) for part in self._neighbours))
        return self._with(edge_index=moved, _neighbours=lists)

    def __repr__(self) -> str:
        columns = {"nodes": self.nodes, "edges": self.edges}
        named = "".join(f", {level}={list(x)}" for level, x in columns.items() if x)
        return f"Layer(num_nodes={self.num_nodes}, num_edges={self.num_edges}{named})"

    def __getstate__(self) -> dict[str, Any]:
        """Without empty columns, so that `weights_only` need not know of them."""
        return {k: x for k, x in vars(self).items() if not (isinstance(x, Columns) and not x)}

    def _with(self, **changes: Any) -> "Layer":
        changed = copy.copy(self)
        vars(changed).update(changes)
        return changed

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
    return layer._neighbours.total_of(mix(torch.arange(layer.num_nodes, device=layer.device)))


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
    """The node with this label. Ids from files are text, so 7 also finds "7".

    An IRI may be written with or without its angle brackets, or with a prefix of its file.
    """
    known = layer._index_of
    if (index := known.get(label)) is not None:
        return index
    spellings = [text := str(label)]
    if ":" in text:
        prefix, _, rest = text.partition(":")
        iri = layer._prefixes[prefix] + rest if prefix in layer._prefixes else text.strip("<>")
        spellings += [f"<{iri}>", iri]
    if not text.isascii():  # macOS spells an accent as a sign of its own
        spellings += [normalize("NFC", text), normalize("NFD", text)]
    return next((known[x] for x in spellings if x in known), None)


def induced(layer: Layer, kept: Any) -> tuple[Layer, Tensor]:
    """The subgraph on the nodes `kept`, in that order, and each node's new index or -1."""
    nodes = torch.as_tensor(kept, dtype=torch.long, device=layer.device)
    index = nodes.new_full((layer.num_nodes,), -1)
    index[nodes] = torch.arange(len(nodes), device=layer.device)
    tail, head = layer.edge_index
    inside = (index >= 0)[tail] & (index >= 0)[head]
    labels = None if layer.labels is None else labels_of(layer, nodes)
    columns = {
        "nodes": layer.nodes.take(lambda: nodes.cpu().numpy()),
        "edges": layer.edges.take(lambda: where(inside).cpu().numpy()),
    }
    return Layer(index[layer.edge_index[:, inside]], len(nodes), labels, **columns), index


def with_more_nodes(layer: Layer, labels: list[Any]) -> Layer:
    """The layer and these new nodes, which have no edges and no values."""
    grown = Layer(layer.edge_index, labels=[*(layer.labels or ()), *labels], edges=layer.edges)
    nodes = layer.nodes.padded(layer.num_nodes, grown.num_nodes)
    return grown._with(nodes=nodes, _prefixes=dict(layer._prefixes))


def _check_labels(labels: Any, num_nodes: int | None) -> tuple[Hashable, ...]:
    if not isinstance(labels, Iterable) or getattr(labels, "ndim", 1) == 0:
        raise ValueError(f"labels must be a list with one for each node, not {labels!r:.40}")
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
    keys = sorted_keys(keys.index_fill_(1, loops, -1).view(-1))
    keys = keys[2 * loops.shape[0] :].unique_consecutive()
    ends = torch.searchsorted(keys, torch.arange(num_nodes + 1, device=keys.device) << shift)
    return Lists(ends[:-1], ends.diff(), keys.bitwise_and_((1 << shift) - 1))


allow_under("idp_torch._core.layer", Layer)
