"""From a grid to what it says of each node."""

from idp_torch._tables.content.grid import Grid
from idp_torch._tables.debris import without_shape_line
from idp_torch._tables.header import find_table, without_margin
from idp_torch._tables.nodes.id_column import find_id_column
from idp_torch._tables.nodes.layouts import by_id, by_line, by_triple, fits_by_line, is_long
from idp_torch._tables.nodes.records import Find, NodeTable, Records, settle_header
from idp_torch._tables.reading import Reading


def nodes_of_grid(grid: Grid, reading: Reading, find: Find, labels: list[str]) -> NodeTable:
    """`labels` are the layer's so far, and `find` gives the one that a cell names."""
    table = find_table(without_shape_line(without_margin(grid, reading), reading), reading)
    records = Records(table, table.grid.rows_from(table.line), reading, find, labels)
    if reading.shape == "lines" or fits_by_line(records):
        return by_line(settle_header(records, None))
    key = find_id_column(records)
    records = settle_header(records, key)
    if key is None:
        return by_line(records)
    reading.facts["id column"] = table.describe(key)
    if reading.shape == "triples" or is_long(records, key):
        return by_triple(records, key)
    return by_id(records, key)
