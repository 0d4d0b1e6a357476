"""From a request, for a built-in kind or a user's own, to what the aligner works with."""

from typing import Any

import numpy as np

from idp_torch._graph.use import Request, title_of
from idp_torch._linkage.kinds import category, code, date, number, place, text, values, vector
from idp_torch._linkage.kinds.compared import Array, Compared, Observed, Options
from idp_torch._linkage.values.cells import Cells, Kind
from idp_torch._tables.content.columns import as_column, is_sparse

_COMPARE = {
    x.__name__.rpartition(".")[2]: x.compare
    for x in (category, code, date, number, place, text, values, vector)
}


def prepare(
    request: Request, source: list[Cells], target: list[Cells], options: Options
) -> Compared:
    if request.similarity is None:
        compared: Compared = _COMPARE[str(request.kind)](source, target, options)
    else:
        compared = Custom(request, source, target, options)
    compared.columns = request.source, request.target
    compared.title = title_of(*compared.columns)
    return compared


class Custom(Compared):
    """A user's similarity. A built-in kind says which values are missing, and searches by them."""

    def __init__(
        self, request: Request, source: list[Cells], target: list[Cells], options: Options
    ) -> None:
        method: Any = request.similarity
        self.similarity = method
        self.sides, self.kind = (source, target), type(method.__self__).__name__
        kinds = {x.kind for x in source + target}
        are_rows = kinds <= {Kind.NUMBER, Kind.VECTOR} and len(source) == len(target)
        is_one = kinds == {Kind.NUMBER} and len(source) == 1
        guessed = Kind.TEXT if not are_rows else Kind.NUMBER if is_one else Kind.VECTOR
        self.built_in = _COMPARE[request.kind or guessed](source, target, options)
        super().__init__(self.built_in.value)

    def measure(self, row: Array, col: Array) -> list[Array]:
        if not len(row):
            return [np.zeros(0)]
        given = self.similarity(_values(self.sides[0], row), _values(self.sides[1], col))
        try:
            result = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            raise ValueError(
                f"{self.kind}.similarity must return numbers, not {given!r:.60}"
            ) from None
        if result.shape != row.shape:
            raise ValueError(
                f"{self.kind}.similarity was given {len(row):,} pairs and returned the shape "
                f"{list(result.shape)}; return one number for each pair"
            )
        return [result.clip(-1e30, 1e30)]

    def observe(self, row: Array, col: Array) -> Observed:
        """Equal values count only by the user's word."""
        known, equal, frequency, similarities = super().observe(row, col)
        known &= ~np.isnan(similarities[0])
        return Observed(known, equal & False, 0 * frequency, np.nan_to_num(similarities))

    def nearest(self, side: int, nodes: Array) -> Array:
        return self.built_in.nearest(side, nodes)


def built_in_similarity(request: Request, a: Array, b: Array) -> Array:
    """The main measure of a built-in kind, with NaN for a missing value."""
    sides = []
    for names, given in (request.source, a), (request.target, b):
        columns = [given] if len(names) == 1 else np.asarray(given, dtype=object).T
        sides.append([Cells(name, as_column(x)) for name, x in zip(names, columns, strict=True)])
    if len(a) != len(b):
        raise ValueError(f"a and b must be equally long, not {len(a):,} and {len(b):,}")
    compared, nodes = prepare(request, sides[0], sides[1], Options()), np.arange(len(a))
    seen = compared.observe(nodes, nodes)
    return np.where(seen.known, compared.closeness(seen), np.nan)


def _values(columns: list[Cells], nodes: Array) -> Array:
    parts = [x.column[nodes].toarray() if is_sparse(x.column) else x.column[nodes] for x in columns]
    return parts[0] if len(parts) == 1 else np.column_stack(parts)
