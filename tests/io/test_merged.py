"""What a run ends in: a merged table, a merged network, and measures of conservation."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import networkx as nx
import pandas as pd
import pytest
import torch
from helpers import edges, random_problem

from idp_torch import IDP, Alignment, Layer, Multiplex
from idp_torch.io import read_pairs, write_alignment

ODD = '=<b> & "Zoë"\r007'
SOURCE = Layer(
    edges((0, 1), (1, 2), (2, 3)),
    labels=["a", "b b", "c", "7"],
    nodes={"name": ["Ann", ODD, "Cy", "Di"], "age": [31, 40, None, 9]},
)
TARGET = Layer(
    edges((0, 1), (0, 2), (2, 3)),
    labels=["w", "x", "y", "7"],
    nodes={"zip": ["007", None, "010", "999"], "holder": ["ANN", "ZOE", "CY", "ED"]},
)
ALIGNMENT = Alignment(
    multiplex=Multiplex(SOURCE, TARGET, [("a", "w")]),
    pairs=edges((1, 1), (2, 2)),
    score=torch.ones(2),
    confidence=torch.tensor([0.9, 0.7]),
    paired_columns={"name=holder": (("name",), ("holder",))},
)
EDGES = {
    frozenset(["a=w", "b b=x"]): "both",
    frozenset(["b b=x", "c=y"]): "source",
    frozenset(["c=y", "7"]): "source",
    frozenset(["a=w", "c=y"]): "target",
    frozenset(["c=y", "7 (2)"]): "target",
}


def test_the_merged_table():
    assert ALIGNMENT.merged().to_csv(index=False, lineterminator="|").split("|") == [
        "source,target,status,confidence,source_name,target_holder,source_age,target_zip",
        "a,w,seed,1.0,Ann,ANN,31,007",
        'b b,x,matched,0.9,"=<b> & ""Zoë""\r007",ZOE,40,',
        "c,y,matched,0.7,Cy,CY,,010",
        "7,,source only,,Di,,9,",
        ",7,target only,,,ED,,999",
        "",
    ]


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("o.graphml", nx.read_graphml),
        ("o.gexf.gz", nx.read_gexf),
        ("o.cyjs", lambda path: nx.cytoscape_graph(json.loads(path.read_text("utf-8")))),
    ],
)
def test_the_merged_network(tmp_path, name, read):
    write_alignment(ALIGNMENT, tmp_path / name)
    graph = read(tmp_path / name)
    assert {frozenset([a, b]): x for a, b, x in graph.edges(data="found_in")} == EDGES
    expected = {
        "source_id": "b b",
        "target_id": "x",
        "confidence": 0.9,
        "source_name": ODD,
        "source_age": 40,
    }
    assert {key: graph.nodes["b b=x"][key] for key in expected} == expected
    assert graph.nodes["a=w"]["target_zip"] == "007"
    if name == "o.graphml":
        assert len(ElementTree.parse(tmp_path / name).findall(".//{*}node")) == 5


def test_sif(tmp_path):
    write_alignment(ALIGNMENT, tmp_path / "o.sif")
    rows = pd.read_csv(tmp_path / "o.sif", sep="\t", header=None, dtype=str).to_numpy()
    assert {frozenset([a, b]): x for a, x, b in rows} == EDGES


def test_sssom_holds_curies_and_reads_back(tmp_path):
    write_alignment(ALIGNMENT, path := tmp_path / "o.sssom.tsv")
    table = pd.read_csv(path, sep="\t", comment="#")
    assert table["subject_id"].tolist() == ["source:a", "source:b%20b", "source:c"]
    assert table["confidence"].tolist() == [1, 0.9, 0.7]
    expected = [("a", "w"), ("b b", "x"), ("c", "y")]
    assert read_pairs(path) == read_pairs(path, layers=(SOURCE, TARGET)) == expected


@pytest.mark.parametrize(
    ("name", "label"),
    [("o.graphml", "\x01"), ("o.sif", "a\tb"), ("o.xlsx", "x" * 40_000)],
    ids=["xml", "sif", "xlsx"],
)
def test_text_that_a_form_cannot_hold_is_refused_and_no_file_is_left(tmp_path, name, label):
    source = Layer(SOURCE.edge_index, labels=["a", label, "c", "d"])
    with pytest.raises(ValueError, match="use \\."):
        write_alignment(replace(ALIGNMENT, multiplex=Multiplex(source, TARGET)), tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_conservation_equals_a_count_with_networkx():
    for problem in map(random_problem, range(20)):
        alignment = IDP()(problem)
        source, target = (
            nx.Graph(x.adjacency.indices().T.tolist()) for x in (problem.source, problem.target)
        )
        partner = dict(torch.cat([problem.seeds, alignment.pairs], dim=1).T.tolist())
        kept = nx.Graph(x for x in source.edges if target.has_edge(*map(partner.get, x)))
        count, induced = kept.size(), target.subgraph(partner.values()).size()
        assert vars(alignment.conservation()) == {
            "edge_correctness": count / max(1, source.size()),
            "induced_conserved_structure": count / max(1, induced),
            "s3": count / max(1, source.size() + induced - count),
            "largest_component": max(map(len, nx.connected_components(kept)), default=0),
        }
