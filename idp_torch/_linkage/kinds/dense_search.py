"""Each node's most similar nodes by dense vectors, through an inverted file.

The vectors are clustered, and a node looks only into the clusters nearest to it.
"""

import numpy as np
import torch
from scipy.spatial import KDTree
from torch import Tensor
from torch.nn.functional import normalize

from idp_torch._linkage.kinds.sparse_search import KEPT
from idp_torch._sparse.entries import Lists

_CLUSTER_SIZE, _PROBES = 256, 12
_MAX_CLUSTERS_PER_ROOT = 4  # so that choosing clusters stays cheap for millions of nodes
_SAMPLE_PER_CLUSTER, _STEPS = 32, 6
_CELLS = 1 << 21


def nearest(queries: np.ndarray, others: np.ndarray, random_state: int) -> np.ndarray:
    """`[2, k]` pairs of a row of `queries` and one of `others`. Rows of zeros are in none."""
    ours, theirs = torch.from_numpy(queries), torch.from_numpy(others)
    asked = ours.any(1).nonzero()[:, 0]
    # In a random order, so that a tie does not favour low indices.
    known = torch.from_numpy(
        np.random.default_rng(random_state).permutation(np.flatnonzero(others.any(1)))
    )
    middle = theirs.sum(0) / len(known)
    centres = _centres(theirs, known, middle)
    probes = min(_PROBES, len(centres))
    home = _nearest_centres(theirs, known, middle, centres, 1)
    visits = _nearest_centres(ours, asked, middle, centres, probes)
    members = Lists.from_unsorted(home, known, len(centres))
    visitors = Lists.from_unsorted(visits, asked.repeat_interleave(probes), len(centres))

    best = ours.new_zeros(len(ours), KEPT)
    partner = asked.new_full(best.shape, -1)
    groups = (x.items.split(x.length.tolist()) for x in (members, visitors))
    for cols, all_rows in zip(*groups, strict=True):
        for rows in all_rows.split(_CELLS // len(cols) + 1) if len(cols) else ():
            alike = _similarities(ours.index_select(0, rows), theirs.index_select(0, cols))
            better = (alike.amax(1) > best[rows, -1]).nonzero()[:, 0]
            rows = rows[better]
            value, place = alike[better].topk(min(KEPT, len(cols)), sorted=False)
            best[rows], kept = torch.cat([best[rows], value], 1).topk(KEPT)
            partner[rows] = torch.cat([partner[rows], cols[place]], 1).gather(1, kept)
    return torch.stack([(partner >= 0).nonzero()[:, 0], partner[partner >= 0]]).numpy()


def nearest_points(
    ours: np.ndarray, nodes: np.ndarray, theirs: np.ndarray, others: np.ndarray
) -> np.ndarray:
    """In few dimensions, exactly: `[2, k]` pairs of one of `nodes` and one of `others`."""
    count = min(KEPT, len(others))
    _, place = KDTree(theirs[others]).query(ours[nodes], range(1, count + 1))
    return np.stack([np.repeat(nodes, count), others[place.ravel()]])


def _similarities(left: Tensor, right: Tensor) -> Tensor:
    """`1 - |x - y| / (|x| + |y|)` for every two rows."""
    ours, theirs = left.norm(dim=1)[:, None], right.norm(dim=1)
    squares = torch.addmm(ours.square() + theirs.square(), left, right.T, alpha=-2)
    return squares.clamp_(min=0).sqrt_().div_(ours + theirs).neg_().add_(1)


def _centres(vectors: Tensor, rows: Tensor, middle: Tensor) -> Tensor:
    """Spherical k-means about the `middle`, on the first of the shuffled `rows`."""
    count = int(min(len(rows) / _CLUSTER_SIZE, _MAX_CLUSTERS_PER_ROOT * len(rows) ** 0.5))
    rows = rows[: _SAMPLE_PER_CLUSTER * count]
    if count <= _PROBES:
        return middle[None]
    sample = normalize(vectors[rows] - middle)
    centres = sample[:count]
    for _ in range(_STEPS):
        home = _nearest_centres(vectors, rows, middle, centres, 1)
        centres = normalize(centres.index_add(0, home, sample))
    return centres


def _nearest_centres(
    vectors: Tensor, rows: Tensor, middle: Tensor, centres: Tensor, count: int
) -> Tensor:
    parts = rows.split(_CELLS // max(centres.shape))
    scores = ((vectors.index_select(0, part) - middle) @ centres.T for part in parts)
    return torch.cat([x.topk(count, sorted=False).indices.view(-1) for x in scores])
