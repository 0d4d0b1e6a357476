"""What was read, in a form that a person can hold against the file."""

import shlex
from typing import Any

from idp_torch._aligners.soft.soft_idp import SoftIDP
from idp_torch._graph.layer import Layer, labels_of
from idp_torch._graph.multiplex import Multiplex
from idp_torch._runtime.messages import silenced
from idp_torch._sparse.keys import to_keys
from idp_torch._tables.content.columns import Column, texts_of

_FIRST_ROWS = 3
_MAX_COLUMNS = 6
_TRIAL_ROUNDS = 5  # by then the columns have been learned
# From how a column was read to the word for that in `--use`.
_KINDS = {
    "text": "text:",
    "categories": "category:",
    "codes": "code:",
    "numbers": "number:",
    "dates": "date:",
    "places": "place:",
    "lists of values": "values:",
}


def describe_layer(layer: Layer) -> dict[str, str]:
    loops = int((layer.edge_index[0] == layer.edge_index[1]).sum())
    repeats = layer.edge_index.shape[1] - loops - layer.num_edges
    facts = {
        "nodes": f"{layer.num_nodes:,}, of which {int((layer.degree == 0).sum()):,} have no edge",
        "edges": f"{layer.num_edges:,}",
        "dropped": f"{loops:,} self-loops, {repeats:,} repeated or reversed edges",
        "first rows": "\n".join(_first_edges(layer)),
    }
    if not layer.edge_index.numel():
        del facts["dropped"], facts["first rows"]
    for level, columns in ("node columns", layer.nodes), ("edge columns", layer.edges):
        if columns:
            facts[level] = "\n".join(f"{name}: {_contents(x)}" for name, x in columns.items())
    return facts


def describe_evidence(problem: Multiplex, use: Any, scores: Any) -> dict[str, str]:
    """How a trial pairs and reads the columns, and the option that would state just that."""
    layers = problem.source, problem.target
    if use == "all" and not scores and not any(x.nodes or x.edges for x in layers):
        is_directed = all(map(_has_direction, layers))
        return (
            {"to use": "--use direction, if the files' columns mean from and to"}
            if is_directed
            else {}
        )
    with silenced():
        trial = SoftIDP(use=use, top_k=1, max_rounds=_TRIAL_ROUNDS)(problem, scores=scores)
    facts: dict[str, str] = {}
    paired, stated = trial.paired_columns or {}, []
    for name, verdict in (trial.columns or {}).items():
        heading, _, reason = verdict.partition(" as " if verdict.startswith("used") else ": ")
        facts[heading] = facts.get(heading, "") + f"{name}: {reason}\n"
        if heading == "used" and name in paired:
            sides = dict.fromkeys("+".join(names) for names in paired[name])
            stated.append(_KINDS.get(reason.partition(",")[0], "") + "=".join(sides))
        elif heading == "used" and name != "whole record" and name not in (scores or ()):
            stated.append(name.removesuffix(" of edges"))
    facts = {name: text.rstrip() for name, text in facts.items()}
    if stated:
        option = ",".join(name.replace(",", "\\,") for name in dict.fromkeys(stated))
        facts["to state this"] = f"--use {shlex.quote(option)}"
    return facts


def _has_direction(layer: Layer) -> bool:
    tail, head = layer.edge_index[:, layer.edge_index[0] != layer.edge_index[1]]
    return len(to_keys(tail, head).unique()) < 2 * layer.num_edges


def first_pairs(pairs: list[tuple[Any, Any]]) -> dict[str, str]:
    rows = (f"{a!r} = {b!r}" for a, b in pairs[:_FIRST_ROWS])
    return {"pairs": f"{len(pairs):,}", "first rows": "\n".join(rows)}


def _first_edges(layer: Layer) -> list[str]:
    tails, heads = (labels_of(layer, ends[:_FIRST_ROWS]) for ends in layer.edge_index)
    rows = [f"{tail!r} -- {head!r}" for tail, head in zip(tails, heads, strict=True)]
    for name in list(layer.edges)[:_MAX_COLUMNS]:
        if layer.edges[name].ndim == 1:
            values = texts_of(layer.edges[name][:_FIRST_ROWS])
            rows = [f"{row}  {name}={x or '':.30}" for row, x in zip(rows, values, strict=True)]
    return rows


def _contents(column: Column) -> str:
    if column.ndim > 1:
        return f"vectors of {column.shape[1]:,} numbers"
    values = [text for text in texts_of(column) if text is not None]
    if not values:
        return "empty"
    return f"{len(values):,} values, {len(set(values)):,} distinct, such as {values[0][:40]!r}"
