"""Seeds and truth from a file."""

import os
from collections.abc import Sequence

from idp_torch._graph.layer import Layer
from idp_torch._tables.reading import Reading, as_path
from idp_torch.io._layers.pairs import load_pairs


def read_pairs(
    path: str | os.PathLike[str],
    *,
    layers: tuple[Layer, Layer] | None = None,
    columns: Sequence[int | str] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    comments: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    matrix: str | None = None,
    format: str | None = None,
    verdict: int | str | None = None,
) -> list[tuple[str, str]]:
    """Read seeds or truth as `(source label, target label)`. See `read_layer` for the options.

    Args:
        layers: the source and the target. Their labels tell a header from a pair, and the ids
            from other columns.
        verdict: the column that says which rows are matches, or "none" if all are.

    Returns:
        The matches: not the rows that a verdict denies, nor a mapping's other relations.

    Raises:
        ValueError: if the file cannot be read, or can be read in two ways.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("known.csv").write_text("left_id,right_id,gold\\na,x,1\\nb,x,0\\n")
        >>> read_pairs("known.csv")
        [('a', 'x')]
    """
    options = columns, header, separator, comments, encoding, sheet, matrix
    return load_pairs(Reading(as_path(path), *options, format=format, verdict=verdict), layers)
