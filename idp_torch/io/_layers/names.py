"""Whether seeds name the nodes of a graph file by their ids, or by an attribute."""

from itertools import product

import torch

from idp_torch._graph.layer import EdgeSet, Layer, index_of, undirected_edges
from idp_torch._tables.content.columns import texts_of
from idp_torch._tables.reading import Reading
from idp_torch.io._layers.load import as_layer, network_of

_MAX_NAMINGS = 4
Pairs = list[tuple[str, str]]


def named_as_in(seeds: Pairs, layers: list[Layer], readings: list[Reading]) -> list[Layer]:
    """The layers, named so that they know the most seeds, and then share the most edges."""
    options = [
        _namings(*each, {pair[side] for pair in seeds})
        for side, each in enumerate(zip(layers, readings, strict=True))
    ]
    if not seeds or all(list(found) == [None] for found in options):
        return layers

    def fit(names: tuple[str | None, ...]) -> tuple[int, int]:
        return _fit(options[0][names[0]], options[1][names[1]], seeds)

    fits = {names: fit(names) for names in product(*options)}
    best = max(fits, key=fits.__getitem__)
    for side, (name, reading) in enumerate(zip(best, readings, strict=True)):
        rival = next((x[side] for x in fits if x[side] != name and fits[x] == fits[best]), None)
        if name is not None:
            reading.facts["node names"] = name
            reading.note(f"nodes are named by their {name} instead, which fits the seeds better")
        elif rival is not None:
            reading.doubt(f"the seeds fit the nodes' {rival} as well; --node-attribute chooses")
    return [found[name] for found, name in zip(options, best, strict=True)]


def _namings(layer: Layer, reading: Reading, seeded: set[str]) -> dict[str | None, Layer]:
    found: dict[str | None, Layer] = {None: layer}
    if reading.node_attribute is not None or not reading.found.has_attributes:
        return found
    known = sum(index_of(layer, label) is not None for label in seeded)
    for name in layer.nodes:
        is_name = name.lower() in ("name", "label", "id", "_nx_name", "position")
        if len(found) == _MAX_NAMINGS or not (is_name or known < len(seeded) / 2):
            continue
        labels = (
            [x or "" for x in texts_of(layer.nodes[name])] if layer.nodes[name].ndim == 1 else [""]
        )
        is_distinct = all(labels) and len(set(labels)) == len(labels)
        if (
            is_distinct
            and tuple(labels) != layer.labels
            and len(seeded.intersection(labels)) >= max(known, 1)
        ):
            found[name] = as_layer(network_of(layer, labels))
    return found


def _fit(source: Layer, target: Layer, seeds: Pairs) -> tuple[int, int]:
    ends = [(index_of(source, a), index_of(target, b)) for a, b in seeds]
    pairs = torch.tensor([x for x in ends if None not in x], dtype=torch.long).view(-1, 2)
    partner = torch.full((source.num_nodes,), -1).scatter_(0, pairs[:, 0], pairs[:, 1])
    edges = partner[undirected_edges(source)]
    return len(pairs), int(EdgeSet(target).contains(*edges[:, (edges >= 0).all(0)]).sum())
