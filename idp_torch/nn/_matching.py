"""The two steps of matching: the support that pairs give each other, and their competition."""

import torch
from torch import Tensor

from idp_torch._graph.multiplex import Multiplex, free_nodes, shape_of
from idp_torch._runtime.checks import as_index_pairs, check_count
from idp_torch._sparse.belief_propagation import log_messages
from idp_torch._sparse.witness_product import among_free, degree_penalty, witness_product
from idp_torch.nn._checks import check_candidates, check_tensors, check_values, sizes_of
from idp_torch.typing import LayerLike

SWEEPS = 12


def matching_degrees(
    source: LayerLike, target: LayerLike, pairs: Tensor, weight: Tensor | None = None
) -> Tensor:
    """IDP's matrix R: how well the matched `pairs` vouch for each pair of unmatched nodes.

        R[i, j] = sum of weight * (1/ln(k_a + 1) + 1/ln(k_b + 1))
                  over the matched pairs (a, b) with a next to i and b next to j.

    It has up to `k_a * k_b` entries for each pair, where k is a node's degree.

    Args:
        source, target: the graphs, as an `edge_index`, a PyG `Data` or any other form of a layer.
        pairs: `[2, k]` matched nodes. Their rows and columns are empty.
        weight: `[k]`, which scales each pair's term and gets gradients.

    Returns:
        A coalesced sparse COO tensor `[n_source, n_target]`, in float32 unless `weight` is wider.

    Raises:
        ValueError: for shapes that do not fit, mixed devices, or a pair out of range.

    Examples:
        >>> star = torch.tensor([[0, 0], [1, 2]])
        >>> matching_degrees(star, star, torch.tensor([[0], [0]])).to_dense().round(decimals=2)
        tensor([[0.0000, 0.0000, 0.0000],
                [0.0000, 1.8200, 1.8200],
                [0.0000, 1.8200, 1.8200]])
    """
    problem = Multiplex(source, target)
    check_tensors(source=problem.source.edge_index, pairs=pairs, weight=weight)
    shape, layers = shape_of(problem), (problem.source, problem.target)
    advice = f"the graphs have {shape[0]} and {shape[1]} nodes; a Data can state its num_nodes"
    pairs = as_index_pairs(pairs, "pairs", shape, advice)
    terms = sum(degree_penalty(x.degree[nodes]) for x, nodes in zip(layers, pairs, strict=True))
    scale = torch.ones_like(pairs[0]) if weight is None else weight
    scale = check_values("weight", scale, pairs)
    A, B = (layer.adjacency.to(scale.dtype) for layer in layers)
    R = witness_product(A, pairs, (scale * terms).to(scale.dtype), B)
    return among_free(R, free_nodes(problem, pairs))[0]


def match_log_odds(logit: Tensor, pairs: Tensor, *, sweeps: int = SWEEPS) -> Tensor:
    """Let the candidates compete for their nodes, by sum-product belief propagation.

    A one-to-one matching M has a probability in proportion to `exp(sum of logit over M)`, so a
    node may also stay without a partner. The result is exact where the candidates form a forest,
    and close otherwise. It takes the place of a softmax or of Sinkhorn's scaling.

    Args:
        logit: `[candidates]`, of any size. Minus infinity rules a candidate out.
        pairs: `[2, candidates]` distinct pairs, in any order.
        sweeps: each carries a claim two candidates further.

    Returns:
        Each candidate's log odds of being in the matching, in float32 unless `logit` is wider.
        Their sigmoid is its probability.

    Raises:
        ValueError: for shapes that do not fit, mixed devices, NaN, or a pair that repeats.

    Examples:
        >>> rivals = torch.tensor([[0, 0], [0, 1]])  # two candidates of one node
        >>> match_log_odds(torch.tensor([2.0, 1.0]).log(), rivals).sigmoid()
        tensor([0.5000, 0.2500])
    """
    check_tensors(logit=logit, pairs=pairs)
    pairs = check_candidates(pairs)
    logit = check_values("logit", logit, pairs)
    x, y = log_messages(logit, pairs, sizes_of(pairs), check_count("sweeps", sweeps))
    return logit + x + y
