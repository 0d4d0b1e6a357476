"""IDP's iteration as a layer."""

import torch
from torch import Tensor, nn
from torch.nn.functional import pad
from torch.utils.checkpoint import checkpoint

from idp_torch._graph.layer import Layer, neighbours
from idp_torch._graph.multiplex import Multiplex, free_nodes, partners, shape_of
from idp_torch._runtime.checks import check_count
from idp_torch._sparse.belief_propagation import log_messages
from idp_torch._sparse.hashing import where
from idp_torch._sparse.witness_product import degree_penalty
from idp_torch.nn._candidates import join_candidates
from idp_torch.nn._checks import (
    as_layers,
    check_candidates,
    check_indices,
    check_tensors,
    check_values,
)
from idp_torch.nn._matching import SWEEPS

_CERTAIN = 30.0  # log odds whose sigmoid rounds to 1, and which keep a loss finite
_SWEEPS_PER_STEP = 2  # the next step goes on from their messages
_HIDDEN, _GAIN = 32, 4.0
_BLOCK = 1 << 15  # candidates, whose hidden units fit the processor's cache
_NUM_FEATURES = 17
_RULE = [2.0, 1.0, 0.0, -0.25, -0.25, 0.0, -0.25, -0.25]  # the untrained worth of the first few


class IDPRefinement(nn.Module):
    """Refines a model's logits by IDP's rule: partners have neighbours that are partners.

    With p for the candidates' probabilities, each step computes

        shared[i, j] = sum of p[a, b] * (1/ln(k_a + 1) + 1/ln(k_b + 1))
                       over the candidates (a, b) with a next to i and b next to j,
        p = sigmoid(match_log_odds(logit + f(shared, unshared, ...))),

    where `unshared` is the same sum over the candidates that are next to only one of the two
    nodes. The small network f starts as a fixed rule that rewards shared neighbours, so the layer
    helps before it is trained. Time and memory grow with the edges of `candidate_graph`.

    Args:
        steps: how often to refine. All steps share their parameters.

    Raises:
        ValueError: for a negative number of steps.

    Examples:
        >>> path = torch.tensor([[0, 1], [1, 2]])
        >>> pairs = torch.tensor([[1, 1], [1, 2]])  # the model cannot tell these two apart
        >>> seeds = torch.tensor([[0], [0]])
        >>> (IDPRefinement()(torch.zeros(2), pairs, path, path, seeds) > 0).tolist()
        [True, False]
    """

    def __init__(self, steps: int = 6) -> None:
        super().__init__()
        self.steps = check_count("steps", steps, low=0)
        self.rule = nn.Linear(_NUM_FEATURES, 1, bias=False)
        self.hidden, self.last = nn.Linear(_NUM_FEATURES, _HIDDEN), nn.Linear(_HIDDEN, 1)
        self.reset_parameters()

    @torch.no_grad()
    def reset_parameters(self) -> None:
        """Go back to the untrained rule."""
        self.rule.weight.zero_()[0, : len(_RULE)] = self.rule.weight.new_tensor(_RULE)
        self.hidden.reset_parameters()
        self.last.weight.normal_(std=1e-3)  # not 0, or the hidden layer would get no gradient
        self.last.bias.zero_()

    def forward(
        self,
        logit: Tensor,
        pairs: Tensor,
        edge_index_s: Tensor,
        edge_index_t: Tensor,
        seeds: Tensor | None = None,
    ) -> Tensor:
        """Refine the candidates' log odds.

        Args:
            logit: `[candidates]` the model's log odds. Minus infinity rules a candidate out.
            pairs: `[2, candidates]` distinct pairs, in any order.
            edge_index_s, edge_index_t: the graphs, which count as undirected.
            seeds: `[2, k]` pairs that are known to be right, be they candidates or not. A candidate
                that is a seed gets the log odds 30, and one that contradicts a seed -30.

        Returns:
            Each candidate's log odds of being in the matching. Without edges they are
            `match_log_odds(logit, pairs)`.

        Raises:
            ValueError: for shapes that do not fit, mixed devices, NaN, or a pair that repeats.
        """
        given = {"pairs": pairs, "edge_index_s": edge_index_s, "edge_index_t": edge_index_t}
        check_tensors(logit=logit, **given, seeds=seeds, IDPRefinement=self.rule.weight)
        pairs = check_candidates(pairs)
        logit = check_values("logit", logit, pairs)
        seeds = pairs[:, :0] if seeds is None else check_indices("seeds", seeds)
        layers = as_layers(torch.cat([pairs, seeds], dim=1), edge_index_s, edge_index_t)
        problem = Multiplex(*layers, seeds)
        free_row, free_col = free_nodes(problem, problem.seeds)
        is_seed = partners(problem, problem.seeds)[pairs[0]] == pairs[1]
        open_ = where(free_row[pairs[0]] & free_col[pairs[1]])
        refined = self._refine(logit[open_], pairs[:, open_], problem)
        return (_CERTAIN * (2 * is_seed.to(logit.dtype) - 1)).index_copy(0, open_, refined)

    def _refine(self, logit: Tensor, pairs: Tensor, problem: Multiplex) -> Tensor:
        witnesses = _Witnesses(pairs, problem, logit.dtype)
        weight, shape, y = logit, shape_of(problem), None
        own = logit.clamp(-10, 10) / 4  # so that f can learn how far to trust the model
        for step in range(1, self.steps + 1):
            x, y = log_messages(weight, pairs, shape, _SWEEPS_PER_STEP, y)
            rows = [
                *witnesses.features((weight + x + y).sigmoid()),
                own,
                torch.full_like(own, 1 / step),
            ]
            if len(logit) <= _BLOCK:
                worth = self._worth(*rows)
            else:  # the hidden units are made again for the gradient, which beats storing them
                blocks = zip(*(x.split(_BLOCK) for x in rows), strict=True)
                worth = torch.cat(
                    [checkpoint(self._worth, *x, use_reentrant=False) for x in blocks]
                )
            weight = (logit + worth * witnesses.have_edges).to(logit.dtype)
        x, y = log_messages(weight, pairs, shape, SWEEPS)
        return weight + x + y

    def _worth(self, *rows: Tensor) -> Tensor:
        features = torch.stack(rows).T.to(self.rule.weight.dtype)
        learned = self.last(nn.functional.silu(self.hidden(features)))
        return (self.rule(features) + _GAIN * learned)[:, 0]

    def extra_repr(self) -> str:
        return f"steps={self.steps}"


class _Witnesses:
    """The candidates and the seeds, as they vouch for the candidates next to them."""

    def __init__(self, pairs: Tensor, problem: Multiplex, dtype: torch.dtype) -> None:
        self.layers, self.count = (problem.source, problem.target), pairs.shape[1]
        self.pairs = torch.cat([pairs, problem.seeds], dim=1)
        self.graph = join_candidates(self.pairs, self.layers)
        self.edges = [(neighbours(x).items, neighbours(x).owners()) for x in self.layers]
        ours, theirs = (x.degree[nodes] for x, nodes in zip(self.layers, self.pairs, strict=True))
        self.penalty = (degree_penalty(ours) + degree_penalty(theirs)).to(dtype)
        self.have_edges = (ours + theirs > 0)[: self.count]
        ours, theirs = (x[: self.count].to(dtype).log1p() for x in (ours, theirs))
        self.degrees = [ours.minimum(theirs), (ours - theirs).abs()]

    def features(self, p: Tensor) -> list[Tensor]:
        """What speaks for each candidate and against it, given the probability of each."""
        known = pad(p, (0, self.pairs.shape[1] - self.count), value=1)
        # IDP's own term; and sure pairs, which do not rest on the candidate's own support.
        terms = [known * self.penalty, known.square(), known]
        shared = list(map(self._shared, terms))
        unshared = [
            (self._around(side, term) - both).clamp(min=0)
            for side in (0, 1)
            for term, both in zip(terms, shared, strict=True)
        ]
        # Pairs that have witnesses of their own; and faint ones, for a start from weak logits.
        backed = known * pad(shared[1].log1p(), (0, len(known) - self.count), value=1)
        further = self._shared(backed), self._shared((known + 1e-4).sqrt())
        counts = [(x + 1).log() for x in (*shared, *unshared, *further)]
        return [*counts, p, p * counts[0], *self.degrees]

    def _shared(self, term: Tensor) -> Tensor:
        return _passed(term, self.graph[0], self.graph[1], len(term))[: self.count]

    def _around(self, side: int, term: Tensor) -> Tensor:
        """For each candidate, the sum over all candidates of its node's neighbours."""
        layer: Layer = self.layers[side]
        held = term.new_zeros(layer.num_nodes).scatter_add(0, self.pairs[side], term)
        near = _passed(held, *self.edges[side], layer.num_nodes)
        return near.index_select(0, self.pairs[side, : self.count])


def _passed(values: Tensor, sender: Tensor, receiver: Tensor, size: int) -> Tensor:
    """One step of message passing. Its gradient keeps nothing for each edge but the indices."""
    return values.new_zeros(size).scatter_add(0, receiver, values.index_select(0, sender))
