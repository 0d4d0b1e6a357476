"""IDP's product on torch's own sparse tensors."""

import torch
from torch import Tensor

from idp_torch._runtime.messages import without_beta_notice
from idp_torch._sparse.entries import Entries, sparse_coo


def degree_penalty(degree: Tensor) -> Tensor:
    """A node's part of its pair's weight, `1/ln(k + 1)`. A pair with k = 0 reaches no node."""
    return 1 / (degree.clamp(min=1) + 1).double().log()


def witness_product(A: Tensor, pairs: Tensor, weight: Tensor, B: Tensor) -> Tensor:
    """`A W B`, where W holds each pair's weight: a pair adds that to its neighbours' pairs."""
    W = torch.sparse_coo_tensor(pairs, weight, (len(A), len(B)), check_invariants=False)
    with torch.autocast(A.device.type, enabled=False), without_beta_notice():
        return torch.sparse.mm(torch.sparse.mm(A, W), B)


def among_free(R: Tensor, free: tuple[Tensor, Tensor]) -> tuple[Tensor, Entries]:
    """R without the rows and columns of matched nodes, and its entries."""
    R = R.coalesce()
    row, col = R.indices()
    kept = Entries(row, col, R.values()).keep(free[0][row] & free[1][col])
    return sparse_coo(kept.pairs, kept.value, (R.shape[0], R.shape[1])), kept
