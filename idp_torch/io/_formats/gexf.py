"""GEXF, as Gephi writes it. An edge counts whenever it existed.

<gexf><graph defaultedgetype="directed">
  <nodes><node id="a" label="Ann"/><node id="b"/></nodes>
  <edges><edge source="a" target="b" weight="2"/></edges>
</graph></gexf>
"""

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted, starts_like
from idp_torch.io._formats.xml_tree import Element, parse_xml, required, root_named


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    root, built = parse_xml(text, reading), Builder()
    titles = {
        (group.get("class", "node"), attribute.get("id")): attribute.get("title")
        for group in root.iter("attributes")
        for attribute in group
    }

    def record(element: Element) -> dict[str, str | None]:
        found: dict[str, str | None] = {
            k: x for k, x in element.items() if k in ("label", "weight", "kind")
        }
        for value in element.findall("attvalues/attvalue"):
            key = value.get("for", value.get("id"))
            found[str(titles.get((element.tag, key)) or key)] = value.get("value")
        return found

    for node in root.iter("node"):
        built.node(required(node, "id", reading), record(node))
    usually = next((graph.get("defaultedgetype") for graph in root.iter("graph")), None)
    for edge in root.iter("edge"):
        ends = required(edge, "source", reading), required(edge, "target", reading)
        built.edge(*ends, record(edge), both=edge.get("type", usually) != "directed")
    return built.network(reading)


FORM = Form("GEXF", ("gexf",), starts_like(root_named("gexf")), read)
