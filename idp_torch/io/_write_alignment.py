"""An alignment as a file, in a form that reads back as seeds."""

import os
from collections.abc import Iterable
from typing import Any

import pandas as pd
import torch

from idp_torch._graph.alignment import Alignment, shown_columns
from idp_torch._graph.layer import labels_of
from idp_torch._graph.multiplex import free_nodes
from idp_torch._sparse.hashing import where
from idp_torch._tables.content.columns import texts_of
from idp_torch._tables.content.values import as_written
from idp_torch._tables.reading import as_path
from idp_torch.io._output.sssom import sssom_of
from idp_torch.io._output.tables import (
    OF_ALIGNMENTS,
    as_text,
    form_of,
    packed_if_named,
    write_table,
)


def write_alignment(
    alignment: Alignment,
    path: str | os.PathLike[str],
    *,
    top_k: int = 1,
    raw_ids: bool = False,
    columns: Iterable[Any] = (),
) -> None:
    """Write an alignment, whole or not at all, in the form that the extension names.

    As .csv, .tsv, .xlsx, .parquet or .json it is `alignment.to_frame(top_k, columns=columns)`, and
    an unknown extension gives CSV. As .graphml, .gexf, .sif or .cyjs it is the merged network, in
    which partners are one node. As .sssom.tsv it is the seeds and the pairs. Add .gz to pack it.

    Args:
        top_k, columns: as in `to_frame`, for a table of pairs.
        raw_ids: in CSV and TSV, leave out the apostrophe before text that looks like a formula.

    Raises:
        ValueError: if the file cannot be written, or its form cannot hold some value.

    Examples:
        >>> from pathlib import Path
        >>> from idp_torch import IDP
        >>> path = torch.tensor([[0, 1], [1, 2]])
        >>> write_alignment(IDP()(path, path, [(0, 0)]), "both.sif")
        >>> Path("both.sif").read_text().split()
        ['0', 'both', '1', '1', 'both', '2']
    """
    if not isinstance(alignment, Alignment):
        raise ValueError(f"an aligner's result is needed, not {type(alignment).__name__}")
    if (form := form_of(path := as_path(path))) not in OF_ALIGNMENTS:
        write_table(pairs_table(alignment, top_k, columns), path, raw_ids)
        return
    from idp_torch.io._output.networks import WRITERS, merged_network  # networkx is slow to import

    content = (
        WRITERS[form](merged_network(alignment), path) if form in WRITERS else sssom_of(alignment)
    )
    with packed_if_named(path) as stream:
        stream.write(content)


def pairs_table(alignment: Alignment, top_k: int, columns: Iterable[Any]) -> pd.DataFrame:
    """Ids are text, even where they are numbers, and a year with gaps stays a whole number."""
    table = alignment.to_frame(top_k, columns=columns)
    for name in table.columns:
        if name in ("source", "target") or name.removeprefix("target_").isdecimal():
            table[name] = as_text(table[name])
        elif name.startswith(("source_", "target_")) and table[name].dtype.kind == "f":
            values = table[name].dropna()
            if ((values % 1 == 0) & (values.abs() < 2**53)).all():
                table[name] = table[name].astype("Int64")
    return table


def unmatched_table(alignment: Alignment, columns: Iterable[Any]) -> pd.DataFrame:
    """A row for each node that is in no pair and no seed: `side`, `id`, and any columns."""
    problem, parts = alignment.multiplex, []
    free = free_nodes(problem, torch.cat([problem.seeds, alignment.pairs], dim=1))
    shown = shown_columns(problem, columns)
    for side, (name, layer) in enumerate([("source", problem.source), ("target", problem.target)]):
        nodes = where(free[side]).cpu()
        table: dict[str, Any] = {"side": name, "id": list(map(str, labels_of(layer, nodes)))}
        for column in (x for of_side, x in shown if of_side == side):
            table[column + "_" * (column in table)] = texts_of(
                as_written(layer.nodes, column)[nodes.numpy()]
            )
        parts.append(pd.DataFrame(table, dtype=object))
    return pd.concat(parts, ignore_index=True)
