"""Ontologies in OBO, and in OBO Graphs, its JSON. Obsolete terms are left out.

[Term]
id: MA:0000007
name: limb
synonym: "extremity" RELATED []
relationship: part_of MA:0002405 ! adult mouse
"""

import re
from collections import defaultdict
from typing import Any

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.content.values import local_name
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted, content_lines, starts_like

_VALUES = {"name": "name", "synonym": "synonyms", "def": "definition", "xref": "xrefs"}
_VALUES |= {f"{x}_synonym": "synonyms" for x in ("exact", "related", "broad", "narrow")}
_VALUES |= {"namespace": "namespace"}
_QUOTED = re.compile(r'"((?:[^"\\]|\\.)*)"')
_TRAILER = re.compile(r"\s+(\{[^{}]*\}\s*)?(!.*)?$")
Term = dict[str, list[str]]


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    terms: list[Term] = []
    term: Term = defaultdict(list)
    for _, line in content_lines(text, "!"):
        if line[0] == "[":
            term = defaultdict(list)
            terms += [term] * (line in ("[Term]", "[Instance]"))
        else:
            tag, _, value = (part.strip() for part in line.partition(":"))
            quoted = tag != "name" and _QUOTED.match(value)
            value = quoted[1] if quoted else _TRAILER.sub("", value)
            term[tag].append(re.sub(r"\\(.)", r"\1", value))
    built = Builder()
    for term in (x for x in terms if x["id"] and x["is_obsolete"] != ["true"]):
        values: Term = defaultdict(list)
        for tag in _VALUES.keys() & term.keys():
            values[_VALUES[tag]] += [x.split()[0] if tag == "xref" else x for x in term[tag] if x]
        built.node(
            term["id"][0], {x: "; ".join(sorted(values[x])) for x in _VALUES.values() if values[x]}
        )
        links = [[tag, x] for tag in ("is_a", "instance_of") for x in term[tag]]
        for relation, other in links + [x.split()[:2] for x in term["relationship"] if " " in x]:
            built.edge(term["id"][0], other, {"relation": relation})
    return built.network(reading)


def network_of_graphs(graphs: list[Any], reading: Reading) -> Network:
    built, left_out = Builder(), set()
    for node in (x for graph in graphs for x in graph.get("nodes", ())):
        meta = node.get("meta", {})
        if meta.get("deprecated") or node.get("type") == "PROPERTY":
            left_out.add(node["id"])
            continue
        values = {x: "; ".join(y["val"] for y in meta.get(x, ())) for x in ("synonyms", "xrefs")}
        values = {
            "name": node.get("lbl"),
            "definition": meta.get("definition", {}).get("val"),
        } | values
        built.node(node["id"], {name: value for name, value in values.items() if value})
    for edge in (x for graph in graphs for x in graph.get("edges", ())):
        if left_out.isdisjoint([edge["sub"], edge["obj"]]):
            built.edge(edge["sub"], edge["obj"], {"relation": local_name(edge["pred"])})
    return built.network(reading)


FORM = Form("OBO", ("obo",), starts_like(rb"\A\s*format-version:|(?m:^\[Term\]\s*\nid:)"), read)
