"""Forms that are known but not read, so that none is mistaken for an edge list."""

import math
import re
from collections.abc import Callable

from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Content, Form, Wanted, starts_like
from idp_torch.io._source.unpack import zip_document

_EXPORT = "export an edge list or GraphML instead"
_IN_PYTHON = "nothing is unpickled here, so load it in Python and pass the object to the aligner"


def _refused(what: str, advice: str, is_mine: Callable[[bytes], object], binary: bool) -> Form:
    def read(data: bytes, reading: Reading, wanted: Wanted) -> Content:
        raise reading.error(f"{what}; {advice}")

    return Form(what, (), is_mine, read, binary)


def _is_torch(data: bytes) -> bool:
    return zip_document(data) == "torch" or data.startswith(b"\x80\x02\x8a\nl\xfc\x9cF\xf9 j\xa8P")


def _is_graph6(text: bytes) -> bool:
    """A line's first letter counts the nodes, and each other one holds six cells of the matrix."""
    first = re.match(rb"[F-}][?-~]+(?=\n|\Z)", text)
    fits = first and len(first[0]) == 1 + math.ceil(math.comb(text[0] - 63, 2) / 6)
    is_code = fits and re.fullmatch(rb"[?-~\n]+", text) and re.search(rb"[?@^`{}~]", text)
    return bool(is_code or re.match(rb">>(graph|sparse|digraph)6<<|~[?-~]{300}", text))


_BINARY: list[tuple[str, str, Callable[[bytes], object]]] = [
    ("a file from torch.save", _IN_PYTHON, _is_torch),
    ("a binary pickle", _IN_PYTHON, re.compile(rb"\x80[\x02-\x05][\x95cC\]}(]").match),
    (
        "an old or encrypted Office file",
        "save it as xlsx or CSV",
        re.compile(b"\xd0\xcf\x11").match,
    ),
    ("an OpenDocument file", "save it as xlsx or CSV", lambda x: zip_document(x) == "ods"),
    ("an HDF5 file", _EXPORT, re.compile(rb"\x89HDF").match),
    ("an SQLite database", "export its table as CSV", re.compile(rb"SQLite format 3").match),
]
_TEXT = {
    "a document in no form that can be read": (
        rb"(?i)\A\s*(<\?xml|<!doctype|<html|<(\w+)[ >].*</\2>)"
    ),
    "a Tulip file": rb"\A\s*\(tlp\s",
    "a NetDraw VNA file": rb"(?i)\A\s*\*(node|tie) (data|properties)",
    "a Network Workbench file": rb"(?i)\A\s*\*nodes\b.*\n\s*id\*int",
    "a Cypher script": rb"(?im)^\s*(create|merge|match|unwind)\s*[(\[]",
    "an SQL script": rb"(?im)^\s*(insert into \S+.*\bvalues\b|create table \S+\s*\()",
    "a Mermaid diagram": rb"\A\s*(graph|flowchart) (TD|TB|LR|RL|BT)\b\s*;?\n",
    "a YAML document": rb"\A(---\s*\n|(\w+:.*\n)*\w+:\s*\n\s*- )",
    "a file in sections": (
        rb"(?im)\A\s*\[?(nodes|vertices)[\]:]*[,;\t ]*\n"
        rb"(.*\n)*?\s*\[?(edges|links|arcs)[\]:]*[,;\t ]*$"
    ),
}
_OTHER_OWL = rb"(?s)\A\s*(<.*<Ontology\s[^>]*2002/07/owl|Prefix\(|Prefix: |Ontology[(:])"

GRAPH6 = _refused(
    "graph6 or sparse6",
    "read it with networkx, and pass the graph to the aligner",
    _is_graph6,
    False,
)._replace(suffixes=(".g6", ".s6", ".d6"))
FORMS = [
    GRAPH6,
    _refused(
        "OWL in a syntax that is no RDF",
        "save it as RDF/XML or Turtle",
        starts_like(_OTHER_OWL),
        False,
    ),
    *(_refused(*form, binary=True) for form in _BINARY),
    _refused("a document in no form that can be read", _EXPORT, re.compile(rb"%PDF-").match, True),
    *(_refused(what, _EXPORT, starts_like(sign), False) for what, sign in _TEXT.items()),
]
