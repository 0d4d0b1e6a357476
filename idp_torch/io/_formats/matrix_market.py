"""Matrix Market. Rows count from 1.

%%MatrixMarket matrix coordinate real general
3 3 1
1 2 0.5
"""

import io
import re

from idp_torch._tables.content.network import Network
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted
from idp_torch.io._formats.sparse_matrix import network_by_rows


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    import scipy.io

    text = text.rstrip() + b"\n"
    *_, entries, _, _, _ = scipy.io.mminfo(io.BytesIO(text))
    if entries > len(text):
        raise reading.error(f"it declares {entries:,} entries but is far too short; is it cut off?")
    return network_by_rows(scipy.io.mmread(io.BytesIO(text)), 1, reading)


FORM = Form("Matrix Market", ("mtx",), re.compile(rb"(?i)%%MatrixMarket").match, read)
