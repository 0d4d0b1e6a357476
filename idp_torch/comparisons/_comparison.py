"""The base of all comparisons, and of your own."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from idp_torch._graph.use import Names, Request


class Comparison:
    """Some columns of the source and of the target, and a way to compare their values.

    For a comparison of your own, write `similarity`. Its scale does not matter, as SoftIDP learns
    what each similarity is worth. Candidates are searched for by the values' spelling or size.

    Args:
        source: the name of the source's column, or a list of names.
        target: the same for the target, if its columns are named otherwise.

    Raises:
        ValueError: if a name is not text.

    Examples:
        >>> class SameInitial(Comparison):
        ...     def similarity(self, a, b):
        ...         return [x[0] == y[0] for x, y in zip(a, b)]
        >>> SameInitial("first", "given")
        SameInitial('first', 'given')
    """

    _kind: ClassVar[str | None] = None

    def __init__(
        self, source: str | Sequence[str], target: str | Sequence[str] | None = None
    ) -> None:
        self.source = self._names(source)
        self.target = self.source if target is None else self._names(target)

    def similarity(self, a: np.ndarray, b: np.ndarray) -> Any:
        """How alike the values of some pairs of nodes are.

        Args:
            a, b: equally long arrays of the source's and the target's values, none of them
                missing. With several columns, each pair has a row, in which some may be None.

        Returns:
            One number for each pair, higher for more alike. NaN counts as a missing value.
        """
        # Here, so that naming a comparison loads no pandas.
        from idp_torch._linkage.kinds.custom import built_in_similarity

        request = Request(self.source, self.target, self._kind)
        if request.is_open:
            raise self._cannot_compare()
        return built_in_similarity(request, a, b)

    def __repr__(self) -> str:
        sides = dict.fromkeys([self.source, self.target])
        shown = ", ".join(repr(x[0] if len(x) == 1 else list(x)) for x in sides)
        return f"{type(self).__name__}({shown})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((type(self), self.source, self.target))

    def _request(self) -> Request:
        if type(self).similarity is not Comparison.similarity:
            return Request(self.source, self.target, self._kind, self.similarity)
        if self._kind is None:
            raise self._cannot_compare()
        return Request(self.source, self.target, self._kind)

    def _cannot_compare(self) -> ValueError:
        return ValueError(
            f"{self!r} has no way to compare; use a kind such as Text, or give the class a "
            "method similarity(self, a, b)"
        )

    def _names(self, given: Any) -> Names:
        names = tuple(given) if isinstance(given, list | tuple) else (given,)
        if not names or not all(isinstance(name, str) for name in names):
            raise ValueError(
                f"{type(self).__name__} takes the name of a column, or a list of names, for the "
                f"source and then for the target; not {given!r:.60}"
            )
        return names
