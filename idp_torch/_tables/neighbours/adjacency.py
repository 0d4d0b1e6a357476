"""A row for each node: its id, and then one neighbour a cell."""

from itertools import chain, takewhile

from idp_torch._tables import words
from idp_torch._tables.content.grid import Row
from idp_torch._tables.content.network import Network, network_of_lists
from idp_torch._tables.neighbours.in_cells import splitter
from idp_torch._tables.neighbours.lists import Lists, network_of_rows
from idp_torch._tables.neighbours.signs import is_adjacency, is_mutual
from idp_torch._tables.survey import Survey


def adjacency_list(survey: Survey) -> Network | None:
    is_stated = survey.reading.shape == "adjacency-list"
    rows = [_without_remark(row) for row in survey.table.body]
    if not is_stated and max(map(len, rows), default=0) < 3:
        return None
    if network := _metis(survey):
        return network
    lists = _in_named_columns(survey)
    if lists is None and (is_stated or is_adjacency(survey, rows)):
        lists = _in_all_cells(survey)
    return None if lists is None else network_of_rows(lists, survey.reading)


def _metis(survey: Survey) -> Network | None:
    """After `n m`, line i lists the neighbours of node i, and does not name it."""
    table = survey.table
    has_counts = len(table.first) in (2, 3) and all(map(str.isdecimal, table.first))
    if table.has_header or not has_counts or len({len(row) for row in table.body}) < 3:
        return None
    rows, (size, num_edges) = table.grid.rows_from(table.line + 1), map(int, table.first[:2])
    if sum(len(row) for _, row in rows) != 2 * num_edges or rows[-1][0] - table.line > size:
        return None
    numbered = [[str(line - table.line), *row] for line, row in rows]
    if not is_mutual(numbered):
        return None
    survey.reading.facts["shape"] = "METIS: the neighbours of node i on line i"
    return network_of_lists((row[0], row[1:]) for row in numbered)


def _in_named_columns(survey: Survey) -> Lists | None:
    """`name,age,friend 1,friend 2`."""
    table, names = survey.table, survey.table.first
    if not table.first_is_new or len(names) < 3 or words.is_usual_header(names):
        return None
    if max(map(len, table.body), default=0) > len(names):
        return None
    run, plain = words.numbered_columns(names), list(map(words.word, names))
    friendly = [c for c in range(1, len(names)) if words.NEIGHBOUR.fullmatch(plain[c])]
    first = (run or friendly or [1])[0]
    owners = [c for c in range(first) if survey.profile(c).is_unique]
    if not (owners := [c for c in owners if not words.INDEX.fullmatch(plain[c])]):
        return None
    owner = max(owners, key=lambda c: survey.link(c, first).overlap)
    rule = _beside_numbers if survey.profile(owner).is_number else _beside_names
    if len(columns := rule(survey, owner, run, friendly)) < 2:
        return None
    rows = (row for _, row in table.data_rows() if len(row) > owner)
    return [(row[owner], [row[c] for c in columns if c < len(row)]) for row in rows]


def _beside_names(survey: Survey, owner: int, run: list[int], friendly: list[int]) -> list[int]:
    """The columns that mostly hold the owners' names, and the rest of a run that has one."""
    later = range(owner + 1, len(survey.table.first))
    columns = [c for c in later if 2 * survey.link(owner, c).overlap >= 1]
    return sorted({*columns, *run}) if set(run) & {*columns, *friendly} else columns


def _beside_numbers(survey: Survey, owner: int, run: list[int], friendly: list[int]) -> list[int]:
    """Any small numbers could be ids, so the headings decide."""
    if len(run) > 2 and run[0] not in friendly and not survey.link(owner, run[0]).is_joined:
        return []
    columns = run if len(run) > 2 or set(run) & set(friendly) else friendly
    return [] if any(x.is_measure and x.size for x in map(survey.profile, columns)) else columns


def _in_all_cells(survey: Survey) -> Lists:
    """`ann bob cy`, perhaps after a line of counts, and perhaps as `ann 2 bob cy`."""
    table = survey.table
    is_headed = table.first_is_new and any(map(words.is_column_word, table.first))
    data = [_without_remark(row) for _, row in table.grid.rows_from(table.start)]
    data = data[1:] if (table.has_header or is_headed) and table.start == table.line else data
    data = data[1:] if data and _starts_with_counts(data) else data
    has_degrees = all(row[1:2] == [str(len(row) - 2)] for row in data)
    lists = [(row[0], row[1 + has_degrees :]) for row in data]
    if split := splitter([x for row in data for x in row[1:]], {row[0] for row in data}, True):
        return [(node, [x for cell in cells for x in split(cell)]) for node, cells in lists]
    return lists


def _starts_with_counts(data: list[Row]) -> bool:
    first, *rest = data
    if len(first) > 2 or first[0] != str(len(rest)) or not first[-1].isdecimal():
        return False
    return any(row[0] == first[0] for row in rest) or first[0] not in chain(*rest)


def _without_remark(row: Row) -> Row:
    return row[:1] + list(takewhile(lambda x: x[:1] != "{" and x != "#", row[1:]))
