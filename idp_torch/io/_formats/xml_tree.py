"""The XML under GraphML, GEXF and their kin."""

import re
from xml.etree import ElementTree

from idp_torch._tables.reading import Reading

Element = ElementTree.Element
# As ontology editors write them: <!ENTITY owl "http://www.w3.org/2002/07/owl#">
_NAMESPACE_ENTITY = re.compile(rb"""<!ENTITY\s+[\w.-]+\s+["']\w+:[^"'&%<>\s]{0,200}["']\s*>""")


def root_named(name: str) -> bytes:
    return rb"(?s)\A\s*(?=<).*?<(\w+:)?%s[\s>]" % name.encode()


def checked_xml(text: bytes, reading: Reading) -> bytes:
    if text.count(b"<!ENTITY") > len(
        _NAMESPACE_ENTITY.findall(text) if b"<!ENTITY" in text else ()
    ):
        raise reading.error(
            "XML entities other than plain IRIs are refused, as they can unpack without limit"
        )
    return re.sub(rb"^\s*<\?xml[^>]*\?>", b"", text)  # its encoding no longer holds


def parse_xml(text: bytes, reading: Reading) -> Element:
    """Tags lose their namespaces, which differ by version and by writer."""
    root = ElementTree.fromstring(checked_xml(text, reading))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def required(element: Element, name: str, reading: Reading) -> str:
    if (value := element.get(name)) is None:
        raise reading.error(f"a <{element.tag}> has no {name}; the file is damaged")
    return value
