"""IDP's candidates: a node's own pair, and then its row of R with every pair as a witness."""

import torch

from idp_torch._aligners.idp.matching_degrees import pair_weight
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import neighbours
from idp_torch._graph.multiplex import free_nodes, partners, shape_of
from idp_torch._sparse.entries import Entries, max_by, product_blocks
from idp_torch._sparse.selection import TieOrder, best_of_rows
from idp_torch._sparse.witness_product import degree_penalty


def ranked_candidates(
    alignment: Alignment, order: TieOrder, top_k: int, block_size: int
) -> Entries:
    """A pair gets its score plus that of its best runner-up, so that it comes first."""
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
    return Entries.cat([Entries(*alignment.pairs, alignment.score + lead), others])
