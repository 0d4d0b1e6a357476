"""IDP's candidates: the best entries of each node's row of R."""

import torch
from torch import Tensor

from idp_torch._aligners.idp.matching_degrees import pair_weight
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import neighbours
from idp_torch._graph.multiplex import free_nodes, partners, shape_of
from idp_torch._sparse.entries import BLOCK_SIZE, Entries, max_by, product_blocks
from idp_torch._sparse.selection import TieOrder, best_of_rows, rank_in_rows
from idp_torch._sparse.witness_product import degree_penalty


def ranked_candidates(
    alignment: Alignment, order: TieOrder, top_k: int, block_size: int
) -> Entries:
    """Every pair is a witness. A pair gets its score plus its best runner-up's, to come first."""
    problem = alignment.multiplex
    source, target, (rows, cols) = problem.source, problem.target, shape_of(problem)
    partner = partners(problem, torch.cat([problem.seeds, alignment.pairs], dim=1))
    is_row, is_col = free_nodes(problem, problem.seeds)
    row, near = neighbours(source).restrict(partner >= 0).flatten()
    row, near = row[is_row[row]], near[is_row[row]]
    weight = pair_weight(*map(degree_penalty, (source.degree[near], target.degree[partner[near]])))
    reached = neighbours(target).restrict(is_col).select(partner[near])
    found = [Entries.empty(row.device)]
    for block in product_blocks(row, weight, reached, cols, block_size):
        others = block.keep((block.value > 0) & (block.col != partner[block.row]))
        found.append(best_of_rows(others, order, top_k - (partner[others.row] >= 0).long()))
    others = Entries.cat(found)
    lead = max_by(others.row, others.value, rows)[alignment.pairs[0]]
    return Entries.cat(
        [Entries(alignment.pairs[0], alignment.pairs[1], alignment.score + lead), others]
    )


def degrees_when_matched(
    alignment: Alignment, rounds: Tensor, nodes: Tensor, count: int
) -> Entries:
    """The best of some source nodes' rows of R, each as it stood in the round that matched it."""
    problem = alignment.multiplex
    source, target = problem.source, problem.target
    matched = torch.cat([problem.seeds, alignment.pairs], dim=1)
    partner, rounds = partners(problem, matched), torch.cat([0 * problem.seeds[0], rounds])
    ours, theirs = (
        rounds.new_full((size,), torch.iinfo(rounds.dtype).max).scatter_(0, ends, rounds)
        for size, ends in zip(shape_of(problem), matched, strict=True)
    )
    nodes = nodes[nodes >= 0].unique()
    place, near = neighbours(source).select(nodes).flatten()
    row, near = (x[ours[near] < ours[nodes[place]]] for x in (nodes[place], near))
    weight = pair_weight(*map(degree_penalty, (source.degree[near], target.degree[partner[near]])))
    reached = neighbours(target).select(partner[near])
    found = [Entries.empty(row.device)]
    for block in product_blocks(row, weight, reached, target.num_nodes, BLOCK_SIZE):
        free = block.keep(theirs[block.col] >= ours[block.row])
        found.append(free.keep(rank_in_rows(free) < count))
    return Entries.cat(found)
