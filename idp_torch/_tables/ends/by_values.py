"""Rules that go by which columns share their values."""

from itertools import combinations

from idp_torch._tables import words
from idp_torch._tables.ends.contest import rival_wins
from idp_torch._tables.survey import Ends, Survey

_RECURRING = 0.1  # of the edges come twice; so many mean that a column is missing from them
_FEWEST_ROWS = 6
_FEWEST_NODES = 8  # two columns that share fewer values hold flags or kinds


def node_layer_node_layer(survey: Survey, columns: list[int]) -> Ends | None:
    """`7 1 16 1`, or `1 7 1 16`: two columns that are mostly equal stand beside the ends."""
    if len(columns) < 4:
        return None
    odd, even = (columns[0], columns[2]), (columns[1], columns[3])
    for ends, layers in (odd, even), (even, odd):
        twice = survey.link(*layers)
        has_rows = len(twice.edges) >= _FEWEST_ROWS and twice.one.distinct > 1
        if has_rows and twice.is_one_column_twice and survey.link(*ends).is_joined:
            return ends
    return None


def shared_ids(survey: Survey, columns: list[int]) -> Ends | None:
    """`ann knows bob`, or `3 ann bob` after a layer: two other columns draw on the same ids."""
    a, b, c, *more = columns
    if _is_named_out(survey, b) and not _is_named_out(survey, c):
        return a, c
    plain = survey.link(a, b)
    tried = [(a, c), (b, c), *[(b, d) for d in more[:1]], *[(c, d) for d in more[:1]]]
    rivals = [
        ends
        for ends in tried
        if _could_be_ends(survey, ends)
        and (ends[0] != c or len(survey.link(*ends).ids) > 2 * plain.other.distinct)
    ]
    if not (rivals := survey.fullest(rivals)):
        return None
    rival = min(rivals, key=lambda ends: survey.link(*ends).loops > 0)
    if more and rival == (a, c) and (b, more[0]) in rivals:
        _refuse_names_with_spaces(survey, a, b)
    if survey.reading.layer is not None and rival == (b, c) and not plain.is_joined:
        return rival
    verdict = rival_wins(survey.link(*rival), plain, survey.table.first_is_new)
    if verdict is None:
        return survey.by_seeds_or_ask((a, b), rival)
    return rival if verdict else (a, b)


def two_kinds_of_node(survey: Survey, columns: list[int]) -> Ends:
    """`ann bought soap`, where no ids are shared. Under a wrong reading, an edge often recurs."""
    a, b, c = columns[:3]
    plain, third = survey.link(a, b), survey.profile(c)
    is_weight = third.is_measure or _is_named_out(survey, c) or third.size < plain.one.size / 2
    if plain.is_joined or is_weight:
        return a, b
    if plain.other.is_measure and not (third.is_number and not plain.one.is_number):
        return a, c  # ann 0.5 soap
    is_log = plain.one.is_time and plain.one.is_rising and not third.is_time and not plain.overlap
    if is_log and not (third.is_number and plain.repeats == 0):
        return b, c  # 2019 ann soap
    fewest = min(plain.one.distinct, plain.other.distinct)
    rival = (b, c) if plain.one.distinct == fewest else (a, c)
    if third.is_time or third.distinct < 2 * fewest or plain.one.size < _FEWEST_ROWS:
        return a, b  # ann soap online
    if third.is_number and (plain.repeats < _RECURRING or not survey.profile(rival[0]).is_number):
        return a, b  # ann soap 3
    if not third.is_number and rival == (a, c) and (plain.repeats > _RECURRING or fewest == 1):
        return rival
    if survey.table.has_header and plain.repeats < _RECURRING:
        return survey.by_seeds([(a, b), rival]) or (a, b)
    return far_to_the_right(survey, columns, (a, b)) or survey.by_seeds_or_ask((a, b), rival)


def far_to_the_right(survey: Survey, columns: list[int], first: Ends) -> Ends | None:
    """`2A,809,ALC,5298,DMT,6574`: a carrier, and then two airports, each with its number."""
    plain = survey.link(*first)
    if plain.is_joined or (survey.table.has_header and plain.repeats < _RECURRING):
        return None
    rivals = [
        ends
        for ends in combinations(columns[2:], 2)
        if _could_be_ends(survey, ends)
        and len((link := survey.link(*ends)).common) >= _FEWEST_NODES
        and not (link.one.is_time or (link.could_be_chance and link.loops))
    ]
    if not (rivals := survey.fullest(rivals)):
        return None
    is_sure = plain.repeats >= _RECURRING or not survey.link(*rivals[0]).could_be_chance
    if not is_sure or len({len(set(survey.link(*x).edges)) for x in rivals}) > 1:
        return survey.by_seeds(rivals) or survey.by_seeds_or_ask(first, rivals[0])
    return survey.by_seeds(rivals) or rivals[0]


def _is_named_out(survey: Survey, column: int) -> bool:
    return words.is_no_node(survey.heading(column))


def _could_be_ends(survey: Survey, ends: Ends) -> bool:
    return survey.link(*ends).is_joined and not any(
        _is_named_out(survey, x) or survey.profile(x).is_measure for x in ends
    )


def _refuse_names_with_spaces(survey: Survey, a: int, b: int) -> None:
    """`Ann Lee Bob Ray`."""
    are_words = not (survey.profile(a).is_number or survey.profile(b).is_number)
    if are_words and survey.reading.found.separator == "space":
        raise survey.reading.error(
            "its ids seem to hold spaces; quote them, or name two columns with --columns"
        )
