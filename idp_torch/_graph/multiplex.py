"""One checked alignment problem."""

from dataclasses import dataclass
from typing import Any, cast

import torch
from torch import Tensor
from torch.utils._pytree import tree_map_only

from idp_torch._graph.conversion import as_layer, is_pyg
from idp_torch._graph.layer import Layer
from idp_torch._graph.paired_data import count_nodes, pairs_in, read_pair, suffixes_of
from idp_torch._graph.pairs import as_positions, resolve_pairs
from idp_torch._moved import allow_under
from idp_torch._runtime.checks import check_device
from idp_torch.typing import LayerLike, PairsLike


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Multiplex:
    """Two layers, the pairs known to be the same node, and optionally the pairs to be found.

    Args:
        source, target: a `Layer`, PyG `Data`, `edge_index`, sparse matrix, networkx graph or
            DataFrame of edges. Two PyG batches are aligned graph by graph.
        seeds, truth: a `[2, k]` tensor or array of node indices; or labels, as a list of pairs, a
            dict or a DataFrame. A `[2, 2]` tensor is read as `[2, k]`: its columns are the pairs.
            A label that its layer lacks becomes a node without edges, with a warning.

    Raises:
        ValueError: if the pairs do not fit the layers, or give a node two partners.

    Examples:
        >>> path = torch.tensor([[0, 1], [1, 2]])
        >>> Multiplex(path, path, [(0, 2)]).seeds.tolist()
        [[0], [2]]
    """

    source: Layer
    target: Layer
    seeds: Tensor
    truth: Tensor | None
    # Those of a batch have the number of each node's graph, in ascending order.
    _graphs = cast("tuple[Tensor, Tensor] | None", None)
    _true_seeds = cast("Tensor | None", None)  # where some seeds were made wrong on purpose

    def __init__(
        self,
        source: LayerLike,
        target: LayerLike,
        seeds: PairsLike | None = None,
        truth: PairsLike | None = None,
    ) -> None:
        given: list[Any] = [source, target]
        batches = [x.batch if is_pyg(x, "Batch") and x.num_graphs > 1 else None for x in given]
        source, target = as_layer(source, "source"), as_layer(target, "target")
        if source.device != target.device:
            raise ValueError(
                f"source is on {source.device} and target on {target.device}; move one with .to()"
            )
        if source.device.type != "cpu":
            check_device(source.device)
        source, target, seeds = resolve_pairs(
            source, target, [] if seeds is None else seeds, "seeds"
        )
        if truth is not None:
            source, target, truth = resolve_pairs(source, target, truth, "truth")
        self.__dict__.update(source=source, target=target, seeds=seeds, truth=truth)
        if any(x is not None for x in batches):
            self.__dict__["_graphs"] = _checked_graphs(self, *batches)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        for pairs in filter(torch.is_tensor, (self.seeds, self.truth)):
            as_positions(pairs)

    def to(self, device: str | torch.device) -> "Multiplex":
        """The same problem on `device`."""
        moved = Multiplex(self.source.to(device), self.target.to(device), self.seeds, self.truth)
        private = {name: x for name, x in vars(self).items() if name.startswith("_")}
        vars(moved).update(tree_map_only(Tensor, lambda x: x.to(device), private))
        return moved

    def __repr__(self) -> str:
        truth = "" if self.truth is None else f", truth={self.truth.shape[1]}"
        return f"Multiplex({self.source}, {self.target}, seeds={self.seeds.shape[1]}{truth})"


def as_problem(
    source: LayerLike | Multiplex, target: LayerLike | None, seeds: PairsLike | None
) -> Multiplex:
    """The arguments of an aligner's call: two layers and seeds, or one object that has them all."""
    if not holds_problem(source):
        if target is None:
            raise ValueError("the target is missing: pass two layers, or one Multiplex or PairData")
        return Multiplex(source, target, seeds)
    if target is not None or seeds is not None:
        raise ValueError(
            f"a {type(source).__name__} brings its target and its seeds, so pass it alone"
        )
    return source if isinstance(source, Multiplex) else _from_paired_data(source)


def holds_problem(value: Any) -> bool:
    return isinstance(value, Multiplex) or suffixes_of(value) is not None


def _from_paired_data(data: Any) -> Multiplex:
    truth = pairs_in(data, "test_y")
    problem = Multiplex(*read_pair(data, beside=truth), truth)
    if is_pyg(data, "Batch") and data.num_graphs > 1:
        graphs = data.to_data_list()
        sizes = [[count_nodes(x, end) for x in graphs] for end in suffixes_of(data) or ()]
        if None in sizes[0] + sizes[1]:
            raise ValueError("the graphs of a batch must state their sizes: set x_s or size_s")
        numbers = (torch.repeat_interleave(problem.seeds.new_tensor(x)) for x in sizes)
        vars(problem)["_graphs"] = _checked_graphs(problem, *numbers)
    return problem


def _checked_graphs(problem: Multiplex, ours: Any, theirs: Any) -> tuple[Tensor, Tensor]:
    if ours is None or theirs is None or (len(ours), len(theirs)) != shape_of(problem):
        raise ValueError("a batch must meet a batch, and both must know their graphs' nodes")
    links = {
        "an edge of the source": (ours, ours, problem.source.edge_index),
        "an edge of the target": (theirs, theirs, problem.target.edge_index),
        "a seed": (ours, theirs, problem.seeds),
    }
    for name, (tails, heads, ends) in links.items():
        if (tails[ends[0]] != heads[ends[1]]).any():
            raise ValueError(
                f"{name} joins two graphs of the batch; batch them as idp_torch.transforms."
                "PairData, which shifts the indices of each graph"
            )
    return ours, theirs


def seeded_problem(
    source: LayerLike | Multiplex, target: LayerLike | None, seeds: PairsLike | None
) -> Multiplex:
    """For the methods that cannot start without seeds."""
    problem = as_problem(source, target, seeds)
    if not problem.seeds.numel():
        raise ValueError(
            "seeds are needed: give at least one pair known to be the same node, or use SoftIDP "
            "(--method soft-idp), which can start without"
        )
    return problem


def shape_of(problem: Multiplex) -> tuple[int, int]:
    return problem.source.num_nodes, problem.target.num_nodes


def free_nodes(problem: Multiplex, pairs: Tensor) -> tuple[Tensor, Tensor]:
    """For each layer, a mask of the nodes that are in none of `pairs`."""
    source, target = (
        nodes.new_ones(size, dtype=torch.bool).index_fill_(0, nodes, False)
        for nodes, size in zip(pairs, shape_of(problem), strict=True)
    )
    return source, target


def partners(problem: Multiplex, pairs: Tensor) -> Tensor:
    """Each source node's partner in `pairs`, or -1."""
    return pairs.new_full((problem.source.num_nodes,), -1).scatter_(0, pairs[0], pairs[1])


allow_under("idp_torch._core.multiplex", Multiplex)
