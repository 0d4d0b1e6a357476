"""The fast approximate quadratic assignment method, from SciPy."""

from collections.abc import Iterable

import numpy as np
import torch
from torch import Tensor

from idp_baselines._base import Baseline
from idp_torch._graph.alignment import Alignment, stop_reason
from idp_torch._graph.layer import Layer
from idp_torch._graph.multiplex import Multiplex, free_nodes
from idp_torch._graph.use import ALL, ALWAYS_CATEGORIES, EdgeColumn, Name, check_use, choose
from idp_torch._runtime.checks import check_count
from idp_torch._sparse.hashing import where
from idp_torch._sparse.selection import TieOrder
from idp_torch._tables.content.columns import as_numbers

_BYTES_PER_CELL = 100  # SciPy holds about a dozen matrices


class FAQ(Baseline):
    """Seeded FAQ (Vogelstein et al. 2015; Fishkind et al. 2019), by `scipy.optimize`.

    It looks for the matching that keeps the most edges, and gives every node of the smaller layer
    a partner. It is dense, and runs on the CPU: memory grows with n^2 and time with n^3.

    Our choices: the smaller layer is padded with empty nodes, nodes without edges are left out,
    the nodes are shuffled, and a weight w counts as `ln(1 + w / median w)`. A pair's score is the
    weight of its edges that the matching keeps.

    Args:
        use: an edge column of weights, "direction", or both; "all" takes those that there are.
        max_nodes: a layer with more linked nodes is refused.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch import evaluate
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> problem = self_match(barabasi_albert(200, 5), s=1, p=0.2)
        >>> evaluate(FAQ()(problem)).recall > 0.9
        True
    """

    def __init__(
        self, *, use: str | Iterable[Name] = (), max_nodes: int = 5000, random_state: int = 0
    ) -> None:
        super().__init__()
        self.use = check_use(use)
        self.max_nodes = check_count("max_nodes", max_nodes)
        self.random_state = check_count("random_state", random_state, low=0)

    def _align(self, problem: Multiplex) -> Alignment:
        layers, num_seeds = (problem.source, problem.target), problem.seeds.shape[1]
        nodes = self._nodes(problem)
        size = self._check_size(max(map(len, nodes)))
        weights, directed = self._evidence(problem)
        pairs, score = problem.seeds[:, :0], np.zeros(0)
        if min(map(len, nodes)) > num_seeds:
            A, B = (_dense(*x, size, directed) for x in zip(layers, nodes, weights, strict=True))
            partner = _solve(A, B, num_seeds)
            row = np.arange(num_seeds, len(nodes[0]))
            row = row[partner[row] < len(nodes[1])]
            pairs = torch.stack([nodes[0][row], nodes[1][partner[row]]])
            kept = A * B[np.ix_(partner, partner)]
            score = (kept + kept.T if directed else kept).sum(1)[row]
        return Alignment(
            multiplex=problem,
            pairs=pairs,
            score=torch.from_numpy(score).to(pairs.device),
            stop_reason=stop_reason(problem, len(score), "a layer has no free node with edges"),
        )

    def _nodes(self, problem: Multiplex) -> list[Tensor]:
        """For each layer, its seeds and then its other linked nodes."""
        orders, nodes = TieOrder.of(problem, "random", self.random_state), []
        for side, layer in enumerate([problem.source, problem.target]):
            rest = where(free_nodes(problem, problem.seeds)[side] & (layer.degree > 0))
            nodes.append(torch.cat([problem.seeds[side], rest[orders[side][rest].argsort()]]))
        return nodes

    def _check_size(self, size: int) -> int:
        if size > self.max_nodes:
            raise ValueError(
                f"FAQ is dense, and a layer has {size:,} linked nodes where its limit is "
                f"{self.max_nodes:,}; use SoftIDP, or raise max_nodes if you have the time and "
                f"{_BYTES_PER_CELL * size**2 / 1e9:,.1f} GB"
            )
        return size

    def _evidence(self, problem: Multiplex) -> tuple[list[np.ndarray | None], bool]:
        usage = choose(self.use, problem.source, problem.target)
        weights = [column for column in usage.edges if _holds_weights(column)]
        takes_any = ALL in (self.use, *self.use)
        if not takes_any and (usage.stated or len(usage.edges) > min(1, len(weights))):
            names = ", ".join([*usage.nodes[0], *(column.name for column in usage.edges)])
            raise ValueError(
                f"FAQ uses direction and one edge column of weights, none negative; not {names}"
            )
        return [as_numbers(x) for x in weights[0][1:3]] if weights else [
            None,
            None,
        ], usage.direction


def _holds_weights(column: EdgeColumn) -> bool:
    sides = column[1:3]
    are_numbers = all(side.ndim == 1 and side.dtype != object for side in sides)
    return (
        are_numbers
        and column.name not in ALWAYS_CATEGORIES
        and not any((x < 0).any() for x in sides)
    )


def _dense(
    layer: Layer, nodes: Tensor, weights: np.ndarray | None, size: int, directed: bool
) -> np.ndarray:
    place = np.full(layer.num_nodes, -1)
    place[nodes.cpu().numpy()] = np.arange(len(nodes))
    tail, head = place[layer.edge_index.cpu().numpy()]
    kept = (tail != head) & (tail >= 0) & (head >= 0)
    matrix = np.zeros((size, size))
    if weights is None or not (weights > 0).any():
        matrix[tail[kept], head[kept]] = 1
    else:
        scaled = np.nan_to_num(weights / np.median(weights[weights > 0]), nan=1)
        np.add.at(matrix, (tail[kept], head[kept]), scaled[kept])
        np.log1p(matrix, out=matrix)
    return matrix if directed else np.maximum(matrix, matrix.T)


def _solve(A: np.ndarray, B: np.ndarray, num_seeds: int) -> np.ndarray:
    from scipy.optimize import quadratic_assignment

    seeds = np.arange(num_seeds).repeat(2).reshape(-1, 2)
    options = {"maximize": True, "partial_match": seeds, "rng": np.random.default_rng(0)}
    return quadratic_assignment(A, B, "faq", options).col_ind
