"""From a grid to the network that it describes, by the one shape that accounts for all of it."""

from idp_torch._tables import arrays, cytoscape
from idp_torch._tables.content.grid import Grid
from idp_torch._tables.content.network import Network
from idp_torch._tables.edge_list import edge_list
from idp_torch._tables.ends import find_ends
from idp_torch._tables.header import find_table, without_margin
from idp_torch._tables.neighbours.adjacency import adjacency_list
from idp_torch._tables.neighbours.in_cells import lists_in_cells
from idp_torch._tables.neighbours.sif import several_targets
from idp_torch._tables.other_tables import refuse_other_tables
from idp_torch._tables.reading import Reading
from idp_torch._tables.survey import Survey
from idp_torch._tables.two_kinds import with_kinds_apart


def network_of_grid(grid: Grid, reading: Reading) -> Network:
    def may_be(*shapes: str) -> bool:
        return reading.columns is None and reading.shape in (None, *shapes)

    grid = without_margin(grid, reading)
    if may_be("matrix") and (network := arrays.matrix(grid, reading)):
        return network
    if may_be("two-rows"):
        grid = arrays.turned(grid, reading) or grid
    if may_be("edge-list"):
        grid = cytoscape.with_ends_apart(grid, reading) or grid
    table = find_table(grid, reading)
    if table.start > max(grid.sample):
        raise reading.no_data()
    survey = Survey(table, reading)
    is_wide = max(map(len, grid.sample.values())) > 2 or reading.shape == "adjacency-list"
    if is_wide and may_be("adjacency-list") and (network := adjacency_list(survey)):
        return network
    ends = find_ends(survey)
    if may_be("sif") and (network := several_targets(survey, ends)):
        return network
    if reading.shape is None and (network := lists_in_cells(survey, ends)):
        return network
    if may_be():
        refuse_other_tables(survey, ends)
    return with_kinds_apart(edge_list(table, ends, survey, reading), survey, ends)
