"""The types of the arguments, for annotating your own code. Importing them loads no library."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, Union, runtime_checkable

if TYPE_CHECKING:
    from networkx import Graph
    from numpy import ndarray
    from pandas import DataFrame
    from scipy.sparse import sparray, spmatrix
    from torch import Tensor
    from torch_geometric.data import Data, HeteroData

    from idp_torch._graph.alignment import Alignment
    from idp_torch._graph.layer import Layer

__all__ = [
    "Aligner",
    "ColumnsLike",
    "EdgeIndexLike",
    "LayerLike",
    "MatrixLike",
    "PairsLike",
    "ScoresLike",
]

EdgeIndexLike: TypeAlias = Union["Tensor", "ndarray", Sequence[Sequence[int]]]
"""`[2, k]` node indices."""

ColumnsLike: TypeAlias = Union["DataFrame", Mapping[str, Any]]
"""Named columns, with a row for each node or each arc."""

LayerLike: TypeAlias = Union[
    "Layer", "Data", "HeteroData", "Tensor", "ndarray", "sparray", "spmatrix", "Graph", "DataFrame"
]
"""A `Layer`, PyG data, an `edge_index`, a sparse matrix, a networkx graph or a table of edges."""

PairsLike: TypeAlias = Union[
    "Tensor", "ndarray", "DataFrame", Mapping[Any, Any], Iterable[Sequence[Hashable]]
]
"""`[2, k]` node indices, or labels as a list of pairs, a dict or a DataFrame."""

MatrixLike: TypeAlias = Union["Tensor", "ndarray", "sparray", "spmatrix"]
"""A dense or sparse `[n_source, n_target]` matrix."""

ScoresLike: TypeAlias = Union[
    "Tensor",
    "ndarray",
    "sparray",
    "spmatrix",
    "DataFrame",
    tuple[Any, Any],
    Iterable[tuple[Any, Any, float]],
]
"""An `[n_source, n_target]` matrix, two matrices of embeddings, the result of `topk`, or rows of a
source's label, a target's label and a score."""


@runtime_checkable
class Aligner(Protocol):
    """What `sweep`, `align_many` and `ExpandSeeds` ask of a method. A plain function will do.

    Examples:
        >>> from idp_torch import IDP, Aligner
        >>> def careful(source, target, seeds):
        ...     return IDP(delta=0.95)(source, target, seeds)
        >>> isinstance(careful, Aligner)
        True
    """

    def __call__(self, source: "Layer", target: "Layer", seeds: "Tensor", /) -> "Alignment":
        """The new pairs, given `[2, k]` seeds as node indices. `sweep` also takes their scores."""
