"""What the two GNNs share: both layers as one graph, and randomness that is theirs alone."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import torch
from torch import Tensor, nn

from idp_torch._graph.multiplex import Multiplex
from idp_torch._runtime.messages import without_beta_notice
from idp_torch._runtime.progress import announce

Model = TypeVar("Model", bound=nn.Module)


def joined_edges(problem: Multiplex) -> Tensor:
    """Each edge in both directions. The target's nodes are numbered after the source's."""
    source, target = problem.source, problem.target
    return torch.cat([source.adjacency.indices(), target.adjacency.indices() + source.num_nodes], 1)


def as_matrix(arcs: Tensor, weight: Tensor, size: int) -> Tensor:
    """For PyG's layers, which pass messages several times as fast through a CSR matrix."""
    with without_beta_notice():
        matrix = torch.sparse_coo_tensor(arcs, weight, (size, size), check_invariants=False)
        return matrix.coalesce().to_sparse_csr()


def initialised(build: Callable[[], Model], generator: torch.Generator) -> Model:
    """Glorot's start from `generator`. The global generator is left as it was."""
    with torch.random.fork_rng(devices=[]), torch.device("cpu"):
        model = build().to(generator.device, torch.float32)
    for parameter in model.parameters():
        if parameter.dim() > 1:
            nn.init.xavier_uniform_(parameter, generator=generator)
        else:
            nn.init.zeros_(parameter)
    return model


def epochs_of(count: int, optimiser: torch.optim.Optimizer) -> Iterator[None]:
    """Each pass of the caller's loop computes gradients, and this takes the step."""
    for epoch in range(1, count + 1):
        optimiser.zero_grad()
        with torch.enable_grad():
            yield
        optimiser.step()
        announce(epoch, count, "epochs")
