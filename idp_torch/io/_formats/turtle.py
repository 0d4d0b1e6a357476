"""Turtle and RDF/XML, through rdflib.

@prefix : <http://example.org/> .
:ann a :Person ; :name "Ann"@en ; :knows :bob, :cy .
"""

import logging
import re
from typing import Any

from idp_torch._runtime.extras import require
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import HEAD, Content, Form, Wanted, starts_like
from idp_torch.io._formats.owl import Statement
from idp_torch.io._formats.rdf import content_of
from idp_torch.io._formats.xml_tree import checked_xml, root_named

_BASE = "http://relative.invalid/"  # or else rdflib puts the working folder into relative ids
# rdflib respells the literals of the types that it knows, so that "00501" would lose its zeros.
_XSD, _AS_TEXT = "http://www.w3.org/2001/XMLSchema#", "http://as-text.invalid/"
_XML = root_named("RDF")
_TURTLE = (
    rb"(?i)\A\s*(@?prefix\s+[\w.-]*:\s*<|@?base\s+<|<[^<>\s]+>\s+(a|<[^<>\s]+>)\s.*[;,.]\s*\n)"
)


def read(text: bytes, reading: Reading, wanted: Wanted) -> Content:
    rdflib, triples = require("rdflib", "rdf"), []

    class InOrder(rdflib.Graph):  # type: ignore[name-defined]
        """Blank nodes get random names, so they are numbered by their place in the file."""

        def add(self, triple: Any) -> None:
            triples.append(triple)

    graph, is_xml = InOrder(bind_namespaces="none"), re.search(_XML, text[:HEAD])
    data = (checked_xml(text, reading) if is_xml else text).replace(
        _XSD.encode(), _AS_TEXT.encode()
    )
    logger = logging.getLogger("rdflib.term")  # it prints a traceback for each odd literal
    was_disabled, logger.disabled = logger.disabled, True
    try:
        graph.parse(data=data, format="xml" if is_xml else "turtle", publicID=_BASE)
    finally:
        logger.disabled = was_disabled
    blanks: dict[Any, int] = {}

    def written(term: Any) -> str:
        if isinstance(term, rdflib.BNode):
            return f"_:b{blanks.setdefault(term, len(blanks))}"
        text = str(term).replace(_AS_TEXT, _XSD)
        return text if isinstance(term, rdflib.Literal) else f"<{text.removeprefix(_BASE)}>"

    statements = (
        Statement(written(s), written(p), written(o), isinstance(o, rdflib.Literal))
        for s, p, o in triples
    )
    declared = re.findall(rb"(?i)(?:prefix\s+|xmlns:)([\w.-]*)(?::\s*<|=\")([^>\"]*)", text)
    prefixes = {name.decode(): iri.decode() for name, iri in declared}
    return content_of(statements, prefixes, reading, wanted)


FORM = Form(
    "RDF",
    ("turtle", "ttl", "rdf", "owl"),
    lambda x: starts_like(_TURTLE)(x) or starts_like(_XML)(x),
    read,
)
