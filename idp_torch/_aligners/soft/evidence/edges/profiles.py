"""A node's own relations, which tell a town from a person before any neighbour is matched."""

from copy import copy

import numpy as np
from scipy import sparse
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.evidence.columns.blocking import Blocking, Pool
from idp_torch._aligners.soft.evidence.columns.columns import ColumnEvidence
from idp_torch._aligners.soft.evidence.columns.model import Labels, fit
from idp_torch._aligners.soft.evidence.edges.edge_types import EdgeTypes
from idp_torch._aligners.soft.evidence.edges.half_edges import Types
from idp_torch._aligners.soft.evidence.edges.table import Table
from idp_torch._aligners.soft.evidence.protocol import Candidates, Evidence
from idp_torch._aligners.soft.state import State
from idp_torch._core.keys import distinct, keys_of
from idp_torch._core.multiplex import shape_of
from idp_torch.comparisons._compared import Options
from idp_torch.comparisons._tokens import Matrix, damped
from idp_torch.comparisons._vector import SparseVectors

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
        trusted = probable.keep(probable.value >= settings.SURE)
        if not (table := self.edge_types.table_of_relations(trusted)):
            return self
        shape = shape_of(setup.problem)
        options = Options(setup.compiled, setup.random_state)
        compared = SparseVectors(_profiles(table), shape[0], options)
        labels = Labels(keys_of(probable.pairs), probable.value.cpu().numpy().astype(float))
        blocking = Blocking(shape, [], setup.random_state)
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


def _profiles(table: Table) -> Matrix:
    """`[nodes of both layers, types of both layers]`."""
    ours, theirs = _counts(table.typing.source), _counts(table.typing.target)
    seen = table.seen.cpu().numpy()
    blocks = [[ours, ours @ _shares(seen)], [theirs @ _shares(seen.T), theirs]]
    return sparse.block_array(blocks, format="csr", dtype=np.float32)


def _counts(types: Types) -> Matrix:
    cells = types.halves.owner.cpu().numpy(), types.of.cpu().numpy()
    ones = np.ones(len(cells[0]), np.float32)
    return damped(Matrix((ones, cells), (types.halves.num_nodes, types.size)))


def _shares(seen: np.ndarray) -> Matrix:
    shares = seen / seen.sum(1, keepdims=True).clip(min=1)
    return Matrix(shares * (shares >= settings.LEAST_CARRIED), dtype=np.float32)
