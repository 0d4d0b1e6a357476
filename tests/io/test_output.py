import csv

import openpyxl
import pytest
import torch
from helpers import edges

from idp_torch import IDP, Layer
from idp_torch.io import read_pairs, write_alignment
from idp_torch.io._output import tables

IDS = [
    "=1+1",
    "'=x",
    "+cmd|x",
    "@SUM(1)",
    "+1+1",
    "-A1&B1",
    "\t=1",
    "'+1+1",
    "@alice",
    "-12",
    "007",
    "#tag",
    "% x",
    "Lee, Ann",
    ' "q" ',
    "Zoë",
    "NA",
    "a\tb",
    "x;y",
]
LAYER = Layer(edges(*((i, i + 1) for i in range(len(IDS)))), labels=["seed", *IDS])
ALIGNMENT = IDP()(LAYER, LAYER, torch.zeros(2, 1))
pytestmark = pytest.mark.filterwarnings("ignore:.*leading apostrophe")


@pytest.mark.parametrize(
    "name", ["o.csv", "o.tsv", "o.csv.gz", "o.XLSX", "o.parquet", "o.json", "o"]
)
def test_output_reads_back_as_seeds(tmp_path, name):
    write_alignment(ALIGNMENT, tmp_path / name)
    assert read_pairs(tmp_path / name) == list(zip(IDS, IDS, strict=True))


def test_formulas_get_an_apostrophe_unless_raw(tmp_path):
    def written(**options):
        write_alignment(ALIGNMENT, path := tmp_path / "o.csv", **options)
        with path.open(encoding="utf-8") as file:
            return [row["source"] for row in csv.DictReader(file)]

    with pytest.warns(UserWarning, match="leading apostrophe"):
        assert written() == ["'" + label for label in IDS[:8]] + IDS[8:]
    assert written(raw_ids=True) == IDS


def test_ids_are_text_cells(tmp_path):
    write_alignment(ALIGNMENT, tmp_path / "o.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "o.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(label, "s") for label in IDS]


def test_a_failed_write_keeps_the_old_file(write, monkeypatch):
    def fail(table, stream, *_):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(tables, "_write_delimited", fail)
    path = write("old")
    with pytest.raises(ValueError, match="No space left"):
        write_alignment(ALIGNMENT, path)
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]
