"""A table with one edge a row, and its other columns."""

import ast
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np

from idp_torch._tables import words
from idp_torch._tables.content.columns import Column, Columns, as_column, take_rows
from idp_torch._tables.content.network import Network
from idp_torch._tables.content.values import as_text, typed
from idp_torch._tables.debris import without_debris
from idp_torch._tables.header import Table
from idp_torch._tables.ids import IdTable, mend_floats, read_ids
from idp_torch._tables.profile import Profile
from idp_torch._tables.reading import Reading
from idp_torch._tables.survey import Ends, Survey

_MAX_LAYERS = 400
_MAX_COLUMNS = 200
Loader = Callable[[], Column]


def edge_list(table: Table, ends: Ends, survey: Survey, reading: Reading) -> Network:
    ids = read_ids(table, ends, reading, edges=True)
    ids = mend_floats(without_debris(ids, table, reading, edges=True), reading)
    whole = _whole_rows(ids, table, reading)
    arcs = ids.codes if whole.all() else ids.codes[:, whole]
    names = _name_columns(table, ends, survey, reading)
    columns: dict[str, Loader] = {}
    if names:
        lines = ids.lines[whole]
        for column, name in names.items():
            if name == "{}":
                columns |= _from_dicts(table, column, lines)
            else:
                columns[name] = partial(_column, table, column, lines, name, reading)
        table.grid.set_aside()
    layer = next((name for name in columns if words.LAYER.fullmatch(words.word(name))), None)
    return Network(ids.labels, arcs, edges=Columns(columns), layer_column=layer)


def _whole_rows(ids: IdTable, table: Table, reading: Reading) -> np.ndarray:
    whole = (ids.codes[0] >= 0) & (ids.codes[1] >= 0)
    lone = [ids.labels[code] for code in ids.codes[:, ~whole].max(0, initial=-1)]
    is_text = reading.found.separator is not None
    if is_text and (broken := [code for code, label in enumerate(ids.labels) if "\n" in label]):
        line = ids.lines[(ids.codes == broken[0]).any(0)][0]
        reading.doubt(f"a quoted id on line {line} runs over several lines; is a quote missing?")
    if not lone:
        return whole
    if not whole.any():
        raise reading.error(
            "no row has two ids; name the --separator or the --columns", ids.lines[0]
        )
    headless = ids.lines[ids.codes[0] < 0]
    is_guess = reading.columns is None and not reading.found.lost_ids
    if is_guess and len(headless) > max(3, len(whole) / 4):
        raise reading.error(
            "many rows lack their first id, as under merged cells; fill them in, or pass --columns "
            "to read each as a node without an edge",
            headless[0],
        )
    joined = [label for label in lone if is_text and re.search(r"[,;|\t]|\d +\d", label)]
    first = ids.lines[~whole][0]
    if reading.separator is None and len(joined) > max(2, len(whole) / 20):
        raise reading.error(
            f"rows such as {joined[0]!r} use another separator; use one for all", first
        )
    reading.facts["rows with one id"] = f"{len(lone):,}"
    message = f"{len(lone):,} rows with one id add a node but no edge, first on line {first}"
    if table.grid.is_cut_off and not whole[-1]:
        reading.doubt(f"{message}; the last is unfinished, so the file may be cut off")
    elif joined:
        reading.doubt(f"{message}; some seem to use another separator")
    else:
        reading.note(message)
    return whole


def _name_columns(table: Table, ends: Ends, survey: Survey, reading: Reading) -> dict[int, str]:
    """By the header, or else by where each stands and what it holds."""
    names: dict[int, str] = {}
    for column in range(min(table.width, _MAX_COLUMNS)):
        heading = table.heading(column)
        if column in ends or (
            column == 0 and table.has_header and words.INDEX.fullmatch(words.word(heading))
        ):
            continue
        if (
            not heading
            and len(table.grid.remark) == table.width
            and words.by_role(table.grid.remark)
        ):
            heading = table.grid.remark[column]
        name = heading or _usual_name(column, ends, survey.profile(column), reading)
        if name == "layer" and name in names.values():
            name = "target layer"
        if name is not None:
            names[column] = (
                name
                if name and name not in names.values()
                else f"column {column + table.grid.offset + 1}"
            )
        if name == "{}":
            break
    return names


def _usual_name(column: int, ends: Ends, profile: Profile, reading: Reading) -> str | None:
    """None for an index, which says nothing."""
    low, high = sorted(ends)
    if not profile.size:
        return None
    if next(iter(profile.counts))[0] == "{":
        return "{}"
    if profile.is_time:
        return "time"
    is_few = profile.distinct <= min(_MAX_LAYERS, profile.size / 2) and not profile.is_measure
    if column < low:
        if column == low - 1 and (reading.shape == "multiplex" or (is_few and _is_code(profile))):
            return "layer"
        return (
            None
            if profile.is_unique and profile.span == profile.distinct
            else "time"
            if profile.is_number
            else ""
        )
    rows = [row for row in profile.rows if len(row) > high + 1]
    if (
        high - low == 2
        and column in (low + 1, high + 1)
        and rows
        and 2 * sum(row[low + 1] == row[high + 1] for row in rows) > len(rows)
    ):
        return "layer"  # node, layer, node, layer
    if column < high:
        return "weight" if profile.is_measure and profile.is_number else "relation"
    if column == high + 1 and high - low == 1:
        if reading.layer is not None and low == 0 and is_few:
            return "layer"
        is_counted = len(reading.found.counts) == 1 and "0" in profile.counts
        if is_counted or (is_few and not profile.is_number):
            return "relation"
    return "weight" if profile.is_number else ""


def _is_code(profile: Profile) -> bool:
    return not profile.whole or profile.whole[-1] <= _MAX_LAYERS


def _column(table: Table, column: int, lines: np.ndarray, name: str, reading: Reading) -> Column:
    with reading.guarded():
        labels, codes = table.grid.read(table.start, [column])
    rows = codes[0][lines - table.start]
    plain = words.word(name)
    if words.RELATION.fullmatch(plain) or words.LAYER.fullmatch(plain):
        return take_rows(as_column(labels), rows)
    return typed(labels, rows)


def _from_dicts(table: Table, column: int, lines: np.ndarray) -> dict[str, Loader]:
    """networkx ends each row with its edge's attributes, as `{'weight': 2}`."""

    @cache
    def records() -> dict[int, dict[Any, Any]]:
        parse = cache(_as_dict)
        return {line: parse(row[column]) for line, row in table.grid.rows() if len(row) > column}

    def load(key: Any) -> Column:
        return typed([as_text(records().get(line, {}).get(key)) for line in lines.tolist()])

    cells = list(dict.fromkeys(row[column] for row in table.body if len(row) > column))
    return {str(key): partial(load, key) for cell in cells[:200] for key in _as_dict(cell)}


def _as_dict(cell: str) -> dict[Any, Any]:
    with suppress(ValueError, SyntaxError, TypeError, RecursionError):
        if isinstance(record := ast.literal_eval(cell), dict):
            return record
    return {}
