"""A node's own relations, which tell a town from a person before any neighbour is matched."""

from copy import copy

import numpy as np
import torch
from scipy import sparse
from torch import Tensor

from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.evidence.edges.edge_types import EdgeTypes, best_table
from idp_torch._aligners.soft.evidence.edges.half_edges import conserved_half_edges
from idp_torch._aligners.soft.evidence.edges.table import Typing
from idp_torch._aligners.soft.evidence.protocol import Candidates, Evidence
from idp_torch._aligners.soft.settings import SURE
from idp_torch._aligners.soft.state import State
from idp_torch._graph.multiplex import shape_of
from idp_torch._linkage import settings
from idp_torch._linkage.blocking import Blocking, Pool
from idp_torch._linkage.column_evidence import ColumnEvidence
from idp_torch._linkage.fellegi_sunter.model import Labels, fit
from idp_torch._linkage.kinds.compared import Options
from idp_torch._linkage.kinds.vector import SparseVectors
from idp_torch._linkage.values.tokens import Matrix, damped
from idp_torch._sparse.keys import distinct, keys_of

PROFILE = "profile of relations"


class RelationProfiles(Evidence):
    """Each node's counts of each relation, in both layers' terms, are compared as a column."""

    column: ColumnEvidence | None = None

    def __init__(self, edge_types: EdgeTypes) -> None:
        self.edge_types = edge_types

    def learn(self, state: State) -> "RelationProfiles":
        if state.round not in (1, *settings.RELEARNING_ROUNDS):
            return self
        setup, probable, learned = state.setup, state.witnesses.pairs, copy(self)
        trusted = probable.keep(probable.value >= SURE)
        conserved = conserved_half_edges(self.edge_types.halves, trusted)
        if not (table := best_table(self.edge_types.of_relations, *conserved)):
            return self
        shape = shape_of(setup.problem)
        options = Options(setup.backend, setup.random_state)
        compared = SparseVectors(_profiles(table.typing, conserved), shape[0], options)
        labels = Labels(keys_of(probable.pairs), probable.value.cpu().numpy().astype(float))
        blocking = Blocking(shape, [], options)
        pool = Pool(distinct(labels.keys))
        model = fit([compared], labels, pool, blocking, setup.problem.target)
        learned.column = ColumnEvidence([compared], model, pool, blocking, probable.row.device)
        learned.compares_nodes = learned.column.compares_nodes
        return learned

    def weigh(self, state: State, candidates: Candidates, so_far: Tensor) -> Terms:
        if self.column is None:
            return {}
        (term,) = self.column.weigh(state, candidates, so_far).values()
        return {PROFILE: term}


def _profiles(typing: Typing, conserved: tuple[Tensor, Tensor]) -> Matrix:
    """`[nodes of both layers, relations of both layers]`."""
    counts, of_conserved = [], []
    for types, half_edges in zip(typing[1:], conserved, strict=True):
        halves = types.halves
        ends = torch.cat([halves.of_arcs, halves.reverse[halves.of_arcs]])
        counts.append(damped(_count(halves.owner[ends], types.at_ends, halves.num_nodes)))
        of_conserved.append(_count(ends, types.at_ends, len(halves.keys))[half_edges.cpu().numpy()])
    (ours, theirs), together = counts, of_conserved[0].T @ of_conserved[1]
    blocks = [[ours, ours @ _shares(together)], [theirs @ _shares(together.T), theirs]]
    return sparse.block_array(blocks, format="csr", dtype=np.float32)


def _count(rows: Tensor, relations: Tensor, size: int) -> Matrix:
    cells = rows.cpu().numpy(), relations.view(-1).cpu().numpy()
    return Matrix((np.ones(len(rows), np.float32), cells), (size, cells[1].max() + 1))


def _shares(together: Matrix) -> Matrix:
    shares = Matrix(together / together.sum(1).clip(min=1)[:, None])
    return shares * (shares >= settings.LEAST_CARRIED)
