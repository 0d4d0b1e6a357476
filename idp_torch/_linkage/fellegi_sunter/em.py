"""Expectation maximisation, for the model and for the number of nodes that have a partner."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch

from idp_torch._aligners.soft.belief_propagation import log_odds
from idp_torch._linkage import settings
from idp_torch._linkage.blocking import Blocking, Pool
from idp_torch._linkage.fellegi_sunter.model import Labels, Model, fit
from idp_torch._linkage.kinds.compared import Array, Compared
from idp_torch._sparse.entries import Entries
from idp_torch._sparse.keys import among, to_pairs


class Estimate(NamedTuple):
    model: Model
    labels: Labels  # without the seeds
    prior: float  # a pair's log odds before its columns are seen


def expectation_maximisation(
    comparisons: Sequence[Compared],
    first_pairs: Array,
    seeds: Array,
    rejected: Array,
    pool: Pool,
    blocking: Blocking,
) -> Estimate:
    """From the columns alone. Every pair teaches by its probability, so hard ones teach too."""
    is_open = ~among(pool.keys, rejected)
    for nodes, seeded in zip(to_pairs(pool.keys), to_pairs(seeds), strict=True):
        is_open &= ~among(nodes, np.sort(seeded))
    keys, labels = pool.keys[is_open], Labels.certain(first_pairs)
    sizes = np.subtract(blocking.shape, len(seeds))
    matches = max(1, sizes.min() / 2)
    pool.keep(comparisons)
    for _ in range(settings.EM_PASSES):
        model = fit(comparisons, labels.beside(seeds), pool, blocking)
        weight = model.weigh_together(keys, pool, blocking.ranks)
        kept = weight > settings.LEAST_COLUMN_WEIGHT
        row, col, value = map(torch.from_numpy, (*to_pairs(keys[kept]), weight[kept]))
        for _ in range(settings.PRIOR_STEPS):
            prior = _prior(matches, sizes)
            p = (
                log_odds(Entries(row, col, value + prior), blocking.shape, blocking.backend.alone())
                .sigmoid()
                .numpy()
            )
            last, matches = (
                matches,
                float(np.clip(p.sum(), 0.5, max(0.5, settings.MOST_MATCHED * sizes.min()))),
            )
            if abs(_prior(matches, sizes) - _prior(last, sizes)) < 0.02:
                break
        labels = Labels(keys[kept], p)
        if not model.curves:
            break
    pool.forget()
    return Estimate(model, labels, prior)


def _prior(matches: float, sizes: Array) -> float:
    """The odds of one pair more, where each number of matches is as probable as the next."""
    return float(np.log(matches / np.prod(sizes.clip(min=matches) - matches + 1)))
