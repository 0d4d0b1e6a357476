"""What is known of a layer's nodes or arcs, as named columns that load on first use."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import torch

# A NumPy vector of numbers or objects, a NumPy matrix, or a SciPy CSR array.
Column = Any


class Columns(Mapping[str, Column]):
    """A read-only mapping. Each value is a column, or a function that makes it when asked.

    `cells` has the text of those that were read from a file, so that it can be written again.
    """

    def __init__(
        self,
        columns: Mapping[str, Column | Callable[[], Column]] | None = None,
        cells: "Columns | None" = None,
    ) -> None:
        self._columns, self.cells = dict(columns or {}), cells or None

    @staticmethod
    def checked(given: Any, length: int, name: str) -> "Columns":
        """A user's dict or DataFrame, whose columns must have one row for each node or arc."""
        if given is None or isinstance(given, Columns):
            return given or Columns()
        if not hasattr(given, "items"):
            raise ValueError(
                f"{name} must be a dict or DataFrame of columns, such as {{'x': values}}, "
                f"not {type(given).__name__}"
            )
        columns = with_distinct_names((key, as_column(values)) for key, values in given.items())
        for key, column in columns.items():
            if column.shape[0] != length:
                raise ValueError(
                    f"{name}[{key!r}] has {column.shape[0]:,} rows for {length:,} {name}; give it "
                    "one for each, with None where a value is missing"
                )
        return Columns(columns)

    def __getitem__(self, name: str) -> Column:
        if callable(column := self._columns[name]):
            column = self._columns[name] = column()
        return column

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return Columns, (dict(self), self.cells)

    def __repr__(self) -> str:
        return f"Columns({', '.join(self)})"

    def joined(self, other: "Columns") -> "Columns":
        kept = self.cells.without(*other) if self.cells else Columns()
        cells = Columns(kept._columns | (other.cells or Columns())._columns)
        return Columns(self._columns | other._columns, cells)

    def overlaid(self, other: "Columns") -> "Columns":
        """As `joined`; but where both have a column, a missing value replaces none."""
        both = {x: partial(self._overlay, other, x) for x in other if x in self}
        cells = self.joined(other).cells
        if self.cells and other.cells:
            cells = self.cells.overlaid(other.cells)
        elif cells:
            cells = cells.without(*both)
        return Columns(self._columns | other._columns | both, cells)

    def without(self, *names: str) -> "Columns":
        kept = {name: x for name, x in self._columns.items() if name not in names}
        return Columns(kept, self.cells and self.cells.without(*names))

    def take(self, rows: Callable[[], np.ndarray]) -> "Columns":
        """The rows that `rows()` gives, where -1 stands for one of missing values."""
        taken = {name: partial(self._take, name, rows) for name in self}
        return Columns(taken, self.cells and self.cells.take(rows))

    def padded(self, length: int, new_length: int) -> "Columns":
        return self.take(lambda: np.append(np.arange(length), np.full(new_length - length, -1)))

    def _overlay(self, other: "Columns", name: str) -> Column:
        under, over = self[name], other[name]
        if under.ndim > 1 or over.ndim > 1:
            return over
        pairs = zip(under.tolist(), over.tolist(), strict=True)
        return as_column(
            [old if new is None or new != new or new == "" else new for old, new in pairs]
        )

    def _take(self, name: str, rows: Callable[[], np.ndarray]) -> Column:
        return take_rows(self[name], rows())


def with_distinct_names(columns: Iterable[tuple[Any, Column]]) -> dict[str, Column]:
    """A heading that comes again goes by its place, as in a file."""
    named: dict[str, Column] = {}
    for place, (key, column) in enumerate(columns, 1):
        named[f"column {place}" if str(key) in named else str(key)] = column
    return named


def is_sparse(column: Any) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(column)


def is_empty(column: Column) -> bool:
    if is_sparse(column):
        return not column.count_nonzero()
    if column.ndim > 1:
        return not np.nan_to_num(column).any()
    return not any(x is not None and x == x and x != "" for x in column)


def as_numbers(column: Column) -> np.ndarray:
    """NaN for whatever is no finite number."""
    import pandas as pd

    numbers = np.asarray(pd.to_numeric(column, errors="coerce"), dtype=float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def numbered_values(column: Column) -> tuple[np.ndarray, Column]:
    """Each row's place among the distinct values, and those. A missing value is one of them."""
    import pandas as pd

    return pd.factorize(column, use_na_sentinel=False)


def take_rows(column: Column, rows: np.ndarray) -> Column:
    if (rows >= 0).all():
        return column[rows]
    if is_sparse(column):
        from scipy import sparse

        blank = sparse.csr_array((1, column.shape[1]), dtype=column.dtype)
        return sparse.csr_array(sparse.vstack([column, blank], format="csr"))[rows]
    if column.dtype.kind in "iub":  # long ids would lose digits as floats
        column = column.astype(float if abs(column * 1.0).max(initial=0) < 2**53 else object)
    missing = None if column.dtype == object else np.nan
    return np.concatenate([column, np.full((1, *column.shape[1:]), missing, column.dtype)])[rows]


def as_column(values: Any) -> Column:
    """Whatever holds one value or one vector for each row, as a `Column` on the CPU."""
    if isinstance(values, torch.Tensor):
        values = _from_tensor(values.detach().cpu())
    if is_sparse(values):
        return sys.modules["scipy.sparse"].csr_array(values)
    if hasattr(values, "to_pylist"):  # Arrow's
        values = values.to_pylist()
    if hasattr(values, "isna"):
        values = _from_pandas(values)
    if isinstance(values, np.ndarray) and values.dtype.kind == "M":
        values = values.astype("M8[us]")  # a finer unit would come out as a whole number
    if isinstance(values, np.ndarray) and values.ndim and values.dtype.kind in "fiub":
        width = int(np.prod(values.shape[1:]))
        return np.asarray(values).reshape((len(values), width) if width != 1 else len(values))
    if isinstance(values, str | bytes | Mapping) or not np.iterable(values):
        raise ValueError(f"a column must hold one value for each row, not be {values!r:.40}")
    return _from_objects([_plain(value) for value in values])


def _from_tensor(tensor: torch.Tensor) -> Any:
    if tensor.dtype in (torch.bfloat16, torch.float16):
        tensor = tensor.float()
    if tensor.layout == torch.strided:
        return tensor.numpy()
    from scipy import sparse

    entries = tensor.to_sparse_coo().coalesce()
    return sparse.coo_array((entries.values().numpy(), entries.indices().numpy()), tensor.shape)


def _from_pandas(values: Any) -> Any:
    if isinstance(getattr(values, "dtype", None), np.dtype) or values.ndim > 1:
        return values.to_numpy()
    convert = (lambda value: str(_plain(value))) if values.dtype == "category" else _plain
    return [None if absent else convert(x) for x, absent in zip(values, values.isna(), strict=True)]


def _plain(value: Any) -> Any:
    """None, text, a number, or a list of numbers."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.datetime64):
        value = value.astype("M8[us]")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, Real):
        return value if value == value else None
    if isinstance(value, list | tuple | set | frozenset):
        if value and isinstance(value, list | tuple) and all(isinstance(x, Real) for x in value):
            return list(value)
        return "; ".join(sorted(map(str, value))) or None
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    if isinstance(value, datetime):
        text = text.removesuffix(" 00:00:00")
    return None if text in ("<NA>", "NaT") else text


def _from_objects(values: list[Any]) -> np.ndarray:
    present = [value for value in values if value is not None]
    kinds = set(map(type, present))
    if kinds == {list} and len(widths := set(map(len, present))) == 1:
        blank = [np.nan] * widths.pop()
        return as_column(np.array([blank if x is None else x for x in values], dtype=float))
    if kinds and kinds <= {int, float, bool} and not any(2**53 < abs(x) < np.inf for x in present):
        return np.array(values, dtype=None if len(present) == len(values) else float)
    if list in kinds:  # of several lengths, so these are several values, and no vectors
        values = ["; ".join(map(str, x)) if isinstance(x, list) else x for x in values]
    return np.fromiter(values, dtype=object, count=len(values))


def texts_of(column: Column) -> list[str | None]:
    """Each value as a person would write it, or None where it is missing."""

    def text(value: Any) -> str | None:
        if value is None or value != value or value == "":
            return None
        return str(int(value) if isinstance(value, float) and value.is_integer() else value)

    return list(map(text, column.tolist()))
