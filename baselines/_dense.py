"""What the dense baselines share: a limit on their size, and products with sparse adjacency."""

from typing import ClassVar

import psutil
import torch
from torch import Tensor

from idp_baselines._base import Baseline
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import Layer, neighbours
from idp_torch._graph.multiplex import Multiplex, shape_of
from idp_torch._runtime.checks import check_count

TINY = 1e-30  # keeps logarithms finite, and denormal numbers, which are slow, out of the products


class DenseBaseline(Baseline):
    """A method that holds about `_matrices` float32 matrices with a cell for each pair of nodes."""

    _matrices: ClassVar[int]

    def __init__(self, max_nodes: int) -> None:
        super().__init__()
        self.max_nodes = check_count("max_nodes", max_nodes)

    def _align(self, problem: Multiplex) -> Alignment:
        self._check_size(problem)
        return Alignment.from_scores(problem, self._scores(problem))

    def _scores(self, problem: Multiplex) -> Tensor:
        raise NotImplementedError

    def _cells(self, rows: int, cols: int) -> int:
        return rows * cols

    def _check_size(self, problem: Multiplex) -> None:
        name, size, device = type(self).__name__, max(shape_of(problem)), problem.seeds.device
        needed = 4 * self._matrices * self._cells(*shape_of(problem))
        if size > self.max_nodes:
            raise ValueError(
                f"{name} is dense, and a layer has {size:,} nodes where its limit is "
                f"{self.max_nodes:,}; use SoftIDP, or raise max_nodes if you have the time and "
                f"{needed / 1e9:,.1f} GB"
            )
        is_gpu = device.type == "cuda"
        free = torch.cuda.mem_get_info(device)[0] if is_gpu else psutil.virtual_memory().available
        if needed > free:
            raise ValueError(
                f"{name} is dense, and needs {needed / 1e9:,.1f} GB where {free / 1e9:,.1f} GB are "
                "free; use SoftIDP, or run fewer jobs at once"
            )


def degrees(layer: Layer) -> Tensor:
    """As floats that can be divided by."""
    return layer.degree.float().clamp(min=1)


def spread(source: Layer, S: Tensor, target: Layer, weights: tuple[Tensor, ...] = ()) -> Tensor:
    """`A S B'`: each cell sums those of its nodes' neighbours. `weights` has each layer's arcs'."""
    ours, theirs = weights or (None, None)
    half = times_adjacency(source, S, ours).T.contiguous()
    return times_adjacency(target, half, theirs).T.contiguous()


def times_adjacency(layer: Layer, S: Tensor, weight: Tensor | None = None) -> Tensor:
    """`A S`. As a bag of embeddings it is as fast as a CSR product, and runs on any device."""
    lists = neighbours(layer)
    return torch.nn.functional.embedding_bag(
        lists.items, S, lists.start, mode="sum", per_sample_weights=weight
    )


def seed_matrix(problem: Multiplex) -> Tensor:
    H = torch.zeros(shape_of(problem), dtype=torch.float32, device=problem.seeds.device)
    return H.index_put_(tuple(problem.seeds), H.new_ones(()))
