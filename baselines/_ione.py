"""Input-output network embedding."""

import math
from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import normalize

from idp_baselines._base import Baseline
from idp_baselines._cosine import best_cosines, match_by_cosine
from idp_baselines._direction import is_directed
from idp_torch._graph.alignment import Alignment, stop_reason
from idp_torch._graph.multiplex import Multiplex, free_nodes, shape_of
from idp_torch._runtime.checks import check_count, check_number
from idp_torch._runtime.progress import announce
from idp_torch._sparse.hashing import where
from idp_torch._sparse.selection import TieOrder

_NEGATIVES = 5
_GROUP = 16  # arcs that share their negatives, which turns gathers into matrix products
_MAX_BATCH = 2048
_MAX_HITS = 48  # on the busiest node in one batch: its steps add up, and must not overshoot
_MIN_STEPS = 300


class IONE(Baseline):
    """IONE (Liu et al., IJCAI 2016), which the IDP paper spells INOE.

    From the source: a node has a vector u, an input context u' and an output context u''. For an
    arc i -> j, SGD raises `log sigmoid(u_i . u'_j) + log sigmoid(u_j . u''_i)` against 5 negatives
    from the same layer, drawn in proportion to degree^0.75. A seed pair shares all three vectors,
    and candidates are ranked by the cosine of u.

    Our choices: steps take mini-batches, in which every 16 arcs share their negatives. By default
    the budget grows with the number of arcs. Pairs are matched one-to-one, highest cosine first.

    Args:
        dim: the length of the vectors.
        epochs: each layer draws this many times the larger layer's number of arcs.
        samples: each layer draws this many arcs instead. The authors draw 10 million.
        lr: the first learning rate; it falls linearly to zero.
        directed: whether arcs keep their direction. By default they do if 2% of each layer's
            edges are mutual, and the seeds show that the direction is alike in the two layers.
        top_k: how many of each source node's candidates to keep in `Alignment.candidates`.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch import evaluate
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> problem = self_match(barabasi_albert(200, 5), s=1, p=0.2)
        >>> evaluate(IONE()(problem)).hits[10] > 0.7
        True
    """

    samples: int | None = None  # for aligners stored before there was this setting

    def __init__(
        self,
        dim: int = 100,
        *,
        epochs: int = 60,
        lr: float = 0.025,
        directed: bool | None = None,
        top_k: int = 100,
        random_state: int = 0,
        samples: int | None = None,
    ) -> None:
        super().__init__()
        self.dim = check_count("dim", dim)
        self.epochs = check_count("epochs", epochs)
        self.samples = None if samples is None else check_count("samples", samples)
        self.lr = check_number("lr", lr)
        self.directed = directed
        self.top_k = check_count("top_k", top_k)
        self.random_state = check_count("random_state", random_state, low=0)

    def _align(self, problem: Multiplex) -> Alignment:
        layers = problem.source, problem.target
        free = free_nodes(problem, problem.seeds)
        rows, cols = (where(mask & (x.degree > 0)) for mask, x in zip(free, layers, strict=True))
        # One table holds both layers; a seeded target node uses its partner's place in it.
        place = torch.arange(sum(shape_of(problem)), device=rows.device).split(shape_of(problem))
        place[1][problem.seeds[1]] = problem.seeds[0]
        arcs = [at[edges] for at, edges in zip(place, self._arcs(problem), strict=True)]
        trained = arcs if rows.numel() and cols.numel() else []
        vectors = normalize(self._embed(trained, sum(shape_of(problem)), rows.device), dim=1)

        sides = vectors[place[0]], vectors[place[1]]
        pairs = match_by_cosine(
            *sides, rows, cols, TieOrder.of(problem, "random", self.random_state)
        )
        return Alignment(
            multiplex=problem,
            pairs=pairs.pairs,
            score=pairs.value,
            candidates=best_cosines(*sides, rows, cols, self.top_k).to_sparse(shape_of(problem)),
            stop_reason=stop_reason(problem, pairs.size, "a layer has no free node with edges"),
        )

    def _arcs(self, problem: Multiplex) -> list[Tensor]:
        # PyG takes seconds to import, which users of the other baselines need not wait for.
        from torch_geometric.utils import coalesce, remove_self_loops

        layers = problem.source, problem.target
        arcs = [coalesce(remove_self_loops(x.edge_index)[0], num_nodes=x.num_nodes) for x in layers]
        directed = is_directed(problem, arcs) if self.directed is None else self.directed
        return arcs if directed else [layer.adjacency.indices() for layer in layers]

    def _embed(self, layers: list[Tensor], size: int, device: torch.device) -> Tensor:
        generator = torch.Generator(device).manual_seed(self.random_state % 2**63)
        vectors = torch.rand(
            size, self.dim, generator=generator, device=device, dtype=torch.float32
        )
        vectors.sub_(0.5).div_(self.dim)
        if not layers:
            return vectors
        inputs, outputs = torch.zeros_like(vectors), torch.zeros_like(vectors)
        samplers = [_Sampler(arcs, size, generator) for arcs in layers]
        busiest = max(sampler.busiest_share for sampler in samplers)
        groups = math.ceil(min(_MAX_BATCH, _MAX_HITS / busiest, size / 2) / _GROUP)
        samples = self.samples or self.epochs * max(arcs.shape[1] for arcs in layers)
        steps = max(_MIN_STEPS, samples // (groups * _GROUP))
        for step in range(steps):
            lr = self.lr * (1 - step / steps)
            for sampler in samplers:
                tail, head, negatives = sampler.draw(groups)
                _ascend(vectors, inputs, tail, head, negatives, lr)
                _ascend(outputs, vectors, tail, head, negatives, lr)
            announce(step + 1, steps, "steps")
        return vectors


class _Sampler:
    """Draws one layer's arcs uniformly, and its negatives by degree^0.75."""

    def __init__(self, arcs: Tensor, size: int, generator: torch.Generator) -> None:
        from torch_geometric.utils import degree

        self.arcs, self.generator = arcs, generator
        counts = degree(arcs.reshape(-1), size, dtype=torch.float64)
        self.busiest_share = float(counts.max() / counts.sum())
        self.cumulative = counts.pow(0.75).cpu().cumsum(0).to(counts)  # on CUDA it is not exact

    def draw(self, groups: int) -> tuple[Tensor, Tensor, Tensor]:
        options: dict[str, Any] = {"generator": self.generator, "device": self.arcs.device}
        chosen = torch.randint(self.arcs.shape[1], (groups * _GROUP,), **options)
        points = torch.rand(groups * _NEGATIVES, dtype=torch.float64, **options)
        negatives = torch.searchsorted(self.cumulative, points * self.cumulative[-1])
        return self.arcs[0].index_select(0, chosen), self.arcs[1].index_select(0, chosen), negatives


def _ascend(
    left: Tensor, right: Tensor, tail: Tensor, head: Tensor, negatives: Tensor, lr: float
) -> None:
    """A step up `log sigmoid(u . v) + log sigmoid(-u . noise)`, u from `left`, the rest `right`."""
    dim = left.shape[1]
    u = left.index_select(0, tail).view(-1, _GROUP, dim)
    v = right.index_select(0, head).view(-1, _GROUP, dim)
    noise = right.index_select(0, negatives).view(-1, _NEGATIVES, dim)
    pull = (u * v).sum(2, keepdim=True).neg_().sigmoid_().mul_(lr)  # [groups, arcs, 1]
    push = torch.bmm(u, noise.mT).sigmoid_().mul_(-lr)  # [groups, arcs, negatives]
    left.index_add_(0, tail, v.mul_(pull).baddbmm_(push, noise).view(-1, dim))
    right.index_add_(0, negatives, torch.bmm(push.mT, u).view(-1, dim))
    right.index_add_(0, head, u.mul_(pull).view(-1, dim))
