"""A frame is read as its file is, and what is written is what was read."""

import io
import json
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import torch
import yaml

from idp_torch import IDP, Layer, Multiplex, SoftIDP
from idp_torch.comparisons import Date, Place
from idp_torch.datasets import barabasi_albert
from idp_torch.io import read_layer, read_pairs, read_scores, write_alignment

PATH = torch.tensor([[0, 1], [1, 2]])
CELLS = {
    "price": ["USD 10", "EUR 10", "JPY 10"],
    "code": ["250.00", "250.0", "401.10"],
    "part": ["12E3", "7E10", "1234"],
    "pair": ["[1, 2]", "[3, 4]", "[5, 6]"],
    "cost": ["1.50", "NA", "3"],
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def arcs(layer):
    return {tuple(str(layer.labels[x]) for x in arc) for arc in layer.edge_index.T.tolist()}


@pytest.mark.parametrize("first", ["call_id", "Unnamed: 0", "month"])
def test_a_frame_of_edges_is_read_as_its_file(first):
    a, b = barabasi_albert(300, 3).edge_index.numpy()
    frame = pd.DataFrame(
        {first: np.arange(len(a)) % (12 if first == "month" else len(a)), "caller": a, "callee": b}
    )
    frame.to_csv("a.csv", index=False)
    expected = {(str(x), str(y)) for x, y in zip(a, b, strict=True)}
    assert arcs(Layer.from_frames(frame)) == arcs(read_layer("a.csv")) == expected
    assert arcs(Layer.from_frames(pa.Table.from_pandas(frame))) == expected


@pytest.mark.parametrize(
    "more",
    [
        {"note": ["match", "non-match", "non-match", "match"]},
        {
            "predicate_id": ["skos:exactMatch", "skos:broadMatch", "skos:exactMatch", "owl:sameAs"],
            "predicate_modifier": [None, None, "Not", None],
        },
    ],
)
def test_a_frame_of_pairs_is_read_as_its_file(more):
    layer = Layer(PATH, labels=list("abcd"))
    frame = pd.DataFrame({"subject_id": list("abcd"), "object_id": list("acbd")} | more)
    frame.to_csv("s.csv", index=False)
    assert Multiplex(layer, layer, frame).seeds.tolist() == [[0, 3], [0, 3]]
    assert read_pairs("s.csv") == [("a", "a"), ("d", "d")]


def test_a_frame_keeps_all_its_columns():
    twice = pd.DataFrame([["a", "Ann", "Lee"], ["b", "Bo", "Ng"]], columns=["id", "name", "name"])
    assert [x[0] for x in Layer.from_frames(nodes=twice).nodes.values()] == ["Ann", "Lee"]
    ranked = Layer.from_frames(pd.DataFrame(PATH.T.numpy()), pd.DataFrame({"rank": [2, 3, 1]}))
    assert ranked.nodes["rank"].tolist() == [2, 3, 1]
    assert Layer(PATH, nodes={"v": pa.array(["a", None, "c"])}).nodes["v"].tolist() == [
        "a",
        None,
        "c",
    ]


def test_the_merged_table_holds_the_cells(cli):
    pd.DataFrame({"id": list("abc")} | CELLS).to_csv("n.csv", index=False)
    Path("e.csv").write_text("from,to\na,b\nb,c\n")
    Path("s.csv").write_text("source,target\na,a\n")
    assert (
        cli(
            *[
                "align",
                "e.csv",
                "e.csv",
                "--seeds",
                "s.csv",
                "--node-table",
                "n.csv",
                "--merged",
                "m.csv",
            ]
        )[0]
        == 0
    )
    table = (
        pd.read_csv("m.csv", dtype=str, keep_default_na=False).set_index("source").loc[list("abc")]
    )
    assert {name: table[f"source_{name}"].tolist() for name in CELLS} == CELLS

    torch.save(read_layer("e.csv", node_table="n.csv"), stored := io.BytesIO())
    layer = torch.load(io.BytesIO(stored.getvalue()), weights_only=False)
    merged = IDP()(layer, layer, [("a", "a")]).merged()
    assert merged["source_price"].tolist() == CELLS["price"] and merged["source_cost"].sum() == 4.5


def test_the_merged_network_holds_weights_relations_and_loops():
    edges = pd.DataFrame(
        {
            "source": list("abbc"),
            "target": list("bccc"),
            "weight": [0.5, 2, 2, np.inf],
            "relation": ["is_a", "part_of", "binds", "binds"],
        }
    )
    alignment = IDP()(edges, edges, [("a", "a")])
    write_alignment(alignment, "n.graphml")
    graph = nx.read_graphml("n.graphml")
    assert graph["a"]["b"]["source_weight"] == 0.5 and graph["a"]["b"]["target_from"] == "a"
    assert (
        graph["b"]["c"]["source_relation"] == "part_of; binds"
        and graph["c"]["c"]["found_in"] == "both"
    )
    write_alignment(alignment, "n.cyjs")
    json.loads(Path("n.cyjs").read_text(), parse_constant=pytest.fail)


@pytest.mark.parametrize("value", [1234567890123456789, "one\x0btwo", "a\r\nb _x000D_"])
def test_a_value_survives_a_workbook(value):
    layer = Layer(PATH, nodes={"v": [value] * 3})
    write_alignment(IDP()(layer, layer, [(0, 0)]), "p.xlsx", columns=["v"])
    assert read_layer(node_table="p.xlsx", node_id="source").nodes["source_v"][0] == str(value)


def test_a_postcode_is_read_as_it_is_shown():
    book = openpyxl.Workbook()
    for row in ["id", "zip"], ["p1", 501], ["p2", 10502]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 2).number_format = "00000"
    book.save("in.xlsx")
    assert read_layer(node_table="in.xlsx").nodes["zip"].tolist() == ["00501", "10502"]


def test_a_failed_write_costs_no_other_output(cli):
    pd.DataFrame({"id": list("abc"), "note": ["x\x0b" * 9000 + "y", "b", "c"]}).to_csv(
        "n.csv", index=False
    )
    Path("e.csv").write_text("from,to\na,b\nb,c\n")
    Path("s.csv").write_text("source,target\na,a\n")
    files = "e.csv e.csv --seeds s.csv --node-table n.csv --merged m.xlsx --unmatched u.csv"
    code, out, said = cli("align", *files.split(), "--min-confidence", 0)
    assert code and "use .csv" in said and Path("u.csv").exists() and "\nb,b," in out


def test_a_decision_on_an_unknown_id_is_refused(cli):
    Path("e.csv").write_text("from,to\na,b\nb,c\n")
    Path("d.csv").write_text("source,target,decision\na,a,yes\nb,b,yes\nc,zz,yes\n")
    code, _, said = cli("align", "e.csv", "e.csv", "--decisions", "d.csv")
    assert code and "the target has no node 'zz'" in said


def test_sssom_prefixes_are_text_and_claim_no_foreign_namespace():
    layer = Layer(PATH, labels=["<http://example.no/1>", "customer:2", "GO:3"])
    write_alignment(IDP()(layer, layer, torch.tensor([[0], [0]])), "m.sssom.tsv")
    lines = Path("m.sssom.tsv").read_text().splitlines()
    prefixes = yaml.safe_load("\n".join(x[1:] for x in lines if x[0] == "#"))["curie_map"]
    assert prefixes["no2"] == "http://example.no/" and "customer" not in prefixes
    assert read_pairs("m.sssom.tsv", layers=(layer, layer)) == [(x, x) for x in layer.labels]
    Path("s.tsv").write_text(
        "subject_id\tpredicate_id\tpredicate_modifier\tobject_id\tconfidence\n"
        "A:1\tskos:exactMatch\t\tB:1\t0.9\nA:2\tskos:exactMatch\tNot\tB:2\t0.99\n"
    )
    assert read_scores("s.tsv")["score"].tolist() == [0.9]


def test_deprecated_classes_are_left_out_and_a_quoted_name_stays_whole():
    Path("o.ttl").write_text(
        "@prefix : <http://x.example/#> .\n@prefix owl: <http://www.w3.org/2002/07/owl#> .\n"
        ":a a owl:Class; :partOf :b .\n:b a owl:Class .\n:c a owl:Class; owl:deprecated true .\n"
    )
    assert read_layer("o.ttl").num_nodes == 2
    Path("o.obo").write_text(
        'format-version: 1.2\n\n[Term]\nid: X:1\nname: "giant" cell\nis_a: X:2\n'
    )
    assert read_layer("o.obo").nodes["name"][0] == '"giant" cell'


def test_odd_cells_and_an_empty_table():
    here, there = ["Mon, 06 Jan 2020 10:00:00 +0000"], ["Mon, 06 Jan 2020 19:00:00 +0900"]
    assert not Date("t").similarity(here, there).any()
    assert np.isnan(Place("p").similarity(["52.5.2, 13.4", "1,1", "2,2"], ["1,1"] * 3)[0])
    table = pd.DataFrame({"id": list("abc"), "name": ["Ann", "Bob", "Cy"]})
    with pytest.raises(ValueError, match="has no nodes"):
        SoftIDP(use="all")(Layer.from_frames(nodes=table), Layer.from_frames(nodes=table[:0]))
