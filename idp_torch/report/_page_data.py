"""What the page's script needs, packed small."""

import base64
import hashlib
import time
from collections.abc import Iterable
from typing import Any
from zlib import crc32

import torch
from torch import Tensor

from idp_torch._graph.alignment import Alignment, final_rounds
from idp_torch._graph.layer import Layer, around, labels_of
from idp_torch._graph.multiplex import Multiplex
from idp_torch._sparse.keys import to_keys
from idp_torch._tables.content.columns import texts_of
from idp_torch._tables.content.formulas import protect
from idp_torch._tables.content.values import as_written
from idp_torch.report._identity import old_key, signature
from idp_torch.report._records import columns_to_show, duplicates, fields, name_columns
from idp_torch.report._rows import (
    ReportRows,
    RowKind,
    earlier_answers,
    rivals_of,
    rows_of,
    runners_up,
)

MAX_ROWS = 200_000
MAX_NEIGHBOURS = 3_000_000
_MAX_NAME = 200
_MAX_LETTERS = 20_000_000  # of a layer's values together, though each may have a name's length
_NOUNS = "pair", "guess", "seed", "unmatched node", "answer"


def page_data(alignment: Alignment, truth: Any, columns: Iterable[Any] | None) -> dict[str, Any]:
    """Nodes are renumbered, to those that the page can show. Vectors are base64, little-endian."""
    problem = alignment.multiplex
    parts, notices = _within_limits(rows_of(alignment, truth), problem)
    nodes = torch.cat([rows.nodes for rows in parts], dim=1)
    asked = nodes[:, : nodes.shape[1] - parts[RowKind.DECIDED].nodes.shape[1]]
    others, rivals = runners_up(alignment, asked), rivals_of(alignment, asked)
    shown = columns_to_show(alignment, columns)
    names = name_columns(alignment, shown)
    (source, source_index), (target, target_index) = (
        _side(layer, nodes[side], extra, shown[side], names[side])
        for side, (layer, extra) in enumerate(
            [(problem.source, rivals.col), (problem.target, others.col)]
        )
    )

    final = final_rounds(alignment)
    rounds = torch.ones_like(alignment.pairs[0]) if final is None else final
    rounds = torch.cat([torch.zeros_like(problem.seeds[0]), rounds])  # seeds have round 0
    matched = torch.cat([problem.seeds, alignment.pairs], dim=1)
    links = source_index[matched[0]], target_index[matched[1]], rounds
    decided = _earlier_decisions(alignment)
    return {
        "key": old_key(problem),
        "signature": [signature(problem.source), signature(problem.target)],
        "notices": notices,
        "final": final is not None,
        "sides": [source, target],
        "counts": [rows.nodes.shape[1] for rows in parts],
        "links": list(map(_pack, links)),
        "columns": [[name, _joined(parts, name)] for name in parts[0].values],
        "odds": [[name, _pack(x, "<f4")] for name, x in _odds(alignment, parts).items()],
        "fields": fields(alignment, shown),
        "duplicates": duplicates(alignment, names),
        "others": [_pack(others.row), _pack(target_index[others.col]), _pack(others.value, "<f4")],
        "rivals": [_pack(rivals.row), _pack(source_index[rivals.col]), _pack(rivals.value, "<f4")],
        "decided": decided,
        "decidedAt": 1000 * (alignment._answered_at or time.time()) if decided else 0,
        "review": hashlib.sha256(ascii(sorted(decided)).encode()).hexdigest()[:16],
    }


def _odds(alignment: Alignment, parts: list[ReportRows]) -> dict[str, Tensor]:
    """For the rows of pairs and then of guesses; NaN where the run did not keep them."""
    guessed, of_guesses = alignment._guess_odds or (alignment.pairs[:, :0], {})
    keys, order = to_keys(*torch.cat([alignment.pairs, guessed], dim=1)).sort()
    if not alignment.log_odds or not len(keys):
        return {}
    wanted = to_keys(*torch.cat([parts[RowKind.PAIR].nodes, parts[RowKind.GUESS].nodes], dim=1))
    place = torch.searchsorted(keys, wanted).clamp(max=len(keys) - 1)
    return {
        name: torch.cat([x, of_guesses.get(name, x.new_zeros(guessed.shape[1]))])[
            order[place]
        ].where(keys[place] == wanted, torch.nan)
        for name, x in alignment.log_odds.items()
    }


def _step(rows: ReportRows, problem: Multiplex) -> int:
    room = 1 if rows.kind is RowKind.PAIR else 0.5
    loads = rows.nodes.shape[1] / MAX_ROWS, rows.num_neighbours(problem) / MAX_NEIGHBOURS
    return max(1, -int(-max(loads) // room))


def _within_limits(
    parts: list[ReportRows], problem: Multiplex
) -> tuple[list[ReportRows], list[str]]:
    steps = [_step(rows, problem) for rows in parts]
    notices = [
        f"only one {_NOUNS[rows.kind]} in {step}, of {rows.nodes.shape[1]:,}"
        for rows, step in zip(parts, steps, strict=True)
        if step > 1
    ]
    return list(map(ReportRows.every, parts, steps)), notices


def _side(
    layer: Layer, of_rows: Tensor, extra: Tensor, columns: list[str], names: list[str]
) -> tuple[dict[str, Any], Tensor]:
    """The nodes that have a row or are a runner-up come first, as only they need their values."""
    own = of_rows[of_rows >= 0]
    named, near = torch.cat([own, extra]).unique(), around(layer, own)
    shown = torch.cat([named, near[~torch.isin(near, named)].unique()])
    index = shown.new_full((layer.num_nodes + 1,), -1)  # the last serves the rows without a node
    index[shown] = torch.arange(shown.shape[0], device=shown.device)
    labels = list(map(str, labels_of(layer, shown)))
    values = {x: texts_of(as_written(layer.nodes, x)[named.cpu().numpy()]) for x in columns}
    room = max(_MAX_NAME, _MAX_LETTERS // max(1, len(named) * len(columns)))
    parts = (texts_of(layer.nodes[name][shown.cpu().numpy()]) for name in names)
    packed = {
        "names": [" ".join(filter(None, x))[:_MAX_NAME] for x in zip(*parts, strict=True)],
        "labels": labels,
        "guarded": [[x, protect(x)] for x in labels[: len(named)] if protect(x) != x],
        "degree": _pack(layer.degree[shown]),
        "nodes": _pack(index[of_rows]),
        "neighbours": _pack(index[near]),
        "values": [[name, [_cut(x or "", room) for x in texts]] for name, texts in values.items()],
    }
    return packed, index


def _cut(text: str, room: int) -> str:
    """A checksum stands for the rest, so that two texts which differ there still differ."""
    rest = text[room:].encode(errors="replace")
    return (
        f"{text[:room]}… ({len(text) - room:,} more letters, #{crc32(rest):08x})" if rest else text
    )


def _earlier_decisions(alignment: Alignment) -> list[list[str]]:
    """With the ids as they are, and as a CSV file spells them."""
    rows = earlier_answers(alignment)
    return [[str(a), str(b), x, protect(str(a)), protect(str(b))] for a, b, x in rows]


def _joined(parts: list[ReportRows], name: str) -> str:
    blank = (torch.full_like(x.nodes[0], torch.nan, dtype=torch.float32) for x in parts)
    values = [rows.values.get(name, gap).float() for rows, gap in zip(parts, blank, strict=True)]
    return _pack(torch.cat(values), "<f4")


def _pack(values: Tensor, dtype: str = "<i4") -> str:
    return base64.b64encode(values.detach().cpu().numpy().astype(dtype).tobytes()).decode()
