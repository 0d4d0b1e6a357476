"""How much of the two layers' structure an alignment conserves. It needs no truth."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from idp_torch._graph.layer import EdgeSet, Layer, undirected_edges
from idp_torch._graph.multiplex import Multiplex, free_nodes, partners
from idp_torch._moved import allow_under


@dataclass(frozen=True, kw_only=True)
class Conservation:
    """The usual measures of biological network alignment. Seeds count as pairs, and 0 / 0 is 0.

    An edge of the source is conserved if the partners of its ends are linked in the target.

    Attributes:
        edge_correctness: the conserved edges, over the source's edges.
        induced_conserved_structure: over the target's edges among matched nodes.
        s3: over those two counts together, less the conserved edges.
        largest_component: the most nodes that conserved edges connect; 0 without any.
    """

    edge_correctness: float
    induced_conserved_structure: float
    s3: float
    largest_component: int


def conservation_of(problem: Multiplex, new_pairs: Tensor) -> Conservation:
    from idp_torch._graph.structure import components

    pairs, edges = torch.cat([problem.seeds, new_pairs], dim=1), undirected_edges(problem.source)
    mapped = partners(problem, pairs)[edges]
    is_mapped = (mapped >= 0).all(0)
    conserved = edges[:, is_mapped][:, EdgeSet(problem.target).contains(*mapped[:, is_mapped])]
    is_free = free_nodes(problem, pairs)[1]
    count, induced = (
        conserved.shape[1],
        int((~is_free[undirected_edges(problem.target)]).all(0).sum()),
    )
    sizes = np.bincount(components(Layer(conserved.cpu(), problem.source.num_nodes)), minlength=1)
    return Conservation(
        edge_correctness=count / max(1, edges.shape[1]),
        induced_conserved_structure=count / max(1, induced),
        s3=count / max(1, edges.shape[1] + induced - count),
        largest_component=int(sizes.max()) if count else 0,
    )


allow_under("idp_torch._core.conservation", Conservation)
