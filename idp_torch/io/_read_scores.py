"""Scores of pairs from a file."""

import os
from collections.abc import Sequence

import pandas as pd

from idp_torch._graph.layer import Layer
from idp_torch._tables.reading import Reading, as_path
from idp_torch.io._layers.scores import load_scores


def read_scores(
    path: str | os.PathLike[str],
    *,
    layers: tuple[Layer, Layer] | None = None,
    columns: Sequence[int | str] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    comments: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read scored pairs for `SoftIDP`: three columns, or the table of BLAST or DIAMOND.

    Of BLAST's twelve columns it takes the bit score. Repeated and reversed lines may stay. See
    `read_layer` for the other options.

    Args:
        layers: the source and the target, in whose spelling the ids then are.
        columns: the source, the target and the score, by name or by position from 0.

    Returns:
        The columns `source`, `target` and `score`, with NaN for a missing score.

    Raises:
        ValueError: if the file cannot be read, or it is not clear which column is the score.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("hits.tsv").write_text("P1\\tQ7\\t88.5\\nP2\\tQ3\\t41\\n")
        >>> read_scores("hits.tsv").to_numpy().tolist()
        [['P1', 'Q7', 88.5], ['P2', 'Q3', 41.0]]
    """
    options = columns, header, separator, comments, encoding, sheet
    return load_scores(Reading(as_path(path), *options), layers)
