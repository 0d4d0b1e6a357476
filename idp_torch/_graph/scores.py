"""Scores of pairs, from whatever users hold to one checked form."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import torch

from idp_torch._graph.frames import as_frame, is_frame
from idp_torch._graph.layer import Layer, index_of
from idp_torch._graph.multiplex import Multiplex, shape_of
from idp_torch._graph.pairs import examples, likely_cause
from idp_torch._runtime.checks import as_index_pairs, check_embeddings
from idp_torch._runtime.messages import note
from idp_torch._tables.content.columns import as_numbers, is_sparse

_CELLS = 1 << 22  # of a dense matrix, held at once
_FORMS = (
    "a sparse or dense [n_source, n_target] matrix, two matrices of embeddings, the result of "
    "topk, a DataFrame or list of (source, target, score), or a dict of these"
)


class ListedScores(NamedTuple):
    """A pair may come several times. A score of NaN is missing."""

    row: np.ndarray
    col: np.ndarray
    value: np.ndarray

    def transposed(self) -> "ListedScores":
        return ListedScores(self.col, self.row, self.value)

    def within(self, rows: slice, cols: slice) -> "ListedScores":
        row, col = self.row - rows.start, self.col - cols.start
        kept = (row >= 0) & (self.row < rows.stop) & (col >= 0) & (self.col < cols.stop)
        return ListedScores(row[kept], col[kept], self.value[kept])


class DenseScores(NamedTuple):
    """The user's own array or tensor, which is read a little at a time."""

    matrix: Any

    def at(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        return _as_array(self.matrix[row, col])

    def rows(self, row: np.ndarray) -> np.ndarray:
        return _as_array(self.matrix[row])

    def blocks(self) -> Iterator[tuple[int, np.ndarray]]:
        """Some rows at a time, after the number of the first."""
        step = max(1, _CELLS // max(1, self.matrix.shape[1]))
        for first in range(0, self.matrix.shape[0], step):
            yield first, _as_array(self.matrix[first : first + step])

    def transposed(self) -> "DenseScores":
        return DenseScores(self.matrix.T)

    def within(self, rows: slice, cols: slice) -> "DenseScores":
        return DenseScores(self.matrix[rows, cols])


class Embeddings(NamedTuple):
    """They stand for the matrix of their dot products, which is never held."""

    source: torch.Tensor
    target: torch.Tensor

    def at(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        step = max(1, _CELLS // 16 // max(1, self.source.shape[1]))
        ends = (torch.from_numpy(x).to(self.source.device).split(step) for x in (row, col))
        products = [
            self.source.index_select(0, i).mul_(self.target.index_select(0, j)).sum(1)
            for i, j in zip(*ends, strict=True)
        ]
        return _as_array(torch.cat(products))

    def rows(self, row: np.ndarray) -> np.ndarray:
        with torch.autocast(self.source.device.type, enabled=False):
            return _as_array(self.source[row] @ self.target.T)

    def transposed(self) -> "Embeddings":
        return Embeddings(self.target, self.source)

    def within(self, rows: slice, cols: slice) -> "Embeddings":
        return Embeddings(self.source[rows], self.target[cols])


Scores = ListedScores | DenseScores | Embeddings


def named_scores(given: Any, problem: Multiplex) -> dict[str, Scores]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or is_sparse(given):
        return {"scores": as_scores(given, problem, "scores")}
    if given and all(isinstance(key, tuple) and len(key) == 2 for key in given):
        return named_scores([(*pair, score) for pair, score in given.items()], problem)
    titles = {name: name if name == "scores" else f"scores[{name!r}]" for name in given}
    return {str(name): as_scores(x, problem, titles[name]) for name, x in given.items()}


def as_scores(given: Any, problem: Multiplex, name: str) -> Scores:
    if isinstance(given, Scores):
        return given
    if are_two_matrices(given):
        return _from_two_matrices(
            _as_tensor(given[0]), _as_tensor(given[1]), shape_of(problem), name
        )
    if is_frame(given):
        return _from_frame(as_frame(given), problem, name)
    if is_sparse(given) or isinstance(given, np.ndarray | torch.Tensor):
        return _from_matrix(given, shape_of(problem), name)
    try:
        rows = [tuple(x.item() if hasattr(x, "item") else x for x in row) for row in given]
    except (TypeError, ValueError, RuntimeError):
        rows = [()]
    if isinstance(given, str | bytes | Mapping) or any(len(row) != 3 for row in rows):
        raise ValueError(
            f"{name} must be {_FORMS}, not {given!r:.60}; idp_torch.io.read_scores reads files"
        )
    return _from_labels(
        [np.fromiter((row[n] for row in rows), object, len(rows)) for n in range(3)], problem, name
    )


def are_two_matrices(given: Any) -> bool:
    is_matrix = (
        [isinstance(x, np.ndarray | torch.Tensor) and x.ndim > 1 for x in given[:3]]
        if isinstance(given, tuple | list)
        else []
    )
    return is_matrix == [True, True]


def _as_tensor(matrix: Any) -> torch.Tensor:
    return (
        matrix.detach() if isinstance(matrix, torch.Tensor) else torch.from_numpy(np.array(matrix))
    )


def _from_two_matrices(
    one: torch.Tensor, other: torch.Tensor, shape: tuple[int, int], name: str
) -> Scores:
    if one.device != other.device:
        raise ValueError(f"{name} are on {one.device} and {other.device}; move one with .to()")
    is_top_k = (
        one.is_floating_point() and not other.is_floating_point() and one.shape == other.shape
    )
    if is_top_k and one.dim() == 2 and len(one) == shape[0]:
        row = torch.arange(len(one), device=one.device)[:, None].expand_as(one)
        advice = f"the target has {shape[1]:,} nodes; take topk along each source node's row"
        pairs = as_index_pairs(torch.stack([row, other]).flatten(1), name, shape, advice)
        rows, cols = pairs.cpu().numpy()
        return ListedScores(rows, cols, _as_array(one.flatten()))
    if is_top_k or (len(one), len(other)) != shape:
        raise ValueError(
            f"{name} have the shapes {list(one.shape)} and {list(other.shape)}, and the layers "
            f"have {shape[0]:,} and {shape[1]:,} nodes; embeddings need a row for each node, and "
            "the result of topk one for each source node"
        )
    return Embeddings(*check_embeddings(one, other, (f"{name}[0]", f"{name}[1]")))


def _from_matrix(matrix: Any, shape: tuple[int, int], name: str) -> Scores:
    if tuple(matrix.shape) != shape:
        fix = (
            "transpose it with .T"
            if tuple(matrix.shape) == shape[::-1]
            else "give it a row for each source node, and a column for each target node"
        )
        raise ValueError(
            f"{name} has the shape {list(matrix.shape)}, and the layers need {list(shape)}; {fix}"
        )
    if is_sparse(matrix):
        entries = matrix.tocoo()
        row, col = (x.astype(np.int64) for x in (entries.row, entries.col))
        return ListedScores(row, col, entries.data.astype(float))
    if isinstance(matrix, np.ndarray):
        if matrix.dtype.kind not in "fiub":
            raise ValueError(f"{name} must hold numbers, not {matrix.dtype}")
        return DenseScores(np.asarray(matrix))
    if matrix.layout == torch.strided:
        return DenseScores(matrix.detach())
    entries = matrix.detach().cpu().to_sparse_coo().coalesce()
    row, col = entries.indices().numpy()
    return ListedScores(row, col, entries.values().double().numpy())


def _from_frame(frame: Any, problem: Multiplex, name: str) -> Scores:
    if {"source", "target", "score"} <= set(frame.columns):
        frame = frame[["source", "target", "score"]]
    if frame.shape[1] == 3:
        return _from_labels(
            [frame.iloc[:, n].to_numpy(object, na_value=None) for n in range(3)], problem, name
        )
    if frame.shape != shape_of(problem):
        raise ValueError(
            f"{name} must have the three columns source, target and score, not "
            f"{examples(list(frame.columns), 6)}; or, as a matrix, the shape "
            f"{list(shape_of(problem))} and not {list(frame.shape)}"
        )
    row, col = (
        _nodes(problem.source, frame.index.to_numpy()),
        _nodes(problem.target, frame.columns.to_numpy()),
    )
    if min(row.min(initial=0), col.min(initial=0)) < 0:
        raise ValueError(
            f"{name}: as a matrix, its index and its headings must be the layers' labels"
        )
    is_ordered = (np.diff(row) > 0).all() and (np.diff(col) > 0).all()
    return _from_matrix(
        (frame if is_ordered else frame.iloc[row.argsort(), col.argsort()]).to_numpy(),
        frame.shape,
        name,
    )


def _from_labels(columns: list[np.ndarray], problem: Multiplex, name: str) -> ListedScores:
    import pandas as pd

    ours, theirs, given = columns
    value = np.asarray(pd.to_numeric(given, errors="coerce"), dtype=float)
    if (odd := np.isnan(value) & pd.notna(given) & (given != "")).sum() > len(value) / 2:
        raise ValueError(f"{name}: the third column must hold numbers, not {given[odd][0]!r}")
    layers = problem.source, problem.target
    (row, col), (back_row, back_col) = (
        (_nodes(layers[0], a), _nodes(layers[1], b)) for a, b in [(ours, theirs), (theirs, ours)]
    )
    is_known = (row >= 0) & (col >= 0)
    is_reversed = ~is_known & (back_row >= 0) & (back_col >= 0)
    # A search in both directions lists each pair both ways. A list that is all reversed is a slip.
    unknown = ~is_known & ~(is_reversed & (is_known.sum() >= is_reversed.sum() / 10))
    if unknown.any():
        some = list(
            zip(ours[unknown][:1000].tolist(), theirs[unknown][:1000].tolist(), strict=True)
        )
        count = f"{name}: {unknown.sum():,} of {len(value):,} pairs name an unknown node"
        if 2 * unknown.sum() > len(value):
            raise ValueError(f"{count} ({examples(some)}); {likely_cause(*layers, some)}")
        note(f"{count} ({examples(some)}), and are left out")
    row, col = np.where(is_known, row, back_row), np.where(is_known, col, back_col)
    return ListedScores(row[~unknown], col[~unknown], value[~unknown])


def _nodes(layer: Layer, labels: np.ndarray) -> np.ndarray:
    """-1 for a label that the layer lacks."""
    import pandas as pd

    if layer.labels is None:
        numbers = as_numbers(labels)
        return np.where(
            (numbers >= 0) & (numbers < layer.num_nodes) & (numbers % 1 == 0), numbers, -1
        ).astype(np.int64)
    place, distinct = pd.factorize(labels)
    found = [
        index_of(layer, int(x) if isinstance(x, float) and x.is_integer() else x)
        for x in distinct.tolist()
    ]
    return np.array([-1 if x is None else x for x in found] + [-1], dtype=np.int64)[place]


def _as_array(values: Any) -> np.ndarray:
    return np.asarray(values.cpu().double() if isinstance(values, torch.Tensor) else values, float)
