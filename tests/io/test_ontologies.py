import json

import pandas as pd
import pytest

from idp_torch.io import read_layer

OBO = """format-version: 1.2

[Term]
id: X:1
name: limb
synonym: "extremity" RELATED []

[Term]
id: X:2
name: arm
is_a: X:1 ! limb

[Term]
id: X:3
name: hand
relationship: part_of X:2 {source="a"} ! arm

[Term]
id: X:4
is_obsolete: true

[Typedef]
id: part_of
"""
GRAPHS = {
    "nodes": [
        {"id": "X:1", "lbl": "limb", "meta": {"synonyms": [{"val": "extremity"}]}},
        {"id": "X:2", "lbl": "arm"},
        {"id": "X:3", "lbl": "hand"},
        {"id": "X:4", "meta": {"deprecated": True}},
    ],
    "edges": [
        {"sub": "X:2", "pred": "is_a", "obj": "X:1"},
        {"sub": "X:3", "pred": "part_of", "obj": "X:2"},
    ],
}
OWL = """<?xml version="1.0"?>
<!DOCTYPE rdf:RDF [<!ENTITY x "http://x.org/#">]>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:o="http://o.org/#"
  xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#" xmlns:owl="http://www.w3.org/2002/07/owl#">
<owl:Ontology rdf:about="http://x.org/"/>
<owl:Class rdf:about="&x;1"><rdfs:label>limb</rdfs:label><o:hasSynonym rdf:resource="&x;g"/>
  <rdfs:subClassOf rdf:resource="http://www.w3.org/2002/07/owl#Thing"/></owl:Class>
<rdf:Description rdf:about="&x;g"><rdfs:label>extremity</rdfs:label></rdf:Description>
<owl:Class rdf:about="&x;2"><rdfs:label>arm</rdfs:label><rdfs:subClassOf rdf:resource="&x;1"/>
</owl:Class>
<owl:Class rdf:about="&x;3"><rdfs:label>hand</rdfs:label><rdfs:subClassOf><owl:Restriction>
  <owl:onProperty rdf:resource="&x;part_of"/><owl:someValuesFrom rdf:resource="&x;2"/>
</owl:Restriction></rdfs:subClassOf></owl:Class>
</rdf:RDF>
"""


@pytest.mark.parametrize(
    ("text", "name", "synonyms"),
    [
        (OBO, "name", "synonyms"),
        (json.dumps({"graphs": [GRAPHS]}), "name", "synonyms"),
        (OWL, "label", "hasSynonym"),
    ],
    ids=["OBO", "OBO Graphs", "OWL"],
)
def test_an_ontology_is_its_classes_and_their_typed_links(write, text, name, synonyms):
    layer = read_layer(write(text))
    assert layer.nodes[name].tolist() == ["limb", "arm", "hand"]
    assert layer.nodes[synonyms].tolist() == ["extremity", None, None]
    links = dict(zip(map(tuple, layer.edge_index.T.tolist()), layer.edges["relation"], strict=True))
    assert set(links) == {(1, 0), (2, 1)} and "part_of" in links[2, 1]


def test_turtle_keeps_a_literal_as_it_is_written(write):
    text = '@prefix x: <http://www.w3.org/2001/XMLSchema#> .\n<u:a> <u:zip> "00501"^^x:integer .\n'
    assert read_layer(write(text)).nodes["zip"].tolist() == ["00501"]


def test_the_anatomy_track_from_its_published_files(shared, cli):
    folder = shared / "originals" / "anatomy"
    owl, truth = (folder / "mouse.owl", folder / "human.owl"), folder / "reference.rdf"
    code, _, err = cli("align", *owl, "--use", "all", "--truth", truth, "-o", "a.sssom.tsv")
    assert code == 0 and float(err.partition("F1 ")[2].split()[0]) >= 0.88
    assert (
        pd.read_csv("a.sssom.tsv", sep="\t", comment="#")["subject_id"]
        .str.startswith("mouse:")
        .all()
    )
