"""Rules that go by the header."""

from idp_torch._tables import words
from idp_torch._tables.survey import Ends, Survey

_CLEARLY_MORE = 1.5  # times as many ids in the first two columns as in two with twin headings
_KNOWN_PARENTS = 0.8  # some parents may lack a row of their own
_MAX_COLUMNS = 40


def source_and_target(survey: Survey) -> Ends | None:
    """`weight,source,target`, or Neo4j's `:START_ID,:END_ID`, whatever they hold."""
    if not (survey.table.has_header and (roles := _roles(survey))):
        return None
    one, other = map(survey.heading, roles[0])
    return roles[0] if one in ("source", "startid") and other in ("target", "endid") else None


def twins(survey: Survey) -> Ends | None:
    """`from,to` or `Gene A,Gene B`; but not `Type A,Type B`, nor pandas' headings `0,1,2`."""
    roles, names = _roles(survey), survey.table.names
    choices = [
        ends
        for ends in dict.fromkeys(roles + words.twin_columns(names))
        if not _is_period(survey, ends)
        and not any(survey.profile(x).is_measure or survey.heading(x).isdecimal() for x in ends)
    ]
    if not (choices := survey.fullest(choices)):
        return None
    first_two, most = survey.link(0, 1), max(len(survey.link(*ends).ids) for ends in choices)
    is_outdone = first_two.is_joined and len(first_two.ids) > _CLEARLY_MORE * most
    if is_outdone and choices[0] not in roles:
        return None
    return survey.by_seeds(choices) or choices[0]


def id_and_parent(survey: Survey) -> Ends | None:
    """`id,name,parent`: a tree, whose parents are values of the column that names each row."""
    columns = range(min(len(survey.table.names), _MAX_COLUMNS))
    for parent in (x for x in columns if words.PARENT.fullmatch(survey.heading(x))):
        keys = [x for x in columns if x != parent and survey.profile(x).is_unique]
        links = {x: survey.link(x, parent) for x in keys}
        # Of a counter and the real ids, the real ones know more parents, and make no loops.
        for key in sorted(keys, key=lambda x: (-len(links[x].common), links[x].loops))[:1]:
            is_known = len(links[key].common) >= _KNOWN_PARENTS * links[key].other.distinct > 0
            if is_known or (links[key].common and not survey.table.is_complete):
                return key, parent
    return None


def _roles(survey: Survey) -> list[Ends]:
    table = survey.table
    first = table.first if table.has_header is not False else []
    return words.by_role(first) or words.by_role(table.names)


def _is_period(survey: Survey, ends: Ends) -> bool:
    """`ann,bob,1998,2004` under `a,b,start,end`."""
    start, end = map(survey.profile, ends)
    if min(ends) < 2 or not (start.whole and end.whole):
        return False
    pairs = [(a, b) for a, b in survey.link(*ends).edges if a.isdecimal() and b.isdecimal()]
    is_named = survey.heading(ends[0]).startswith(("start", "from"))
    is_ordered = all(int(a) <= int(b) for a, b in pairs)
    return is_named and is_ordered and (start.is_time or survey.link(0, 1).is_joined)
