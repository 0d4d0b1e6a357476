"""The three layouts of a table of nodes: a row for each id, each line, or each value."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial

from idp_torch._tables import words
from idp_torch._tables.content.columns import Columns
from idp_torch._tables.content.formulas import unprotect
from idp_torch._tables.content.grid import Row
from idp_torch._tables.content.values import NUMBER, as_whole, local_name, typed_columns
from idp_torch._tables.debris import TOTAL, is_error
from idp_torch._tables.nodes.records import NodeTable, Records, cell

_TAG = re.compile(r"\^\^<[^<>]*>$|@[a-z]{2,3}(-\w+)?$")  # of an RDF literal
_REPEATS = 1.25  # rows for each node, from which a table is long rather than faulty


def by_id(records: Records, key: int) -> NodeTable:
    """`ann,Oslo,31`."""
    kept: dict[str, tuple[int, Row]] = {}
    for label, (line, row) in _labelled(records, key):
        first_line, first = kept.setdefault(label, (line, row))
        if first is not row and _values(first, key) != _values(row, key):
            other = (
                ", or pass --node-format triples if each row is a node and one of its features"
                if records.width == 2
                else ", or pass --node-format lines if line i is for node i"
            )
            raise records.reading.error(
                f"the id {label!r} has different values on lines {first_line} and {line}; keep "
                f"one, or name another column with --node-id{other}"
            )
    # Where nothing else names the nodes, the ids may well be their names.
    is_name = not records.labels and words.FIELD.fullmatch(words.word(cell(records.headings, key)))
    return list(kept), _columns(
        records, [row for _, row in kept.values()], None if is_name else key
    )


def by_line(records: Records) -> NodeTable:
    """`0`, `2`, `0`: line i is for node i, from 0 if the layer has that, and else from 1."""
    _check_widths(records)
    first = records.table.line + bool(records.table.has_header)
    # Only in one column is a blank line a node without a value.
    places = (
        [n - first for n, _ in records.rows] if records.width == 1 else range(len(records.rows))
    )
    numbers = [int(x) for x in records.labels if x.isdecimal()]
    is_from_zero = bool(numbers) and (min(numbers) == 0 or max(numbers) == len(places) - 1)
    ids = [str(place + 1 - is_from_zero) for place in places]
    records.reading.note(f"it has no ids, so its rows are the nodes {''.join(ids[:1])}, and so on")
    return [records.find(x) or x for x in ids], _columns(
        records, [x for _, x in records.rows], None
    )


def by_triple(records: Records, key: int) -> NodeTable:
    """`ann,born,1967`. Each attribute is a column, and several values are joined by `; `."""
    attribute, value = (x for x in range(3) if x != key)
    values: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    ids: dict[str, None] = {}
    for label, (_, row) in _labelled(records, key):
        name, text = cell(row, attribute), cell(row, value)
        if records.width == 2:
            name, text = cell(records.headings, attribute) or "features", name
        values[name][label].append(_TAG.sub("", text).strip('"') if "://" in name else text)
        ids[label] = None

    def column(name: str) -> list[str]:
        return ["; ".join(dict.fromkeys(values[name].get(label, ()))) for label in ids]

    short = {name: local_name(name) if "://" in name else name for name in values if name}
    uses = Counter(short.values())
    records.reading.facts["shape"] = "a node, an attribute and its value in each row"
    titles = {x if uses[x] == 1 else name: name for name, x in short.items()}
    return list(ids), typed_columns(
        {title: partial(column, name) for title, name in titles.items()}
    )


def fits_by_line(records: Records) -> bool:
    """A line for each of the nodes 1 to n, and no column that could name them."""
    labels = records.labels
    if records.reading.columns or not labels or not all(map(str.isdecimal, labels)):
        return False
    has_header = not any(map(NUMBER.fullmatch, records.table.first)) and records.table.first_is_new
    lines = (
        records.rows[-1][0] - records.rows[0][0] + 1 if records.width == 1 else len(records.rows)
    )
    numbers = list(map(int, labels))
    spare = lines - has_header - max(numbers) - (min(numbers) == 0)  # last nodes without edges
    if not 0 <= spare <= (min(numbers) > 0) + (records.width > 2) * (1 + lines // 50):
        return False
    if records.width == 1:  # a bare list of ids would repeat none
        return len({row[0] for _, row in records.rows}) < len(records.rows) or not records.find(
            records.rows[-1][1][0]
        )
    samples = (records.sample(column) for column in range(min(records.width, 100)))
    return all(2 * len(set(map(records.find, x)) - {None}) <= len(x) for x in samples)


def is_long(records: Records, key: int) -> bool:
    """Three columns, in which ids recur, and so do the words of the next column."""
    if records.width != 3 or key == 2:
        return False
    attribute = 1 - key
    if heading := words.word(cell(records.headings or records.table.names, attribute)):
        if words.ATTRIBUTE.fullmatch(heading):  # but not `0<tab>1,0,1<tab>3`, a list of features
            return not all(
                re.fullmatch(r"[-\d.e]*(,[-\d.e ]+)*", x) for x in records.sample(attribute)
            ) or _ids_recur(records, key)
        if records.table.has_header:
            return False
    triples = {(cell(row, key), cell(row, attribute)) for _, row in records.rows}
    ids, names = ({triple[place] for triple in triples} for place in (0, 1))
    are_words = not any(map(NUMBER.fullmatch, names))
    return are_words and len(triples) >= max(_REPEATS * len(ids), 2 * len(names))


def _ids_recur(records: Records, key: int) -> bool:
    return len({cell(row, key) for _, row in records.rows}) < len(records.rows)


def _labelled(records: Records, key: int) -> list[tuple[str, tuple[int, Row]]]:
    """The rows that have an id, each after its node's label."""
    _check_widths(records)
    find, found, skipped = records.find, [], []
    spelled = {cell(row, key) for _, row in records.rows}
    for line, row in records.rows:
        text = cell(row, key)
        label = find(text) or find(unprotect(text)) or find(as_whole(text))
        if label != text and label in spelled and text.isdecimal():
            label = None  # 7 is not 007 in a table that has both
        is_total = line == records.rows[-1][0] and TOTAL.fullmatch(text)
        if label is None and (not text or is_error(text) or is_total):
            skipped.append(line)
        elif label is not None or row != records.headings:  # files may be joined end to end
            found.append((label or as_whole(text), (line, row)))
    if skipped:
        records.reading.note(
            f"skipped {len(skipped):,} rows without an id, first on line {skipped[0]}"
        )
    ids = ((cell(row, key), label) for label, (_, row) in found)
    if example := next(((x, label) for x, label in ids if x != label and x.isdecimal()), None):
        records.reading.note(
            "ids such as {} were taken for {}, but for leading zeros".format(*example)
        )
    return found


def _check_widths(records: Records) -> None:
    width = records.width
    for line, row in records.rows:
        if len(row) > width:
            cause = f"{len(row)} cells under a header of {width}"
            raise records.reading.error(f"{cause}; quote values that hold the separator", line)


def _values(row: Row, key: int) -> Row:
    """Without the id, and without an index before it."""
    return row[bool(key) and row[0].isdecimal() : key] + row[key + 1 :]


def _columns(records: Records, rows: list[Row], key: int | None) -> Columns:
    def column(position: int) -> list[str]:
        return [row[position] if position < len(row) else "" for row in rows]

    columns: dict[str, Callable[[], list[str]]] = {}
    for position in range(records.width):
        heading = cell(records.headings, position)
        is_index = position == 0 and records.headings and words.INDEX.fullmatch(words.word(heading))
        if position != key and not is_index:
            name = heading if heading and heading not in columns else f"column {position + 1}"
            columns[name] = partial(column, position)
    return typed_columns(columns)
