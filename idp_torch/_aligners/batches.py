"""A batch of problems: each is aligned as if it stood alone, and the results are joined."""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor

from idp_torch._graph.alignment import Alignment, candidate_entries
from idp_torch._graph.layer import induced
from idp_torch._graph.multiplex import Multiplex, shape_of
from idp_torch._graph.pairs import as_positions
from idp_torch._graph.scores import Scores
from idp_torch._sparse.entries import Entries


def align_each(
    batch: Multiplex,
    align: Callable[..., Alignment],
    needs_seeds: bool,
    rejected: Tensor | None = None,
    scores: dict[str, Scores] | None = None,
) -> Alignment:
    """For a method that `needs_seeds`, a graph without any gives no pairs."""
    assert batch._graphs is not None
    count = 1 + max(int(x[-1]) for x in batch._graphs if len(x))
    numbers = torch.arange(count + 1, device=batch.seeds.device)
    bounds = torch.stack([torch.searchsorted(x, numbers) for x in batch._graphs])
    parts = {}
    for number in range(count):
        first, last = bounds[:, number, None], bounds[:, number + 1, None]
        rows, cols = (slice(*x) for x in bounds[:, number : number + 2].tolist())
        source, target = (
            induced(layer, range(x.start, x.stop))[0]
            for layer, x in [(batch.source, rows), (batch.target, cols)]
        )
        part = Multiplex(source, target, _within(batch.seeds, first, last))
        more: dict[str, Any] = {}
        if rejected is not None:
            more["rejected"] = _within(rejected, first, last)
        if scores:
            more["scores"] = {name: x.within(rows, cols) for name, x in scores.items()}
        if part.seeds.numel() or not needs_seeds:
            parts[number] = align(part, **more)
    return _joined(batch, parts, [bounds[:, number, None] for number in parts], rejected)


def _within(pairs: Tensor, first: Tensor, last: Tensor) -> Tensor:
    return as_positions(pairs[:, ((pairs >= first) & (pairs < last)).all(0)] - first)


def _joined(
    batch: Multiplex, by_graph: dict[int, Alignment], firsts: list[Tensor], rejected: Tensor | None
) -> Alignment:
    parts = list(by_graph.values())

    def values(name: str) -> Any:
        found = [getattr(part, name) for part in parts]
        return None if any(x is None for x in found) else torch.cat(found)

    def pairs(found: Sequence[Tensor | None]) -> Any:
        moved = [x + first for x, first in zip(found, firsts, strict=True) if x is not None]
        return torch.cat(moved, dim=1) if moved else None

    def words(name: str) -> Any:
        distinct = list(dict.fromkeys(getattr(part, name) for part in parts))
        return distinct[0] if len(distinct) == 1 else "it differs between the graphs of the batch"

    def by_column(name: str) -> Any:
        return {k: x for part in parts for k, x in (getattr(part, name) or {}).items()} or None

    candidates = None
    if all(part.candidates is not None for part in parts):
        listed = list(map(candidate_entries, parts))
        row, col = pairs([x.pairs for x in listed])
        value = torch.cat([x.value for x in listed])
        candidates = Entries(row, col, value).to_sparse(shape_of(batch))
    duplicates = [
        (torch.cat([x[0][:1], x[0][1:] + first[x[0][0], 0]]), x[1])
        for x, first in zip((part._duplicates for part in parts), firsts, strict=True)
        if x is not None
    ]
    nodes, confidences = zip(*duplicates, strict=True) if duplicates else ((), ())
    terms = {
        name: torch.cat([(x.log_odds or {}).get(name, torch.zeros_like(x.score)) for x in parts])
        for name in by_column("log_odds") or ()
    }
    return Alignment(
        multiplex=batch,
        pairs=pairs([part.pairs for part in parts]),
        score=values("score"),
        confidence=values("confidence"),
        round=values("round"),
        candidates=candidates,
        doubtful_seeds=pairs([part.doubtful_seeds for part in parts]),
        stop_reason=words("stop_reason"),
        start=words("start"),
        warnings=tuple(f"graph {n}: {x}" for n, part in by_graph.items() for x in part.warnings),
        columns=by_column("columns"),
        log_odds=terms or None,
        rejected=rejected,
        paired_columns=by_column("paired_columns"),
        _duplicates=(torch.cat(nodes, dim=1), torch.cat(confidences)) if duplicates else None,
    )
