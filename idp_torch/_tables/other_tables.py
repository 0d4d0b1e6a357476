"""Tables that would pass for edge lists, and are none. Each rule gives its reason, or None."""

import re

from idp_torch._tables import words
from idp_torch._tables.survey import Ends, Survey

_FEWEST_ROWS, _FEWEST_FIELDS, _MAX_COLUMNS = 10, 4, 40
_AS_TABLES = (
    "link two such tables with `idp-torch align --node-table A --node-table B`, or name the "
    "--columns of its edges"
)


def refuse_other_tables(survey: Survey, ends: Ends) -> None:
    rules = [_multiline_adjacency_list, _sections]
    if len(survey.table.grid.sample) >= _FEWEST_ROWS:
        rules += [_one_end_missing]
    if survey.table.width >= 3 and len(survey.table.grid.sample) >= _FEWEST_ROWS:
        rules += [_records, _measurements, _no_id_twice]
    if reason := next(filter(None, (rule(survey, ends) for rule in rules)), None):
        raise survey.reading.error(reason)


def _multiline_adjacency_list(survey: Survey, ends: Ends) -> str | None:
    """`ann 2`, `bob {}`, `cy {}`."""
    rows = survey.table.grid.sample.values()
    seconds = (row[ends[1]] for row in rows if len(row) > ends[1])
    if sum(x == "{}" or (x.startswith("{'") and ":" in x) for x in seconds) > len(rows) / 3:
        return "a multiline adjacency list of networkx; save it with write_edgelist"
    return None


def _sections(survey: Survey, ends: Ends) -> str | None:
    """`*Edges` on a line of its own."""
    firsts = (row[0].lower() for row in survey.table.grid.sample.values())
    if not {"*edges", "*arcs", "*links", "*nodes"}.isdisjoint(firsts):
        return "a file in sections, like Pajek's but without *Vertices; keep the edges alone"
    return None


def _records(survey: Survey, ends: Ends) -> str | None:
    """`rec_id,given_name,surname,address_1,address_2`: an id, and fields that name no other row."""
    names, link = survey.table.names, survey.link(*ends)
    if len(names) < 3 or words.by_role(names):
        return None
    fields = [survey.heading(column) for column in range(1, min(len(names), _MAX_COLUMNS))]
    is_of_a_field = all(
        words.FIELD.fullmatch(re.sub(r"\d", "", survey.heading(x))) for x in ends if x
    )
    is_wide = (
        len(fields) >= _FEWEST_FIELDS and sum(map(bool, map(words.FIELD.fullmatch, fields))) > 1
    )
    is_record = (is_of_a_field or is_wide) and not link.is_joined and words.is_id_heading(names[0])
    is_record |= is_of_a_field and is_wide  # people's two addresses may well be alike
    if is_record and survey.profile(0).is_unique:
        return f"it looks like a table of records, and not of edges; {_AS_TABLES}"
    return None


def _measurements(survey: Survey, ends: Ends) -> str | None:
    """`5.1,3.5,1.4`."""
    link = survey.link(*ends)
    is_measured = (link.one.is_measure or link.other.is_measure) and link.other.size
    if is_measured and not link.overlap and (not survey.table.has_header or link.one.is_unique):
        return "it holds measurements and no ids; if it has edges, name their --columns"
    return None


def _one_end_missing(survey: Survey, ends: Ends) -> str | None:
    """`target,weight,since`: a heading or its values say that an end holds no nodes."""
    link, names = survey.link(*ends), survey.table.names
    if link.is_joined or words.by_role(names) or not link.other.size:
        return None
    for end in ends:
        heading = survey.heading(end)
        is_quantity = len(heading) > 1 and words.QUANTITY.fullmatch(heading)
        if is_quantity or (survey.profile(end).is_measure and not link.overlap):
            return (
                f"column {survey.table.describe(end)} holds measurements and no ids, so one end of "
                "the edges is missing; if it has both, name their --columns"
            )
    return None


def _no_id_twice(survey: Survey, ends: Ends) -> str | None:
    """`a1,Ann,Oslo`, `a2,Bob,Rome`."""
    link, table = survey.link(*ends), survey.table
    is_keyed = link.one.is_unique and link.other.is_unique and not link.overlap
    if is_keyed and table.is_complete and not words.by_role(table.names):
        return (
            "no id comes twice, so it looks like a table of nodes or pairs; pass it as "
            "--node-table or --seeds, or name the --columns of its edges"
        )
    return None
