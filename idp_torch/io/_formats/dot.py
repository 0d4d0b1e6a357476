"""Graphviz's DOT.

digraph G { a [label="Ann"]; a -> b -> c [weight=2]; c -> {d e} }
"""

import re
from collections import deque
from itertools import pairwise, product

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted, starts_like

_TOKEN = re.compile(
    r'(?P<skipped>/\*.*?\*/|//[^\n]*|^#[^\n]*)|"(?:\\.|[^"\\])*+"|<(?:[^<>]++|<[^<>]*+>)*+>'
    r"|--|->|-?[\w.]+|\S",
    re.DOTALL | re.MULTILINE,
)
_START = rb'(?is)\A\s*(/\*.*?\*/\s*)*(strict\s+)?(di)?graph\b\s*("[^"]*"|[^\s{"]*)\s*\{'


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = deque(x[0] for x in _TOKEN.finditer(text) if not x["skipped"])
        self.built = Builder()

    def accept(self, *wanted: str) -> str | None:
        return self.tokens.popleft() if self.tokens[0].lower() in wanted else None

    def name(self) -> str:
        token = self.tokens.popleft()
        if token[0] == '"' and len(token) > 1:
            return token[1:-1].replace("\\\n", "").replace('\\"', '"')
        if not re.match(r"<.|-?[\w.]", token):
            raise ValueError(f"{token} is out of place")
        return token

    def block(self) -> list[str]:
        """Reads up to the end of the next pair of braces, and gives the nodes in them."""
        while not self.accept("{"):
            self.name()
        members: list[str] = []
        while not self.accept("}"):
            members += self.statement()
        return list(dict.fromkeys(members))

    def statement(self) -> list[str]:
        if self.accept(";", ","):
            return []
        if self.accept("graph", "node", "edge"):
            self.attributes()
            return []
        if self.tokens[1] == "=":
            self.name(), self.accept("="), self.name()
            return []
        groups, is_directed = [self.end()], True
        while arrow := self.accept("--", "->"):
            groups.append(self.end())
            is_directed = arrow == "->"
        record = self.attributes()
        for node in groups[0] if len(groups) == 1 else ():
            self.built.node(node, record)
        for tails, heads in pairwise(groups):
            for tail, head in product(tails, heads):
                self.built.edge(tail, head, record, both=not is_directed)
        return [node for group in groups for node in group]

    def end(self) -> list[str]:
        if self.tokens[0].lower() in ("subgraph", "{"):
            return self.block()
        nodes = [self.name()]
        while self.accept(":"):  # a port
            self.name()
        return nodes + self.end() if self.accept(",") else nodes

    def attributes(self) -> dict[str, str]:
        record = {}
        while self.accept("["):
            while not self.accept("]"):
                key = self.name()
                record[key] = self.name() if self.accept("=") else "true"
                self.accept(",", ";")
        return record


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    parser = _Parser(text.decode())
    parser.block()
    if set(parser.tokens) - {";"}:
        raise reading.error("there is more after the graph; save each in a file of its own")
    are_positions = all(node.lstrip("n").isdigit() for node in parser.built.nodes)
    return parser.built.network(reading, usual="label" if are_positions else None)


FORM = Form("DOT", ("dot", "gv"), starts_like(_START), read)
