"""Edges between two kinds of node that are numbered apart, such as players and clubs."""

from dataclasses import replace

import numpy as np

from idp_torch._tables import words
from idp_torch._tables.content.network import Network
from idp_torch._tables.survey import Ends, Survey

_UNLIKELY = 4  # loops that chance would give
_DENSE = 0.5  # of the numbers up to a counter's highest are used
_LIKE_SPAN = 0.6


def with_kinds_apart(network: Network, survey: Survey, ends: Ends) -> Network:
    """The first column keeps its ids, and the second's get a prefix, as in `club_id:7`."""
    reading = survey.reading
    is_stated = reading.shape == "bipartite" or (reading.found.is_bipartite and not reading.shape)
    if not (is_stated or (reading.shape is None and _are_named_apart(survey, ends))):
        return network
    tails, heads = network.arcs
    is_head, is_tail = (np.bincount(x, minlength=len(network.labels)) > 0 for x in (heads, tails))
    if not (is_head & is_tail).any() or not (
        is_stated or _are_counted_apart(network, survey, ends)
    ):
        return network
    prefix, is_kept = survey.table.heading(ends[1]) or "right", is_tail | ~is_head
    labels = [network.labels[x] for x in np.flatnonzero(is_kept)]
    labels += [f"{prefix}:{network.labels[x]}" for x in np.flatnonzero(is_head)]
    arcs = np.stack([is_kept.cumsum()[tails], is_kept.sum() + is_head.cumsum()[heads]]) - 1
    reading.note(
        f"its ends are two kinds of node, so the second's ids are like {labels[-1]!r}; "
        "--format edge-list reads them as one kind"
    )
    return replace(network, labels=labels, arcs=arcs)


def _are_named_apart(survey: Survey, ends: Ends) -> bool:
    """`player_id,club_id`; but not `user_id,friend_id` or `source_id,target_id`."""
    headings = [survey.table.heading(x) for x in ends]
    plain = list(map(words.word, headings))
    if plain[0] == plain[1] or words.by_role(headings) or words.twin_columns(headings):
        return False
    is_role = (words.NEIGHBOUR.fullmatch(x) or words.PARENT.fullmatch(x) for x in plain)
    return all(x.endswith("id") and x != "id" for x in plain) and not any(is_role)


def _are_counted_apart(network: Network, survey: Survey, ends: Ends) -> bool:
    """Edges within one kind avoid loops, and two counters meet as often as chance has it."""
    if not all(x.isdecimal() and len(x) < 16 for x in network.labels):
        return False
    tails, heads = np.array(list(map(int, network.labels)))[network.arcs]
    uses = (np.bincount(x, minlength=len(network.labels)) for x in network.arcs)
    loops, by_chance = int((tails == heads).sum()), np.dot(*uses) / len(tails)
    if by_chance >= _UNLIKELY and not loops:
        return False
    spans = sorted(x.max() + 1 for x in (tails, heads))
    are_counters = all(len(np.unique(x)) > _DENSE * x.max() for x in (tails, heads))
    if are_counters and (spans[0] < _LIKE_SPAN * spans[1] or 0 < loops < 3 * by_chance + 2):
        return True
    survey.reading.doubt(
        f"{' and '.join(map(survey.table.heading, ends))} were read as one kind of node; pass "
        "--format bipartite if each is numbered on its own, or else --format edge-list"
    )
    return False
