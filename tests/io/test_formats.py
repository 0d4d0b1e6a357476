import random
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from files import WRITERS, graph_of, saved, workbook
from scipy import sparse

from idp_torch.io import read_layer, read_pairs

PIECES = [*"ab7 ,;|\t\"'#%=<&{.-é漢😀\\", "NA", "007", "source", "1e5"]
MATRIX = sparse.coo_array(([1, 1, 0], ([0, 1, 0], [1, 2, 3])), shape=(4, 4))


@pytest.mark.parametrize("form", WRITERS)
def test_any_labels_come_back(write, form):
    rng = random.Random(form)
    for _ in range(25):
        labels = {"".join(rng.choices(PIECES, k=rng.randint(1, 4))) for _ in range(12)}
        if form in ("xlsx", "pandas"):  # nothing there marks the spaces around a cell as meant
            labels = {label.strip() for label in labels}
        labels = sorted(filter(None, labels))
        rows = [tuple(rng.sample(labels, 2)) for _ in range(20)]
        assert graph_of(read_layer(write(WRITERS[form](rows)))) == set(map(frozenset, rows))


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        (saved(scipy.io.mmwrite, MATRIX), "1234"),
        (saved(sparse.save_npz, MATRIX.tocsr()), "0123"),
        (saved(scipy.io.savemat, {"A": MATRIX, "n": 4}), "1234"),
        (saved(scipy.io.savemat, {"A": MATRIX.toarray()}), "1234"),
    ],
    ids=["market", "npz", "sparse mat", "dense mat"],
)
def test_matrices(write, content, labels):
    layer = read_layer(write(content))
    assert layer.labels == tuple(labels)
    assert graph_of(layer) == {frozenset(labels[:2]), frozenset(labels[1:3])}


def test_a_matlab_file_with_several_matrices(write):
    path = write(
        saved(
            scipy.io.savemat, {"A": MATRIX, "B": np.ones((3, 3)), "gnd": [[1.0, 2], [3, 1], [2, 3]]}
        )
    )
    with pytest.raises(ValueError, match=r"\['A', 'B'\] with --matrix"):
        read_layer(path)
    assert read_layer(path, matrix="B").num_edges == 3
    assert read_pairs(path) == [("1", "2"), ("3", "1"), ("2", "3")]


def test_a_matlab_file_that_crashes_scipy(write):
    content = bytearray(saved(scipy.io.savemat, {"A": np.eye(3)}))
    content[176] = 0  # the type of the values, which SciPy uses as an index unchecked
    with pytest.raises(ValueError, match="cannot be read as MATLAB"):
        read_layer(write(bytes(content)))


def test_numbers_in_typed_tables_are_whole(write):
    table = pd.DataFrame({"source": [7.0, 8.0], "target": [2**62 + 1, 7]})
    assert read_pairs(write(table.to_parquet())) == [("7", str(2**62 + 1)), ("8", "7")]
    assert read_pairs(write(workbook([(7.0, "007"), (8, 1.5)]))) == [("7", "007"), ("8", "1.5")]


def test_a_cover_sheet_is_passed_over(write):
    book = openpyxl.Workbook()
    book.active.append(["My study"])
    book.create_sheet("Data").append([1, 2])
    assert read_pairs(write(saved(book.save))) == [("1", "2")]


def test_gml_with_repeated_arcs_and_either_name(write):
    path = write(
        'graph [\n directed 1\n node [ id 1 label "a" ]\n node [ id 2 label "b" ]\n'
        + " edge [ source 1 target 2 ]\n" * 2
        + "]"
    )
    assert read_layer(path).labels == ("a", "b") and read_layer(path).num_edges == 1
    assert read_layer(path, node_attribute="id").labels == ("1", "2")


@pytest.mark.parametrize("form", ["xlsx", "parquet", "json", "graphml", "gexf", "gml"])
def test_a_cut_off_file_is_refused(write, form):
    content = WRITERS[form]([(f"a{i}", f"b{i}") for i in range(30)])
    with pytest.raises(ValueError, match="cut off"):
        read_layer(write(content[: len(content) // 2]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            saved(lambda out: np.savez(out, format=np.array([{}], dtype=object))),
            "allow_pickle=False",
        ),
        (
            "%%MatrixMarket matrix coordinate pattern general\n900000000 900000000 1\n1 2\n",
            "relabel",
        ),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 90000000000\n1 2\n", "cut off"),
        ('<?xml version="1.0"?><!DOCTYPE x [<!ENTITY a "b">]><graphml></graphml>', "entities"),
    ],
    ids=["pickle", "nodes", "entries", "entities"],
)
def test_guards(write, content, message):
    with pytest.raises(ValueError, match=message):
        read_layer(write(content))


def test_a_missing_extra_gives_its_install_command(write, monkeypatch):
    path = write(workbook([("a", "b")]))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[xlsx\]"'):
        read_layer(path)


@pytest.mark.parametrize(
    ("name", "options", "nodes", "edges"),
    [
        ("email-eu-core/email-Eu-core.txt.gz", {}, 1005, 16064),
        ("collegemsg/CollegeMsg.txt.gz", {}, 1899, 13838),
        ("wiki-vote/Wiki-Vote.txt", {}, 7115, 100762),
        ("foursquare-twitter/twitter/following.number", {}, 5120, 130575),
        ("foursquare-twitter/foursquare/following.number", {}, 5313, 54233),
        ("foursquare-twitter/foursquare-twitter.mat", {"matrix": "twitter"}, 5120, 130575),
        ("polblogs/polblogs.gml", {}, 1490, 16715),
        ("hamsterster-friendships/out.petster-friendships-hamster-uniq", {}, 1858, 12534),
        ("hamsterster-full/out.petster-hamster", {}, 2426, 16631),
        ("slashdot/soc-Slashdot0902.txt.gz", {}, 82168, 504230),
        ("acm-dblp/ACM-DBLP.mat", {"matrix": "DBLP"}, 9916, 44808),
        ("douban/Douban.mat", {"matrix": "online"}, 3906, 8164),
        ("phone-email/phone-email.mat", {"matrix": "phone"}, 1000, 41191),
        ("dbp15k-zh-en/triples_1", {"columns": (0, 2)}, 19388, 56286),
    ],
)
def test_files_as_they_are_downloaded(shared, name, options, nodes, edges):
    layer = read_layer(shared / "originals" / name, **options)
    assert (layer.num_nodes, layer.num_edges) == (nodes, edges)
