"""From an id as another file spells it to the label of a layer's node."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from idp_torch._graph.layer import Layer, index_of
from idp_torch._tables.content.curies import other_spellings
from idp_torch._tables.content.values import as_whole


class Speller:
    """`prefixes` are the other file's short forms of IRIs."""

    def __init__(self, layer: Layer, prefixes: Mapping[str, str] | None = None) -> None:
        self.layer, self.prefixes = layer, prefixes or {}

    def exact(self, cell: str) -> str | None:
        if (index := index_of(self.layer, cell)) is None and ":" in cell:
            found = (index_of(self.layer, x) for x in other_spellings(cell, self.prefixes))
            index = next((x for x in found if x is not None), None)
        return None if index is None or not self.layer.labels else str(self.layer.labels[index])

    def __call__(self, cell: str) -> str | None:
        """Also with spaces around it, or with leading zeros lost on either side."""
        if (label := self.exact(cell)) is not None:
            return label
        cell = cell.strip()
        return self.exact(cell) or (
            self._by_value.get(number.lstrip("0"))
            if (number := as_whole(cell)).isdecimal()
            else None
        )

    @cached_property
    def _by_value(self) -> dict[str, str]:
        """The ids in digits that no other id of the layer equals as a number."""
        labels = [x for x in map(str, self.layer.labels or ()) if x.isdecimal()]
        count = Counter(x.lstrip("0") for x in labels)
        return {x.lstrip("0"): x for x in labels if count[x.lstrip("0")] == 1}
