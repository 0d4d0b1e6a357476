"""From a file to scored pairs of labels."""

import pandas as pd

from idp_torch._tables.content.network import Network
from idp_torch._tables.reading import Reading
from idp_torch._tables.scores import scores_of_grid
from idp_torch.io._layers.load import open_file
from idp_torch.io._layers.pairs import Layers
from idp_torch.io._layers.spelling import Speller


def load_scores(reading: Reading, layers: Layers) -> pd.DataFrame:
    with reading.guarded():
        content = open_file(reading, "pairs")
        if isinstance(content, Network):
            raise reading.error(
                f"scores must be a table of pairs, and this is {reading.found.form}; in Python, "
                "pass a matrix as it is"
            )
        table = scores_of_grid(content, reading)
    if table.empty:
        raise reading.no_data()
    reading.facts["rows"] = f"{len(table):,}"
    if layers is None:
        return table
    spellers = [Speller(layer, reading.found.prefixes) for layer in layers]
    is_in = []
    for name, own in ("source", spellers), ("target", spellers[::-1]):
        spelled = {cell: _spelled(cell, own) for cell in table[name].unique()}
        table[name] = table[name].map(spelled)
        known = ([x for x in spelled.values() if speller.exact(x)] for speller in spellers)
        is_in.append([table[name].isin(labels) for labels in known])
    (a_source, a_target), (b_source, b_target) = is_in
    is_across = (a_source & b_target) | (a_target & b_source)
    is_within = ~is_across & ((a_source & b_source) | (a_target & b_target))
    if is_within.any() and is_across.any():  # as from a search of all against all
        reading.note(f"skipped {is_within.sum():,} rows whose two ids are in one layer")
        return table[~is_within].reset_index(drop=True)
    return table


def _spelled(cell: str, spellers: list[Speller]) -> str:
    """A sequence database writes `sp|P12345|NAME`, where a network has one of those parts."""
    parts = [cell, *cell.split("|")[1:]]
    return next((x for speller in spellers for part in parts if (x := speller(part))), cell)
