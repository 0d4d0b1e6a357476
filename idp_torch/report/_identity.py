"""By what a browser knows which of its stored answers belong to a page."""

import hashlib
import heapq
from zlib import crc32

import torch

from idp_torch._graph.layer import Layer, around, labels_of
from idp_torch._graph.multiplex import Multiplex
from idp_torch._tables.content.columns import texts_of

_SAMPLED = 64


def signature(layer: Layer) -> list[int]:
    """A hash of the id, values and neighbours of some nodes. Further rows change few of them."""
    labels = list(map(ascii, layer.labels or range(layer.num_nodes)))
    nodes = heapq.nsmallest(_SAMPLED, range(len(labels)), key=lambda x: crc32(labels[x].encode()))
    names = [name for name in layer.nodes if layer.nodes[name].ndim == 1]
    columns = [texts_of(layer.nodes[name][nodes]) for name in names]
    hashes = []
    for place, node in enumerate(nodes):
        near = around(layer, torch.tensor([node], device=layer.device)).tolist()
        # One neighbour stands for all, so that a new edge seldom changes the hash.
        first = min((labels[x] for x in near), key=lambda x: crc32(x.encode()), default="")
        values = sorted(filter(None, (column[place] for column in columns)))
        hashes.append(crc32(ascii([labels[node], first, values]).encode()))
    return hashes


def old_key(problem: Multiplex) -> str:
    """Under which version 0.3 kept the answers."""
    digest = hashlib.sha256()
    for layer in problem.source, problem.target:
        linked = layer.degree.nonzero()[:, 0]
        first = linked[:1000] if len(linked) else torch.arange(min(1000, layer.num_nodes))
        digest.update(ascii(labels_of(layer, first)).encode())
        digest.update(around(layer, linked).cpu().numpy().tobytes())
    return digest.hexdigest()[:16]
