import bz2
import csv
import gc
import gzip
import io
import logging
import lzma
import random
import tarfile
import weakref
import zipfile

import pytest
from files import graph_of, zipped

from idp_torch._tables.content import cells as _cells
from idp_torch.io import read_layer, read_pairs
from idp_torch.io._formats.delimited import parse as _parse
from idp_torch.io._source import unpack as _unpack
from idp_torch.io._source.stash import Stash

CLEAN = "ann,bob\nbob,Zoë\nZoë,ann\nZoë,di\n"
GRAPH = {frozenset(line.split(",")) for line in CLEAN.split()}
ROWS = CLEAN.split()


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.replace(",", mark)
            for mark in [",", ";", "\t", "|", " ", "   ", " \t", " , ", "\t "]
        ),
        *(
            CLEAN.replace("\n", end)
            for end in ["\r\n", "\r", "\n\n", "\n,\n", " \n  ", ",,\n", ",0.5\n", ",1,2020-01-01\n"]
        ),
        *(
            CLEAN.encode(encoding)
            for encoding in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
        ),
        *(pack(CLEAN.encode()) for pack in [gzip.compress, bz2.compress, lzma.compress]),
        zipped({"x": CLEAN, "README.txt": "hello", "__MACOSX/._x": "?"}),
        CLEAN.strip(),
        "SOURCE,Target\n" + CLEAN,
        "Quelle,Ziel\n" + CLEAN,
        "node1,node2\n" + CLEAN,
        "My friends\n\nfrom,to\n" + CLEAN,
        "Friends,2020\nfrom,to\n" + CLEAN,
        "My old friends\n" + CLEAN.replace(",", " "),
        "sep=;\nsource;target\n" + CLEAN.replace(",", ";"),
        "source,target\n" + CLEAN + "source,target\n" + CLEAN,
        "# it's \"odd\n%x\n#\n" + CLEAN + "# a,b\n#c,d,e\n",
        CLEAN.replace(",", " ").replace("\n", " {'weight': 1.0, 'kind': 'a;b'}\n"),
        CLEAN.replace(",", ";").replace("\n", ";0,5\n"),
        CLEAN.replace(",", " ", 2).replace(",", "\t"),
        ",a,b\n" + "".join(f"{i},{row}\n" for i, row in enumerate(ROWS)),
        "from to\n" + "".join(f"{i} {row.replace(',', ' ')}\n" for i, row in enumerate(ROWS, 1)),
        "Id,Weight,Target,Source\n" + "".join(f"e,1,{row}\n" for row in ROWS),
        "head relation tail\n" + CLEAN.replace(",", " knows "),
    ],
)
def test_every_spelling_gives_the_clean_graph(write, content):
    layer = read_layer(write(content, "graph.xlsx"))
    assert graph_of(layer) == GRAPH and layer.labels == ("Zoë", "ann", "bob", "di")


def test_a_tar_archive(write):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:bz2") as archive:
        for name in "out.x", "meta.x", "README.x":
            archive.add(write(CLEAN if name == "out.x" else "?", name), f"x/{name}")
    assert graph_of(read_layer(write(packed.getvalue()))) == GRAPH


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1252", ["Zoë", "José"]), ("cp1251", ["Владимир Петров", "Наталья Иванова"])],
)
def test_legacy_code_pages(write, encoding, names):
    path = write("{0},{1}\n{1},{0}\n".format(*names).encode(encoding))
    with pytest.warns(UserWarning, match=f"read as {encoding}"):
        assert set(read_layer(path).labels) == set(names)
    assert set(read_layer(path, encoding=encoding).labels) == set(names)


def test_odd_ids_stay_their_own(write):
    ids = [
        "007",
        "7",
        "NA",
        "null",
        "1e5",
        "a#1",
        "#tag",
        "Zoë",
        "Lee, Ann",
        " x ",
        "x",
        'a"b',
        "1234567890123456789",
        "1234567890123456788",
    ]
    csv.writer(text := io.StringIO(), quoting=csv.QUOTE_ALL).writerows((x, "hub") for x in ids)
    for content in text.getvalue(), text.getvalue().replace('"#tag"', "#tag").replace('"NA"', "NA"):
        assert graph_of(read_layer(write(content))) == {frozenset([x, "hub"]) for x in ids}


def test_the_comments_flag_overrides(write):
    path = write("a b\n#tag b\n# a\n")
    assert read_layer(path).labels == ("#tag", "a", "b")
    assert read_layer(path, comments=True).labels == ("a", "b")
    assert read_layer(path, comments=False).labels == ("#", "#tag", "a", "b")


def test_a_first_row_that_could_be_either(write):
    path = write("谁,朋友\n" + CLEAN)
    with pytest.warns(UserWarning, match="read as a header.*--no-header"):
        assert graph_of(read_layer(path)) == GRAPH
    assert read_layer(path, header=False).num_edges == 5
    assert read_layer(write(CLEAN), header=True).num_edges == 3
    assert (
        read_layer(write("1 2\n3 4\n")).num_edges
        == read_layer(write("u1 u2\nu3 u4\n")).num_edges
        == 2
    )


def test_columns_by_position_or_name(write, caplog):
    triples = "p r q\n" + CLEAN.replace(",", " knows ")
    assert graph_of(read_layer(write(triples), columns=("P", "q"))) == GRAPH
    with caplog.at_level(logging.INFO):
        assert graph_of(read_layer(write(triples[6:]), columns=(0, 2))) == GRAPH
    assert caplog.messages[-1].endswith("the ids are columns 1 and 3")
    assert graph_of(read_layer(write(triples[6:]))) == GRAPH


def test_an_index_column_without_a_header(write):
    assert graph_of(read_layer(write("".join(f"{i},{x}\n" for i, x in enumerate(ROWS))))) == GRAPH


@pytest.mark.parametrize("row", ["eve", "eve,", ",eve"])
def test_a_row_with_one_id(write, row):
    path = write(f"ann,bob\n\n{row}\nbob,di\n")
    layer = read_layer(path)
    assert layer.labels == ("ann", "bob", "di", "eve") and layer.degree.tolist() == [1, 2, 1, 0]
    assert read_pairs(path) == [("ann", "bob"), ("bob", "di")]


def test_numbers_are_ordered_by_value_and_floats_mended(write):
    assert read_layer(write("10 9\n-1 100\n007 7\n")).labels == ("-1", "007", "7", "9", "10", "100")
    assert graph_of(read_layer(write("1,2.0\n2,3.0\n"))) == {frozenset("12"), frozenset("23")}
    with pytest.warns(UserWarning, match="7.0 and 7"):
        read_layer(write("7,1\n7.0,2\n"))


def test_the_order_of_rows_does_not_matter(write):
    rows = [f"n{i} n{i * i % 31}" for i in range(31)]
    one = read_layer(write("\n".join(rows)))
    other = read_layer(write("\n".join(random.Random(0).sample(rows, 31))))
    assert one.labels == other.labels and one.adjacency.indices().equal(other.adjacency.indices())


def test_headers_of_pair_lists(write):
    layer = read_layer(write(CLEAN))
    pairs = [("ann", "bob"), ("bob", "di")]
    assert (
        read_pairs(write("ann,bob\nbob,di\n"))
        == read_pairs(write("source,target\nann,bob\nbob,di\n"))
        == pairs
    )
    assert read_pairs(write("twitter,foursquare\n1,2\n")) == [("1", "2")]
    with pytest.warns(UserWarning, match="--no-pair-header"):
        assert (
            read_pairs(write("twitter,foursquare\nann,bob\nbob,di\n"), layers=(layer, layer))
            == pairs
        )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no data"),
        ("# only this\n\n", "no data"),
        ("source,target\n", "no data"),
        ("1\n2\n3\n", "no row has two ids"),
        ('a,b\nb,c\n"c,d\n', "line 3: a quote opens"),
        ("a,b\nb,c\nLee, Ann,c\n", "line 3: a third cell"),
        ("Zoë,a\na,Zoë".encode()[:-1], "line 2: not valid utf-8"),
        ("Zoë,José\nJosé,a".encode() + b"\xe9\n", "line 2: not valid utf-8"),
        ('// note\n[{"source":"a","target":"b"}]', "not valid JSON"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut off"),
        (zipped({"x": CLEAN})[:-30], "cut off"),
        (zipped({"x": CLEAN, "y": CLEAN}), "holds 2 files"),
        (random.Random(0).randbytes(3000), "binary"),
        (b"\x80\x04\x95\x05\x00\x00\x00\x00\x00\x00\x00]\x94K\x01a.", "binary"),
        ("<!DOCTYPE html><p>Not found</p>", "no form that can be read"),
        ("x" * 200_000, "line 1: a line of over"),
    ],
)
def test_bad_files_get_one_line(write, content, message):
    path = write(content)
    with pytest.raises(ValueError, match=message) as error:
        read_layer(path)
    assert str(error.value).startswith(str(path)) and "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [(CLEAN + "Zoe\u0308,di\n", "look alike"), ("1,2\n2,3\n4,5\nunits,3\n", "numbers but")],
)
def test_odd_ids_raise_a_warning(write, content, message):
    with pytest.warns(UserWarning, match=message):
        read_layer(write(content))


def test_an_unfinished_last_row_raises_a_warning(write):
    with pytest.warns(UserWarning, match="may be cut off"):
        read_layer(write(CLEAN + "an"))


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lambda data: zipped({"x": data}, zipfile.ZIP_DEFLATED)]
)
def test_unpacking_stops_at_the_limit(write, monkeypatch, pack):
    monkeypatch.setattr(_unpack, "FREE_BYTES", 1 << 18)
    with pytest.raises(ValueError, match="unpacks past the limit"):
        read_layer(write(pack(b"1 2\n" * 300_000)))


def test_a_missing_file(tmp_path):
    with pytest.raises(ValueError, match="No such file"):
        read_layer(tmp_path / "absent")


@pytest.mark.parametrize("stem", ["x" * 5, "x" * 7, "x" * 8, "ë" * 4, "x" * 100, "x" * 200])
@pytest.mark.parametrize("colliding", [False, True])
def test_long_ids_far_down_are_whole(write, stem, colliding, monkeypatch):
    monkeypatch.setattr(_parse, "_PIECE_BYTES", 1000)
    if colliding:
        monkeypatch.setattr(_cells, "_hash", lambda words: ~(words[:, 0] % 3))
    rows = [(f"n{i}", f"n{i + 1}") for i in range(600)] + [(stem + "a", stem + "b"), ("n1", stem)]
    layer = read_layer(write("".join(f"{a},{b}\n" for a, b in rows)))
    assert graph_of(layer) == set(map(frozenset, rows))


@pytest.mark.parametrize("size", [1, 7, 40])
def test_pieces_may_end_inside_a_quote(write, monkeypatch, size):
    monkeypatch.setattr(_parse, "_PIECE_BYTES", size)
    text = CLEAN * 3 + 'di,"x\n\nann,di\ny"\n' + CLEAN
    with pytest.warns(UserWarning, match="line 13 runs over several lines"):
        assert graph_of(read_layer(write(text))) == GRAPH | {frozenset(["di", "x\n\nann,di\ny"])}
    with pytest.raises(ValueError, match="line 14: a quote opens"):
        read_layer(write(CLEAN * 3 + '\ndi,"x\n' + CLEAN))


@pytest.mark.parametrize("limit", ["_CHUNK_ROWS", "_PIECE_BYTES"])
def test_short_rows_may_fill_a_whole_chunk(write, monkeypatch, limit):
    monkeypatch.setattr(_parse, limit, 4)
    layer = read_layer(write(CLEAN * 3 + "\n" * 9 + "solo\n" * 9 + CLEAN))
    assert graph_of(layer) == GRAPH and layer.num_nodes == 5


def test_the_text_is_freed_without_waiting_for_the_collector(write, monkeypatch):
    stashes, make = [], Stash.__init__

    def watched(self, *arguments):
        stashes.append(weakref.ref(self))
        make(self, *arguments)

    monkeypatch.setattr(Stash, "__init__", watched)
    gc.disable()
    try:
        layer = read_layer(write(CLEAN))
        assert graph_of(layer) == GRAPH and [stash() for stash in stashes] == [None]
    finally:
        gc.enable()


TIES = [(n, (n * 7 + 3) % 23) for n in range(23)] + [(n, (n * 5 + 1) % 23) for n in range(23)]
TIES = [(a, b) for a, b in TIES if a != b]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("SUID,interaction,name\n", "{n},pp,v{a} (pp) v{b}"),
        ("", "C{few},80{few},v{a},5{a}01,v{b},5{b}01,,0"),
        ("", "v{a} L{n} v{b} L{n} 1"),
        (",0,1,2\n", "{n},v{a},r{few},v{b}"),
    ],
    ids=["Cytoscape", "wide", "many layers", "triples from pandas"],
)
@pytest.mark.filterwarnings("ignore:.*a multiplex file")
def test_ends_that_are_not_the_first_two_columns(write, header, row):
    rows = (row.format(n=n, few=n % 3, a=a, b=b) + "\n" for n, (a, b) in enumerate(TIES))
    layer = read_layer(write(header + "".join(rows)))
    assert graph_of(layer) == {frozenset([f"v{a}", f"v{b}"]) for a, b in TIES}


def test_a_tree_runs_from_id_to_parent(write):
    rows = "".join(f"{n},name{n}x,{n // 2 or ''}\n" for n in range(1, 16))
    layer = read_layer(write("id,name,parent\n" + rows))
    assert graph_of(layer) == {frozenset([str(n), str(n // 2)]) for n in range(2, 16)}


def test_a_table_of_records_is_refused_with_the_command_that_links_tables(write):
    rows = "".join(f"r{n},Ann{n % 5},road {n % 7},flat {n % 4}\n" for n in range(20))
    with pytest.raises(ValueError, match="align --node-table A --node-table B"):
        read_layer(write("rec_id,given_name,address_1,address_2\n" + rows))


def test_links_by_position_join_the_nodes_by_their_ids(write):
    text = (
        '{"nodes": [{"id": "x"}, {"id": "y"}, {"id": "z"}], "links": [{"source": 0, "target": 2}]}'
    )
    assert graph_of(read_layer(write(text))) == {frozenset("xz")}


def test_the_command_line_that_networkx_writes_is_a_comment(write):
    text = "#save.py friends\n# GMT Thu Jan  1 10:00:00 2026\n# \n#tag bob\nann bob\nbob cy\n"
    expected = [("#tag", "bob"), ("ann", "bob"), ("bob", "cy")]
    assert graph_of(read_layer(write(text))) == set(map(frozenset, expected))
