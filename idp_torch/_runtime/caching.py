"""A cached property for code that runs on ranks."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class cached_property(Generic[T]):
    """That of `functools`, without the one lock for all instances that it has in Python 3.11.

    A rank would hold that lock while it waits for the others. Two runs on the same workers, or
    two ranks in one process, could then wait for each other for ever.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        return vars(instance).setdefault(self.compute.__name__, self.compute(instance))
