"""METIS: a line of counts, and then line i lists the neighbours of node i, from 1.

3 2
2
1 3
2
"""

import re

import numpy as np

from idp_torch._tables.content.network import Network, network_of_matrix
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted, after_comments

_COUNTS = re.compile(rb"\s*(\d{1,10}) +(\d{1,12})(?: +([01]{1,3})(?: +(\d\d?))?)? *\n")


def _parsed(text: bytes) -> Network | None:
    """None unless the counts fit, and each edge stands at both its ends."""
    if not (counts := _COUNTS.match(after_comments(text))):
        return None
    size, num_edges, flags = int(counts[1]), int(counts[2]), (counts[3] or b"").zfill(3).decode()
    if not 0 < size <= text.count(b"\n") - text.count(b"\n%") <= size + 3:
        return None
    lines = [x for x in text.lstrip().split(b"\n") if not x.startswith(b"%")][1:]
    skipped, step = int(flags[0]) + int(flags[1]) * int(counts[4] or 1), 1 + int(flags[2])
    rows = [line.split()[skipped:] for line in lines]
    cells = [x for row in rows for x in row]
    if len(cells) != 2 * num_edges * step or not all(map(bytes.isdigit, cells)) or any(rows[size:]):
        return None
    numbers = np.array(list(map(float, cells))).reshape(-1, step)
    row = np.repeat(np.arange(len(rows)), [len(x) // step for x in rows])
    col = numbers[:, 0].clip(max=size + 1).astype(np.int64) - 1
    if len(row) != len(col) or (np.sort(row * size + col) != np.sort(col * size + row)).any():
        return None
    labels = list(map(str, range(1, size + 1)))
    if step == 1:
        return Network(labels, np.stack([row, col]))
    return network_of_matrix(labels, row, col, numbers[:, 1])


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    if (network := _parsed(text)) is None:
        raise reading.error("its lines do not fit METIS's line of counts; it may be cut off")
    return network


FORM = Form("METIS", ("metis",), _parsed, read, suffixes=(".metis",))
