"""What RDF statements mean, in whichever form they were written."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from idp_torch._tables.content.grid import grid_of_rows
from idp_torch._tables.content.network import Builder
from idp_torch._tables.content.values import local_name
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Content, Wanted
from idp_torch.io._formats.owl import TYPE, Statement, simplified

_SAME = "sameAs", "exactMatch", "equivalentClass", "equivalentProperty"


def content_of(
    statements: Iterable[Statement], prefixes: dict[str, str], reading: Reading, wanted: Wanted
) -> Content:
    """Edges join resources. A literal or a type describes its subject, and is no node."""
    built = Builder()
    values: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for subject, predicate, value, is_literal in (
        statements if wanted == "pairs" else simplified(list(statements))
    ):
        built.node(subject)
        if is_literal or predicate == TYPE:
            values[predicate][subject].add(value if is_literal else local_name(value))
        else:
            built.edge(subject, value, {"relation": predicate})
    if wanted == "pairs":
        reading.found.is_mapping = True
        return grid_of_rows(_links(built, reading), has_header=False)
    uses = Counter(map(local_name, values))
    for predicate, of_subjects in values.items():
        name = local_name(predicate) if uses[local_name(predicate)] == 1 else predicate[1:-1]
        for subject, texts in of_subjects.items():
            built.node(subject, {name: "; ".join(sorted(texts))})
    network = built.network(reading)
    network.prefixes = prefixes
    return network


def _links(built: Builder, reading: Reading) -> list[list[str]]:
    kinds = [local_name(record["relation"]) for record in built.records]
    same = [list(ends) for ends, kind in zip(built.ends, kinds, strict=True) if kind in _SAME]
    if not same and len(set(kinds)) > 1:
        raise reading.error("pairs in RDF must be owl:sameAs statements, and it has none")
    return same or list(map(list, built.ends))
