"""How one call reaches many ranks: sent to Dask's workers, or made by each under `torchrun`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import Layer, neighbourhood_hash, neighbours
from idp_torch._graph.multiplex import Multiplex, shape_of
from idp_torch._graph.pairs import as_positions
from idp_torch._graph.scores import Scores
from idp_torch._graph.use import Usage
from idp_torch._parallel.cluster import on_workers
from idp_torch._parallel.ranks import Ranks
from idp_torch._sparse.entries import Lists
from idp_torch._sparse.hashing import mix
from idp_torch._sparse.keys import to_keys


class Call(NamedTuple):
    """SoftIDP's arguments, checked."""

    problem: Multiplex
    usage: Usage
    scores: dict[str, Scores]
    rejected: Tensor | None


Align = Callable[[Call, Ranks], Alignment]


def on_cluster(scheduler: str, align: Align, call: Call) -> Alignment:
    problem, usage = call.problem, call.usage
    if not problem.seeds.is_cpu:
        raise ValueError(
            f"a Dask cluster works on the CPU, and the layers are on {problem.seeds.device}; move "
            "them, or use process_group"
        )
    layers = [
        _Packed.of(x, bool(usage.edges or usage.direction))
        for x in (problem.source, problem.target)
    ]
    program = partial(_on_worker, align, layers, problem.seeds, call[1:])
    return replace(on_workers(scheduler, program).result, multiplex=problem)


def check_same_call(call: Call, settings: str, ranks: Ranks) -> None:
    """Ranks that differ would wait for each other for ever, or give a wrong result."""
    if ranks.size == 1:
        return
    problem = call.problem
    held: list[Any] = [problem.seeds, *([] if call.rejected is None else [call.rejected])]
    sums = [int(mix(to_keys(*pairs)).sum()) for pairs in held]
    for layer in problem.source, problem.target:
        nodes = torch.arange(layer.num_nodes, device=layer.device)
        sums.append(int(mix(neighbourhood_hash(layer) + nodes).sum()))
    mark = settings, shape_of(problem), sums, list(call.scores), [list(x) for x in call.usage.nodes]
    if any(x != mark for x in ranks.split(0, lambda _: mark)):
        raise ValueError(
            "the ranks of process_group were given different layers, seeds or settings; every rank "
            "must make the same call, so seed whatever is random alike on all"
        )


class _Packed(NamedTuple):
    """What a worker needs of a layer: its neighbours in 32 bits, and arcs only for types.

    They are NumPy's arrays, which a worker can use where they arrive, without a copy.
    """

    bare: Layer
    bounds: np.ndarray
    items: np.ndarray

    @staticmethod
    def of(layer: Layer, with_arcs: bool) -> "_Packed":
        bare = Layer(layer.edge_index[:, :0].clone(), 0)._with(num_nodes=layer.num_nodes)
        if with_arcs:
            bare = bare._with(edge_index=layer.edge_index, labels=layer.labels)
        start, _, items = neighbours(layer).narrow()
        return _Packed(bare, np.append(start.numpy(), len(items)), items.numpy())

    def unpacked(self) -> Layer:
        bounds, items = (torch.from_numpy(np.require(x, requirements=["A", "W"])) for x in self[1:])
        return self.bare._with(_neighbours=Lists(bounds[:-1], bounds.diff(), items))


def _on_worker(align: Align, layers: list[_Packed], seeds: Tensor, rest: Any, ranks: Ranks) -> Any:
    source, target = (x.unpacked() for x in layers)
    alignment = align(Call(Multiplex(source, target, as_positions(seeds)), *rest), ranks)
    return replace(alignment, multiplex=None)  # type: ignore[arg-type]
