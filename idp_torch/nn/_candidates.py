"""The pairs that a model weighs, and the graph that joins them."""

import torch
from torch import Tensor

from idp_torch._graph.layer import EdgeSet, Layer, neighbours
from idp_torch._runtime.checks import check_count, check_embeddings
from idp_torch._sparse.entries import BLOCK_SIZE, Lists, spans, sum_by
from idp_torch._sparse.hashing import where
from idp_torch._sparse.nearest import top_k_products
from idp_torch.nn._checks import as_layers, check_candidates, check_tensors


@torch.no_grad()
def top_k_pairs(
    z_s: Tensor, z_t: Tensor, k: int, batch_s: Tensor | None = None, batch_t: Tensor | None = None
) -> Tensor:
    """Each source node's `k` best target nodes by dot product. It never holds all the products.

    Args:
        z_s, z_t: `[nodes, features]` embeddings. Normalise them to rank by cosine.
        k: a node gets fewer only if its graph's target has fewer nodes.
        batch_s, batch_t: the graph of each node, as in a PyG batch. No pair joins two graphs.

    Returns:
        `[2, candidates]` pairs, by source node and then from the best down.

    Raises:
        ValueError: for shapes that do not fit, mixed devices, or embeddings that are not finite.

    Examples:
        >>> top_k_pairs(torch.eye(2), torch.tensor([[0.0, 1], [1, 0], [0.5, 0.5]]), k=2).tolist()
        [[0, 0, 1, 1], [1, 2, 0, 2]]
    """
    check_tensors(z_s=z_s, z_t=z_t, batch_s=batch_s, batch_t=batch_t)
    k, (z_s, z_t) = check_count("k", k), check_embeddings(z_s, z_t, ("z_s", "z_t"))
    if batch_s is None and batch_t is None:
        return top_k_products(z_s, z_t, k).pairs
    (of_rows, rows), (of_cols, cols) = (
        _sorted("batch_s", batch_s, z_s),
        _sorted("batch_t", batch_t, z_t),
    )
    row, col, _ = top_k_products(z_s[rows], z_t[cols], k, (of_rows, of_cols))
    row, order = rows[row].sort(stable=True)
    return torch.stack([row, cols[col[order]]])


def candidate_graph(pairs: Tensor, edge_index_s: Tensor, edge_index_t: Tensor) -> Tensor:
    """The graph on the candidates that joins (i, j) to (a, b) where i is next to a and j to b.

    IDP's product is one step of message passing on it, and any PyG layer can run on it too. Both
    graphs count as undirected, without repeated edges or self-loops.

    Args:
        pairs: `[2, candidates]` distinct pairs, in any order.

    Returns:
        An `edge_index` of positions in `pairs`, with each edge in both directions.

    Raises:
        ValueError: for shapes that do not fit, mixed devices, or a pair that repeats.

    Examples:
        >>> edge = torch.tensor([[0], [1]])
        >>> candidate_graph(torch.tensor([[0, 0, 1], [0, 1, 1]]), edge, edge).tolist()
        [[2, 0], [0, 2]]
    """
    check_tensors(pairs=pairs, edge_index_s=edge_index_s, edge_index_t=edge_index_t)
    pairs = check_candidates(pairs)
    return join_candidates(pairs, as_layers(pairs, edge_index_s, edge_index_t))


def join_candidates(pairs: Tensor, layers: tuple[Layer, Layer]) -> Tensor:
    """A candidate walks the side with fewer candidates nearby, so that a hub costs little."""
    at = [Lists.of_places(nodes, x.num_nodes) for nodes, x in zip(pairs, layers, strict=True)]
    cost = [
        _cost_of_walk(neighbours(layer), lists).index_select(0, nodes)
        for layer, lists, nodes in zip(layers, at, pairs, strict=True)
    ]
    found, from_source = [pairs[:, :0]], cost[0] <= cost[1]
    for side, chosen in enumerate([where(from_source), where(~from_source)]):
        others, edges = pairs[1 - side], EdgeSet(layers[1 - side])
        for span in spans(cost[side].index_select(0, chosen), BLOCK_SIZE):
            here = chosen[span]
            owner, near = neighbours(layers[side]).select(pairs[side][here]).flatten()
            step, there = at[side].select(near).flatten()
            here = here.index_select(0, owner).index_select(0, step)
            linked = where(edges.contains(*(others.index_select(0, x) for x in (here, there))))
            found.append(torch.stack([there.index_select(0, linked), here.index_select(0, linked)]))
    return torch.cat(found, dim=1)


def _cost_of_walk(near: Lists, candidates_at: Lists) -> Tensor:
    """For each node, its neighbours and their candidates."""
    return sum_by(near.owners(), candidates_at.length[near.items] + 1, len(near.length))


def _sorted(name: str, batch: Tensor | None, z: Tensor) -> tuple[Tensor, Tensor]:
    if (
        batch is None
        or batch.shape != z.shape[:1]
        or batch.is_floating_point()
        or (batch < 0).any()
    ):
        raise ValueError(
            f"{name} must number the graph of each of the {len(z):,} nodes from 0; a DataLoader "
            "gives such vectors with follow_batch=['x_s', 'x_t']"
        )
    graph, order = batch.long().sort(stable=True)
    return graph, order
