"""The reasons for one node's match."""

from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.idp.matching_degrees import pair_weight
from idp_torch._graph.alignment import Alignment, candidate_entries, final_rounds
from idp_torch._graph.layer import around, index_of, labels_of, neighbours
from idp_torch._graph.merging import column_groups
from idp_torch._graph.multiplex import Multiplex
from idp_torch._graph.pairs import label_pairs
from idp_torch._moved import allow_under
from idp_torch._runtime.checks import check_count
from idp_torch._sparse.entries import sum_by
from idp_torch._sparse.hashing import where
from idp_torch._sparse.witness_product import degree_penalty
from idp_torch._tables.content.columns import texts_of

_NEARLY_ONE = 0.9995
_MAX_RELATIONS = 10


class CommonNeighbour(NamedTuple):
    source: Any
    target: Any
    weight: float
    is_seed: bool


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """Why a node has its partner; `print` it to read it.

    Attributes:
        partner: None if the node is unmatched.
        common_neighbours: the matched pairs next to both, heaviest first, each with `source`,
            `target`, its IDP `weight` and `is_seed`. For IDP the weights add up to `score`.
        runners_up: the node's other candidates as `(label, score)`, best first.
        log_odds: what the structure and each column add to the pair's log odds, before the
            candidates compete; None for bare structure.
        values: each used node column's values, of the node and of its partner.
        relations: the edge types that go together, as `(source's, target's, ratio to chance)`.
    """

    node: Any
    partner: Any
    is_seed: bool
    score: float | None
    confidence: float | None
    round: int | None
    common_neighbours: list[CommonNeighbour]
    runners_up: list[tuple[Any, float]]
    log_odds: dict[str, float] | None = None
    values: dict[str, tuple[str | None, str | None]] | None = None
    relations: tuple[tuple[str, str, float], ...] = ()

    def __str__(self) -> str:
        if self.partner is None:
            lines = [f"{self.node} has no partner."]
        else:
            facts = {"score": self.score, "confidence": self.confidence, "round": self.round}
            if self.score == self.confidence:
                del facts["score"]
            told = ", ".join(f"{name} {x:.6g}" for name, x in facts.items() if x is not None)
            if self.confidence is not None and self.confidence > _NEARLY_ONE and self.round != 0:
                told = "confidence above 0.999" + f", round {self.round}" * bool(self.round)
            total = sum(pair.weight for pair in self.common_neighbours)
            lines = [
                f"{self.node} is matched to {self.partner} ({'a seed' if self.is_seed else told}).",
                *self._odds(),
                f"Common matched neighbours: {len(self.common_neighbours)}, whose IDP weights "
                f"add up to {total:.6g}",
            ]
        for source, target, weight, is_seed in self.common_neighbours:
            lines.append(f"  {weight:8.4f}  {source} = {target}" + "  (seed)" * is_seed)
        lines.append("Runners-up:" if self.runners_up else "No runners-up.")
        lines += [f"  {score:8.4f}  {label}" for label, score in self.runners_up]
        if self.relations:
            lines.append("Edge types that go together, and how many times as often as by chance:")
        lines += [f"  {ratio:8.1f}  {a} = {b}" for a, b, ratio in self.relations[:_MAX_RELATIONS]]
        return "\n".join(lines)

    def _odds(self) -> list[str]:
        lines = ["Log odds, before the candidates compete:"] if self.log_odds else []
        for name, part in (self.log_odds or {}).items():
            values = [repr(x) if x else "missing" for x in (self.values or {}).get(name, ())]
            lines.append(f"  {part:+z8.2f}  {name}" + f": {' and '.join(values)}" * bool(values))
        return lines


def explain(
    alignment: Alignment,
    node: Hashable,
    *,
    side: Literal["source", "target"] = "source",
    top_k: int = 5,
) -> Explanation:
    """The reasons for the match of `node`, a label (or an index, without labels) in `side`.

    Where a method accepts pairs for good, round by round, as IDP does, the reasons are those of
    the round that accepted the pair. Runners-up carry the method's own scores if it ranks
    candidates, and IDP's matching degree otherwise.

    Args:
        top_k: how many runners-up to list.

    Returns:
        The reasons, which read well when printed.

    Raises:
        ValueError: if that layer has no such node.

    Examples:
        >>> from idp_torch import IDP
        >>> path = torch.tensor([[0, 1], [1, 2]])
        >>> [pair.source for pair in explain(IDP()(path, path, [(0, 0)]), 2).common_neighbours]
        [1]
    """
    if not isinstance(alignment, Alignment):
        raise ValueError(f"an aligner's result is needed, not {type(alignment).__name__}")
    problem, own = alignment.multiplex, int(side == "target")
    layers = problem.source, problem.target
    here, there = layers[own], layers[1 - own]
    index, num_seeds = find_node(problem, node, side), problem.seeds.shape[1]
    matched = torch.cat([problem.seeds, alignment.pairs], dim=1)
    position = next(iter(where(matched[own] == index).tolist()), None)
    partner = matched[1 - own, :0] if position is None else matched[1 - own, position, None]
    new = None if position is None or position < num_seeds else position - num_seeds

    if new is not None and (rounds := final_rounds(alignment)) is not None:
        earlier = rounds < rounds[new]
        matched = torch.cat([problem.seeds, alignment.pairs[:, earlier]], dim=1)
    near = where(torch.isin(matched[own], around(here, matched.new_tensor([index]))))
    weight = pair_weight(*(degree_penalty(layers[s].degree[matched[s, near]]) for s in (0, 1)))
    common = where(torch.isin(matched[1 - own, near], around(there, partner)))
    common = common[weight[common].argsort(descending=True, stable=True)]

    if alignment.candidates is None:
        pair, reached = neighbours(there).select(matched[1 - own, near]).flatten()
        scores = sum_by(reached, weight[pair], there.num_nodes).index_fill_(0, matched[1 - own], 0)
        others = where(scores)
        scores = scores[others]
    else:
        entries = candidate_entries(alignment)
        entries = entries.keep(entries[own] == index)
        others, scores = entries[1 - own], entries.value
    best = scores.argsort(descending=True, stable=True)
    best = best[~torch.isin(others[best], partner)][: check_count("top_k", top_k, low=0)]

    def of_pair(values: Tensor | None) -> Any:
        return None if values is None or new is None else values[new].item()

    parts = alignment.log_odds if new is not None else None
    odds = {name: of_pair(part) for name, part in parts.items()} if parts else None
    reasons = zip(
        label_pairs(*layers, matched[:, near[common]]),
        weight[common].tolist(),
        (near[common] < num_seeds).tolist(),
        strict=True,
    )
    return Explanation(
        node=node,
        partner=next(iter(labels_of(there, partner)), None),
        is_seed=position is not None and new is None,
        score=of_pair(alignment.score),
        confidence=of_pair(alignment.confidence),
        round=of_pair(alignment.round),
        common_neighbours=[CommonNeighbour(*ends, weight, seed) for ends, weight, seed in reasons],
        runners_up=list(zip(labels_of(there, others[best]), scores[best].tolist(), strict=True)),
        log_odds=odds,
        values=_values(alignment, new, own) if odds else None,
        relations=alignment.relations,
    )


def _values(alignment: Alignment, pair: Any, own: int) -> dict[str, Any]:
    layers, values = (alignment.multiplex.source, alignment.multiplex.target), {}
    for title, group in column_groups(alignment):
        if title in (alignment.columns or ()):
            texts = [
                " ".join(filter(None, (texts_of(x.nodes[name][[node]])[0] for name in names)))
                or None
                for x, names, node in zip(
                    layers, group, alignment.pairs[:, pair].tolist(), strict=True
                )
            ]
            values[str(title)] = tuple(texts[:: -1 if own else 1])
    return values


def find_node(problem: Multiplex, node: Any, side: str) -> int:
    if side not in ("source", "target"):
        raise ValueError(f"side must be 'source' or 'target', not {side!r}")
    layer = problem.source if side == "source" else problem.target
    if layer.labels is None:
        if isinstance(node, Integral | Tensor) and 0 <= int(node) < layer.num_nodes:
            return int(node)
    elif (index := index_of(layer, node)) is not None:
        return index
    raise ValueError(f"the {side} layer has no node {node!r}; check its spelling and its side")


allow_under("idp_torch._explanation", Explanation, CommonNeighbour)
