"""From each node and the cells of its neighbours to a network."""

from collections.abc import Iterator

from idp_torch._tables.content.network import Network, network_of_lists
from idp_torch._tables.content.values import as_whole
from idp_torch._tables.debris import TOTAL, is_error
from idp_torch._tables.reading import Reading

PADDING = {"NA", "N/A", "n/a", "nan", "NaN", "None", "none", "NULL", "-", "-1", "0"}
Lists = list[tuple[str, list[str]]]


def network_of_rows(lists: Lists, reading: Reading) -> Network:
    owners = {as_whole(node) for node, _ in lists}
    last = lists[-1][0] if lists else ""
    if TOTAL.fullmatch(last) and not any(last in cells for _, cells in lists):
        reading.note(f"skipped a last row of totals, {lists.pop()[0]!r}")
    padding = PADDING - owners - ({"0"} if _is_zero_a_node(lists) else set())
    skipped = {x for node, cells in lists for x in (node, *cells) if is_error(x) or x in padding}
    if skipped:
        reading.note(f"skipped the cells that hold {', '.join(sorted(skipped))}")

    def tidied() -> Iterator[tuple[str, list[str]]]:
        for node, cells in lists:
            tidy = ["" if cell in skipped else as_whole(cell) for cell in (node, *cells)]
            yield tidy[0], tidy[1:]

    reading.facts["shape"] = "a node and its neighbours in each row"
    reading.note("each row was read as a node and its neighbours; --columns reads one edge a row")
    return network_of_lists(tidied())


def _is_zero_a_node(lists: Lists) -> bool:
    """Padding comes last, and some row has it twice."""
    is_inside = any("0" in cells[:-1] and cells[-1] != "0" for _, cells in lists)
    return is_inside or all(cells.count("0") < 2 for _, cells in lists)
