"""GraphML, with nested graphs and with or without declared keys.

<graphml><graph edgedefault="undirected">
  <node id="a"><data key="name">Ann</data></node> <node id="b"/> <edge source="a" target="b"/>
</graph></graphml>
"""

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted, starts_like
from idp_torch.io._formats.xml_tree import Element, parse_xml, required, root_named


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    root, built = parse_xml(text, reading), Builder()
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise reading.error(f"it holds {len(graphs)} graphs; save each in a file of its own")
    if root.find(".//hyperedge") is not None:
        raise reading.error("it has hyperedges, and only edges with two ends can be read")
    keys = root.findall("key")
    names = {key.get("id"): key.get("attr.name") or key.get("id") for key in keys}
    defaults = {
        kind: {
            str(names[key.get("id")]): key.findtext("default")
            for key in keys
            if key.get("for", "all") in (kind, "all") and key.findtext("default")
        }
        for kind in ("node", "edge")
    }

    def record(element: Element) -> dict[str, str | None]:
        found = dict(defaults[element.tag])
        for data in element.findall("data"):
            if len(data) == 0:
                found[str(names.get(key := data.get("key"), key))] = data.text
            elif drawn := data.findtext(f".//{element.tag.title()}Label", "").strip():  # yEd
                found["label"] = drawn
        return found

    for node in root.iter("node"):
        built.node(required(node, "id", reading), record(node))
    usually = "true" if graphs[0].get("edgedefault") == "directed" else "false"
    for edge in root.iter("edge"):
        ends = required(edge, "source", reading), required(edge, "target", reading)
        built.edge(*ends, record(edge), both=edge.get("directed", usually) != "true")
    return built.network(reading)


FORM = Form("GraphML", ("graphml",), starts_like(root_named("graphml")), read)
