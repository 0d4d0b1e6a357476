"""Real data, by name."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io

from idp_torch._graph.layer import Layer, induced
from idp_torch._graph.multiplex import Multiplex
from idp_torch._graph.structure import components
from idp_torch._tables.content.columns import Columns, as_column
from idp_torch._tables.reading import FileError
from idp_torch.datasets._catalogue import NETWORKS, PAIRS, NamedNetwork
from idp_torch.datasets._download import DatasetUnavailable, damaged, fetch
from idp_torch.datasets._graphs import RandomState, as_generator
from idp_torch.datasets._problems import resplit
from idp_torch.io import read_layer, read_pairs
from idp_torch.io._layers.pairs import unambiguous

Folder = str | os.PathLike[str]
_MATRICES = {
    "acm-dblp": ("ACM", "DBLP"),
    "douban": ("online", "offline"),
    "phone-email": ("phone", "email"),
}


def load_network(
    name: str, root: Folder = "data", *, download: bool = True, mirror: str | None = None
) -> Layer:
    """One of the paper's eight networks, for `self_match`.

    Args:
        root: where the files are, or are to be downloaded to.
        mirror: an address that serves the same layout as `root`, in place of the files' homes.

    Raises:
        DatasetUnavailable: if a file is missing and cannot be fetched, or is damaged.
    """
    if name not in NETWORKS:
        raise ValueError(f"there is no network {name!r}; choose from {', '.join(NETWORKS)}")
    network = NETWORKS[name]
    path = fetch(network.file, Path(root), download, mirror, lambda x: _read_network(network, x))
    try:
        return _read_network(network, path)
    except FileError as error:
        raise damaged(path) from error


def load_pair(
    name: str,
    root: Folder = "data",
    *,
    p: float = 0.2,
    random_state: RandomState = 0,
    download: bool = True,
    mirror: str | None = None,
) -> Multiplex:
    """Two real networks, with a share `p` of their known pairs as seeds and the rest as truth.

    Nodes are shuffled, since true partners often share an id; labels keep the files' ids. The
    layers keep the data's columns: features as `x`, relations as `relation`, and any text. The
    other arguments are as in `load_network`.

    Args:
        name: "foursquare-twitter", "acm-dblp", "douban", "phone-email", "dbp15k-zh-en",
            "abt-buy", "anatomy" or "napabench-cg". The last comes with a file of scores,
            `root/napabench-cg/A-B.sim`.
        p: 0 gives no seeds.

    Returns:
        The problem. Its truth leaves out the nodes that the data gives several partners.

    Raises:
        DatasetUnavailable: if a file is missing and cannot be fetched, or is damaged.
    """
    if name not in PAIRS:
        raise ValueError(f"there is no pair of networks {name!r}; choose from {', '.join(PAIRS)}")
    layers, known = read_pair(
        name, [fetch(x, Path(root), download, mirror) for x in PAIRS[name].files]
    )
    rng = as_generator(random_state)
    source, target = (induced(layer, rng.permutation(layer.num_nodes))[0] for layer in layers)
    return resplit(Multiplex(source, target, unambiguous(known)), p, random_state=rng)


def read_pair(name: str, paths: list[Path]) -> tuple[list[Layer], list[tuple[str, str]]]:
    """The layers, and every pair that counts as right."""
    if name in _MATRICES:
        layers = [_read_matrix(paths[0], matrix) for matrix in _MATRICES[name]]
        known = read_pairs(paths[0], matrix="gnd")
        if name == "phone-email":  # a fifth of its pairs are kept apart, as a prior
            targets, sources = scipy.io.loadmat(paths[0], variable_names=["H"])["H"].nonzero()
            known += [(str(a + 1), str(b + 1)) for a, b in zip(sources, targets, strict=True)]
        return layers, known
    if name == "abt-buy":
        return [read_layer(node_table=path) for path in paths[:2]], read_pairs(paths[2])
    layers = [read_layer(path, format=PAIRS[name].format) for path in paths[:2]]
    if name == "foursquare-twitter":
        return layers, [(person, person) for person in paths[2].read_text().split()]
    if name == "napabench-cg":  # any two proteins of one family are a right pair
        a, b = (pd.read_csv(x, sep="\t", names=["protein", "family"]) for x in paths[2:4])
        both = a.merge(b, on="family")
        return layers, list(zip(both["protein_x"], both["protein_y"], strict=True))
    return layers, read_pairs(paths[2])


def _read_matrix(path: Path, name: str) -> Layer:
    layer, features = read_layer(path, matrix=name), f"{name}_node_feat"
    x = scipy.io.loadmat(path, variable_names=[features]).get(features)
    return layer if x is None else layer._with(nodes=Columns({"x": as_column(x)}))


def _read_network(network: NamedNetwork, path: Path) -> Layer:
    layer = read_layer(path, node_attribute="id")
    if network.largest_component:
        component = components(layer)
        layer, _ = induced(layer, np.flatnonzero(component == np.bincount(component).argmax()))
    if (layer.num_nodes, layer.num_edges) != (network.num_nodes, network.num_edges):
        raise DatasetUnavailable(
            f"{path} has {layer.num_nodes:,} nodes and {layer.num_edges:,} edges, not "
            f"{network.num_nodes:,} and {network.num_edges:,}; replace it with the original"
        )
    return layer
