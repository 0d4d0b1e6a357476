"""A row for each entity of an alignment, with what both layers know of it."""

from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from torch import Tensor

from idp_torch._graph.multiplex import free_nodes
from idp_torch._sparse.hashing import where
from idp_torch._tables.content.columns import take_rows

if TYPE_CHECKING:
    import pandas as pd

    from idp_torch._graph.alignment import Alignment

SIDES = "source", "target"
STATUSES = "seed", "matched", "source only", "target only"


def entities(alignment: "Alignment") -> tuple[Tensor, list[int]]:
    """`[2, k]` nodes, with -1 where a layer lacks the entity, and how many have each status."""
    problem = alignment.multiplex
    both = torch.cat([problem.seeds, alignment.pairs], dim=1)
    ours, theirs = map(where, free_nodes(problem, both))
    alone = [
        torch.stack([ours, torch.full_like(ours, -1)]),
        torch.stack([torch.full_like(theirs, -1), theirs]),
    ]
    counts = [problem.seeds.shape[1], len(alignment), len(ours), len(theirs)]
    return torch.cat([both, *alone], dim=1).cpu(), counts


def merged_table(alignment: "Alignment", keeps_numbers: bool = True) -> "pd.DataFrame":
    import pandas as pd

    from idp_torch._tables.content.values import as_written

    layers = alignment.multiplex.source, alignment.multiplex.target
    nodes, counts = entities(alignment)
    table: dict[str, Any] = {}
    for name, layer, rows in zip(SIDES, layers, nodes.tolist(), strict=True):
        labels = [*(layer.labels or range(layer.num_nodes)), None]
        table[name] = pd.Series([labels[row] for row in rows], dtype=object)
    table["status"] = np.repeat(STATUSES, counts)
    table["confidence"] = confidence = np.full(sum(counts), np.nan, np.float32)
    confidence[: counts[0]] = 1
    if alignment.confidence is not None:
        confidence[counts[0] : sum(counts[:2])] = alignment.confidence.detach().cpu().numpy()
    for side, name in side_by_side(alignment):
        values = take_rows(as_written(layers[side].nodes, name, keeps_numbers), nodes[side].numpy())
        known = values[~pd.isna(values)]
        is_whole = values.dtype.kind == "f" and ((known % 1 == 0) & (abs(known) < 2**53)).all()
        table[f"{SIDES[side]}_{name}"] = pd.array(values, "Int64") if is_whole else values
    return pd.DataFrame(table)


def side_by_side(alignment: "Alignment") -> list[tuple[int, str]]:
    """Each side's columns of single values. Those that were paired, or share a name, adjoin."""
    groups = column_groups(alignment)
    return list(
        dict.fromkeys((side, x) for _, group in groups for side in (0, 1) for x in group[side])
    )


def column_groups(alignment: "Alignment") -> list[tuple[str | None, tuple[list[str], ...]]]:
    """In the source's order, each with the name of its comparison, if it has one."""
    layers = alignment.multiplex.source, alignment.multiplex.target
    known = [
        [name for name in x.nodes if name in (x.nodes.cells or ()) or x.nodes[name].ndim == 1]
        for x in layers
    ]
    # An alignment that was stored without its paired columns names them in its columns' titles.
    paired = alignment.paired_columns or {
        title: ((title.split("=")[0],), (title.split("=")[-1],))
        for title in alignment.columns or ()
    }
    groups: list[tuple[str | None, tuple[list[str], ...]]] = [
        (title, tuple([x for x in names[side] if x in known[side]] for side in (0, 1)))
        for title, names in paired.items()
    ]
    groups = [(title, group) for title, group in groups if all(group)]
    left = [
        [x for x in known[side] if x not in chain(*(group[side] for _, group in groups))]
        for side in (0, 1)
    ]
    groups += [(None, ([x], [x] * (x in left[1]))) for x in left[0]]
    groups.sort(key=lambda group: known[0].index(group[1][0][0]))
    return groups + [(None, ([], [x])) for x in left[1] if x not in left[0]]
