"""SIF: a node, a relation, and any number of targets."""

import numpy as np

from idp_torch._tables.content.columns import Columns, as_column
from idp_torch._tables.content.network import Network, network_of_lists
from idp_torch._tables.content.values import NUMBER
from idp_torch._tables.survey import Ends, Survey

_KNOWN = 0.3  # of the further cells must be ids from elsewhere, or they are attributes


def several_targets(survey: Survey, ends: Ends) -> Network | None:
    """`ann pp bob cy di`."""
    table = survey.table
    extra = [cell for row in table.body for cell in row[3:]]
    if ends != (0, 2) or not extra or table.has_header or not _are_targets(survey, extra):
        return None
    rows, are_numbers = (
        [x for _, x in table.grid.rows_from(table.start)],
        survey.profile(2).is_number,
    )
    targets = [
        [x for x in row[2:] if x and (are_numbers or not NUMBER.fullmatch(x))] for row in rows
    ]
    network = network_of_lists((row[0], found) for row, found in zip(rows, targets, strict=True))
    relations = as_column([row[1] if len(row) > 1 else None for row in rows])
    network.edges = Columns({"relation": np.repeat(relations, list(map(len, targets)))})
    survey.reading.facts["shape"] = "a node, a relation and its targets in each row"
    return network


def _are_targets(survey: Survey, extra: list[str]) -> bool:
    link, reading = survey.link(0, 2), survey.reading
    is_ragged = len({len(row) for row in survey.table.body if len(row) > 2}) > 1
    if link.other.is_number:
        return is_ragged and all(map(str.isdecimal, extra)) and not survey.profile(1).is_number
    if 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in extra) >= len(extra):
        return False  # weights
    if sum(x in link.ids for x in extra) >= _KNOWN * len(extra) or (is_ragged and reading.shape):
        return True
    if is_ragged and reading.found.separator == "space":
        raise reading.error("rows of several lengths; pass --format sif, or else --columns 1,3")
    return False
