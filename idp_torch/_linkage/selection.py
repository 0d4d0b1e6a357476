"""Which comparisons a call has: those that were stated, and those that the content suggests."""

from collections.abc import Iterator, Sequence

import numpy as np

from idp_torch._graph.use import Names, Request, Usage, title_of
from idp_torch._linkage import settings
from idp_torch._linkage.kinds.compared import MISSING, Array, Compared, Options
from idp_torch._linkage.kinds.custom import prepare
from idp_torch._linkage.kinds.measurements import Measurements
from idp_torch._linkage.kinds.number import Numbers
from idp_torch._linkage.kinds.record import Record
from idp_torch._linkage.pairing import derived_columns, guess, pair_columns
from idp_torch._linkage.values.cells import Cells, Kind
from idp_torch._runtime.caching import cached_property
from idp_torch._tables.content.columns import is_sparse

_NO_PAIRS = np.zeros((2, 0), np.int64)
_READ_BY_PAIRS = "dates", "categories"  # the kinds whose reading the pairs may change


class Selection:
    """The node columns in use, and the lists of scores.

    Attributes:
        left_out: why a column or a comparison is not used, by its name.
    """

    def __init__(self, usage: Usage, scores: Sequence[Compared], options: Options) -> None:
        self.scores, self.options = scores, options
        self.cells = [{name: Cells(name, x) for name, x in side.items()} for side in usage.nodes]
        self.left_out: dict[str, str] = {}
        self._prepared: dict[Request, Compared] = {}
        self.unpaired = [
            self._usable([self.cells[side][x] for x in usage.unpaired[side]]) for side in (0, 1)
        ]
        self.stated: list[Request] = []
        seen: dict[object, str] = {}
        for asked in usage.stated:
            names = asked.source, asked.target
            sides, title = self._cells(names), title_of(*names)
            content = asked.kind, *(tuple(map(_fingerprint, side)) for side in sides)
            if any(all(x.is_empty for x in side) for side in sides):
                self.left_out[title] = "it is empty in a layer"
            elif asked.is_open and seen.setdefault(content, title) != title:
                self.left_out[title] = f"it repeats {seen[content]}"
            else:
                self.stated.append(guess(*sides) if asked.is_open else asked)
                self._prepare(self.stated[-1], None)  # so that values which do not fit are refused

    @cached_property
    def record(self) -> Record | None:
        """Serial numbers stay out of it, as they would give every node a partner by chance."""
        own = [x for x in self.stated if x.similarity is None]
        sides = []
        for side, unpaired in enumerate(self.unpaired):
            named = {
                name: self.cells[side][name]
                for x in own
                if x.kind not in ("vector", "place")
                for name in (x.source, x.target)[side]
            }
            sides.append(
                [
                    x
                    for x in [*named.values(), *unpaired]
                    if x.kind is not Kind.VECTOR and not x.is_serial
                ]
            )
        return Record(sides, self.options) if all(sides) else None

    @cached_property
    def made_from_others(self) -> set[str]:
        """The source's columns that are no witnesses of their own, as an address made of a name."""
        return derived_columns(
            [x for x in self.cells[0].values() if x.kind is not Kind.VECTOR and not x.is_empty]
        )

    def starts(self) -> Iterator[Compared]:
        """What may give first pairs before any columns are paired, from the most trusted down."""
        yield from filter(None, [self.record])
        yield from self.scores
        named = self._compared(_NO_PAIRS)
        spelled = set(self.record.columns[0] if self.record else ())
        yield from (
            x
            for x in named
            if not self.is_serial(x)
            and (x.kind == "places" or not spelled.issuperset(x.columns[0]))
        )
        yield from filter(None, [self.numbers_together(named, _NO_PAIRS)])
        yield from filter(self.is_serial, named + self._serial_pairs(named))

    def comparisons(self, pairs: Array) -> list[Compared]:
        """All of them, given some `pairs` that are mostly right."""
        found = []
        for compared in self._compared(pairs):
            if self.is_serial(compared) and not _follow_one_rule(compared, pairs):
                self.left_out[compared.title] = "each layer numbers its nodes in its own way"
            else:
                found.append(compared)
        record = self.record
        is_more = record and not any(
            x.columns == record.columns and len(x.columns[0] + x.columns[1]) == 2 for x in found
        )
        return [*found, *self.scores, *([record] if record and is_more else [])]

    def not_in(self, comparisons: Sequence[Compared]) -> dict[str, str]:
        """Why each of the other columns is in none of them."""
        titles = {x.title for x in comparisons}
        reasons = {name: why for name, why in self.left_out.items() if name not in titles}
        for side, columns in enumerate(self.unpaired):
            placed = {
                name
                for x in [*comparisons, *(x for x in self._prepared.values() if x.title in reasons)]
                for name in x.columns[side]
            }
            for cells in columns:
                if cells.name not in placed and cells.name not in titles:
                    reasons.setdefault(
                        cells.name, f"no column of the {('target', 'source')[side]} agrees with it"
                    )
        return reasons

    def with_common_values(self) -> list[Compared]:
        """The comparisons whose values many nodes share."""
        named = self._compared(_NO_PAIRS)
        return [
            x for x in named if np.median(x.log_frequency[x.value[0]]) > 0 or "vectors" in x.kind
        ]

    def is_serial(self, compared: Compared) -> bool:
        sides = self._cells(compared.columns)
        return all(len(side) == 1 and side[0].is_serial for side in sides)

    def numbers_together(self, comparisons: Sequence[Compared], pairs: Array) -> Compared | None:
        numbers = [x for x in comparisons if isinstance(x, Numbers) and not self.is_serial(x)]
        return Measurements(numbers, pairs, self.options) if len(numbers) > 1 else None

    def _compared(self, pairs: Array) -> list[Compared]:
        found = []
        for comparison in self.stated + pair_columns(self.unpaired[0], self.unpaired[1], pairs):
            compared = self._prepare(comparison, pairs)
            known = [x[x != MISSING] for x in compared.value]
            if not all(map(len, known)):
                self.left_out[compared.title] = f"a layer has no {compared.kind} in it"
            elif np.ptp(np.concatenate(known)) == 0:
                self.left_out[compared.title] = "it is the same for all nodes"
            else:
                found.append(compared)
        return found

    def _serial_pairs(self, named: list[Compared]) -> list[Compared]:
        """Each layer's one column of serial numbers, if their headings differ."""
        ours, theirs = ([x for x in side if x.is_serial] for side in self.unpaired)
        if len(ours) != 1 or len(theirs) != 1 or any(map(self.is_serial, named)):
            return []
        return [self._prepare(guess(ours, theirs), None)]

    def _prepare(self, request: Request, pairs: Array | None) -> Compared:
        has_pairs = pairs is not None and pairs.size > 0
        if request not in self._prepared or (
            has_pairs and self._prepared[request].kind in _READ_BY_PAIRS
        ):
            options = self.options._replace(pairs=pairs if has_pairs else None)
            source, target = self._cells((request.source, request.target))
            self._prepared[request] = prepare(request, source, target, options)
        return self._prepared[request]

    def _cells(self, names: tuple[Names, Names]) -> list[list[Cells]]:
        return [
            [cells[name] for name in side] for cells, side in zip(self.cells, names, strict=True)
        ]

    def _usable(self, columns: list[Cells]) -> list[Cells]:
        first: dict[object, Cells] = {}
        for cells in columns:
            if cells.is_empty:
                self.left_out[cells.name] = "it is empty in a layer"
            elif (original := first.setdefault(_fingerprint(cells), cells)) is not cells:
                self.left_out[cells.name] = f"it repeats {original.name}"
        return list(first.values())


def _fingerprint(cells: Cells) -> object:
    """The same for columns with the same values."""
    column = cells.column
    if is_sparse(column):
        return column.shape, hash(column.data.tobytes()), hash(column.indices.tobytes())
    return column.shape, hash(column.tobytes() if cells.is_numeric else tuple(column.tolist()))


def _follow_one_rule(compared: Compared, pairs: Array) -> bool:
    """Whether a good part of the pairs have the same number, or numbers the same step apart."""
    seen = compared.observe(*pairs)
    gaps = seen.similarities[0][seen.known]
    usual = (
        np.unique(gaps, return_counts=True)[1].max(initial=0)
        if compared.signed
        else seen.equal.sum()
    )
    return bool(usual >= max(2, settings.SAME_NUMBERING * len(gaps)))
