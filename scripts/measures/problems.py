"""Named problems, by suite."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np
import torch

from idp_torch import Layer, Multiplex, datasets
from idp_torch._graph.conversion import as_layer
from idp_torch.datasets._cases import is_case
from idp_torch.datasets._people import with_people
from idp_torch.datasets._problems import overlap
from paper.printed import STATISTICS
from training.problems import draw_problem, thin_inside_dense

Problems = Iterator[tuple[str, Multiplex]]


def generated(_: argparse.Namespace) -> Problems:
    for split in range(10):
        rng = np.random.default_rng(split)
        yield (
            "BA 2000, p = 0.01",
            datasets.self_match(
                datasets.barabasi_albert(2000, 10, random_state=rng), p=0.01, random_state=rng
            ),
        )
        graph = datasets.ring(500, 5, sigma=0, near=0, random_state=rng)
        one, other = (datasets.drop_edges(graph, 0.8, random_state=rng) for _ in range(2))
        yield "random graph, 10 seeds", overlap(one, other, (1, 1), 0.02, rng)
    rng = np.random.default_rng(12345)
    for _index in range(100):
        yield "the training mix, unseen", draw_problem(rng)


def thin(_: argparse.Namespace) -> Problems:
    for split in range(100):
        yield "contacts", thin_inside_dense(np.random.default_rng(split))


def networks(options: argparse.Namespace) -> Problems:
    for name in STATISTICS:
        graph = datasets.load_network(name, options.data_root)
        for split in range(5):
            yield name, datasets.self_match(graph, random_state=split)


def wrong_seeds(options: argparse.Namespace) -> Problems:
    graph, other = (
        datasets.load_network(x, options.data_root) for x in ("foursquare", "wiki-vote")
    )
    for split in range(5):
        clean, unrelated = (datasets.self_match(x, random_state=split) for x in (graph, other))
        yield "clean", clean
        yield "a fifth wrong", datasets.corrupt_seeds(clean, 0.2, random_state=split)
        yield "all wrong", datasets.corrupt_seeds(clean, 1, random_state=split)
        seeds = torch.stack([clean.seeds[0], torch.arange(clean.seeds.shape[1])])
        yield "unrelated graphs", Multiplex(clean.source, unrelated.target, seeds, [])


def cases(options: argparse.Namespace) -> Problems:
    for folder in case_folders(options.cases):
        yield folder.name, datasets.load_case(folder)


def circuits(options: argparse.Namespace) -> Problems:
    """The cases whose names start with netlist, with 20 seeds and with none."""
    for folder in case_folders(options.cases):
        if folder.name.startswith("netlist"):
            problem = datasets.load_case(folder)
            assert problem.truth is not None
            share = 20 / (problem.seeds.shape[1] + problem.truth.shape[1])
            yield f"{folder.name}, 20 seeds", datasets.resplit(problem, share)
            yield f"{folder.name}, no seeds", datasets.resplit(problem, 0)


def case_folders(root: Path) -> list[Path]:
    if not (folders := sorted(filter(is_case, root.glob("*")))):
        raise ValueError(f"there are no case folders in {root}; name theirs with --cases")
    return folders


def low_overlap(options: argparse.Namespace) -> Problems:
    """Each layer has 55% of the nodes and 90% of their edges, and a tenth are in both."""
    graphs = {name: datasets.load_network(name, options.data_root) for name in STATISTICS}
    for name, graph in (graphs | {"generated groups": datasets.communities(2000, 20)}).items():
        for split in range(5):
            rng = np.random.default_rng(split)
            place = rng.random(graph.num_nodes)
            source, target = (datasets.drop_edges(graph, 0.9, random_state=rng) for _ in range(2))
            yield name, overlap(source, target, (place < 0.55, place >= 0.45), 0.2, rng)


def lattices(_: argparse.Namespace) -> Problems:
    """Each layer has 97% of the edges, and 2% of the nodes are seeds."""
    graphs = {
        "square": nx.grid_2d_graph(20, 45),
        "triangular": nx.triangular_lattice_graph(25, 70),
        "hexagonal": nx.hexagonal_lattice_graph(15, 28),
        "cubic": nx.grid_graph([10, 10, 9]),
        "torus": nx.grid_2d_graph(30, 30, periodic=True),
        "ring": nx.watts_strogatz_graph(900, 6, 0),
    }
    for name, graph in graphs.items():
        layer = Layer(as_layer(graph).edge_index)
        for split in range(5):
            rng = np.random.default_rng(split)
            source, target = (
                datasets.drop_edges(layer, 0.97, random_state=rng) for _index in range(2)
            )
            yield name, overlap(source, target, (1, 1), 0.02, rng)


def with_namesakes(problems: Problems) -> Problems:
    """The same problems with a column `name`, which holds a generated first name alone."""
    for number, (title, problem) in enumerate(problems):
        named = with_people(problem, number)
        source, target = (
            Layer(
                x.edge_index, nodes={"name": [name and name.split()[0] for name in x.nodes["name"]]}
            )
            for x in (named.source, named.target)
        )
        yield title, Multiplex(source, target, problem.seeds, problem.truth)


def unrelated(_: argparse.Namespace) -> Problems:
    families = {
        "attachment": lambda state: datasets.barabasi_albert(1000, 5, random_state=state),
        "rings": lambda state: datasets.ring(1000, 12, random_state=state),
        "groups": lambda state: datasets.communities(1000, 16, random_state=state),
        "cliques": lambda state: datasets.cliques(1000, random_state=state),
        "uniform": lambda state: datasets.ring(1000, 8, sigma=0, near=0, random_state=state),
    }
    for name, draw in families.items():
        for pair in range(4):
            yield name, Multiplex(draw(2 * pair), draw(2 * pair + 1), [], [])


def unseeded(options: argparse.Namespace) -> Problems:
    """The cases with edges, and three self-matched networks. Their seeds are to be taken away."""
    yield from (case for case in cases(options) if case[1].source.num_edges)
    for name, s in ("email-eu-core", 0.8), ("email-eu-core", 0.5), ("polblogs", 0.5):
        yield (
            f"{name}, s = {s}",
            datasets.self_match(datasets.load_network(name, options.data_root), s),
        )
