"""Whether the ends are the first two columns, `plain`, or two others that share ids, `rival`.

Each rule gives True for the rival, False for the plain reading, and None where both fit.
"""

from idp_torch._tables.profile import Link

_CLEARLY = 3  # times the other reading's share of common ids
_UNLIKELY = 4  # loops that chance would give, where there are none
_REPEATED = 0.02  # of the edges; a list of weights has hardly any edge twice
_MOST, _NEARLY_ALL = 0.6, 0.8  # of the ids are in both columns
_DENSE = 0.7  # of the numbers in their range are used


def rival_wins(rival: Link, plain: Link, has_header: bool) -> bool | None:
    if plain.is_joined:
        return _both_share_ids(rival, plain, has_header)
    odd = plain.one if plain.other in (rival.one, rival.other) else plain.other
    if not rival.could_be_chance or odd.is_time or odd.is_measure:
        return True  # ann knows bob
    if plain.repeats > _REPEATED or (plain.loops and not rival.loops):
        return True  # 7 1 16, and then 7 1 12
    if rival.loops:  # 3 120 3, whose last number is a weight
        return None if plain.loops and rival.overlap > _MOST else False
    if _numbered_in_turn(plain) and rival.overlap < _NEARLY_ALL:
        return False
    if "0" in rival.other.counts or rival.loops_by_chance >= _UNLIKELY:
        return True  # no weight is 0, and weights would meet their own node's number
    is_alike = 2 * len(rival.common) >= len(rival.ids) or not rival.is_complete
    return True if is_alike and (not odd.is_number or (odd.is_rising and odd.is_unique)) else None


def _both_share_ids(rival: Link, plain: Link, has_header: bool) -> bool | None:
    """`7 3 16`, where all three columns hold small numbers; or `ann bob cy`."""
    if rival.could_be_chance:
        if plain.loops and not rival.loops:
            return True if rival.loops_by_chance >= 2 * _UNLIKELY else None
        return False
    if rival.overlap > _CLEARLY * plain.overlap:
        return True
    return False if has_header or _CLEARLY * rival.overlap < plain.overlap else None


def _numbered_in_turn(link: Link) -> bool:
    """Users 1 to 90, and then films 91 to 200."""
    numbers = link.one.whole + link.other.whole
    if link.common or not (link.one.whole and link.other.whole):
        return False
    return len(numbers) >= _DENSE * (max(numbers) - min(numbers) + 1)
