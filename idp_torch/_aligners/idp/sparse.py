"""The paper's loop as it is written, on torch's own sparse tensors.

It holds all of R, and so takes a few large operations a round, which is what a GPU wants.
"""

import torch

from idp_torch._aligners.idp.interchangeable import LargeGroups
from idp_torch._aligners.idp.matching_degrees import (
    alignment_of_rounds,
    announce_pairs,
    pair_weight,
)
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.multiplex import Multiplex, free_nodes, shape_of
from idp_torch._sparse.entries import Entries
from idp_torch._sparse.selection import TieOrder, row_and_column_bests
from idp_torch._sparse.witness_product import among_free, degree_penalty, witness_product

_BYTES_PER_ENTRY = 160  # of R, with the copies that a sum and a sort make


def run_sparse(problem: Multiplex, order: TieOrder, delta: float) -> Alignment:
    layers = problem.source, problem.target
    A, B = (layer.adjacency.double() for layer in layers)
    penalty_a, penalty_b = (degree_penalty(layer.degree) for layer in layers)
    free, groups = free_nodes(problem, problem.seeds), LargeGroups(problem, order)
    R = Entries.empty(A.device).to_sparse(shape_of(problem))
    rounds: list[Entries] = []
    new, count = problem.seeds, 0
    while True:
        weight = pair_weight(penalty_a[new[0]], penalty_b[new[1]])
        R, entries = among_free(R + witness_product(A, new, weight, B), free)
        if not entries.size:
            return alignment_of_rounds(problem, rounds)
        leads_row, leads_column = row_and_column_bests(entries, order)
        is_strong = entries.value >= delta * entries.value.max()
        rounds.append(groups.pair_off(entries.keep(is_strong & leads_row & leads_column), free))
        new = rounds[-1].pairs
        for mask, nodes in zip(free, new, strict=True):
            mask.index_fill_(0, nodes, False)
        announce_pairs(problem, count := count + new.shape[1])


def fits_on_gpu(problem: Multiplex) -> bool:
    """Whether the layers are on CUDA, with room for R even if the busiest nodes are partners."""
    if not problem.seeds.is_cuda:
        return False
    return (
        _BYTES_PER_ENTRY * most_entries(problem) < torch.cuda.mem_get_info(problem.seeds.device)[0]
    )


def most_entries(problem: Multiplex) -> float:
    rows, cols = shape_of(problem)
    a, b = (
        x.degree.topk(min(rows, cols)).values.double() for x in (problem.source, problem.target)
    )
    return min(float(a @ b), rows * cols)
