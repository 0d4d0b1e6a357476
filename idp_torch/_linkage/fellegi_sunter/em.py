"""Expectation maximisation, for the model and for the number of nodes that have a partner."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch

from idp_torch._aligners.soft.belief_propagation import log_odds, log_prior
from idp_torch._aligners.soft.settings import MOST_MATCHED
from idp_torch._linkage import settings
from idp_torch._linkage.blocking import Blocking, Pool
from idp_torch._linkage.fellegi_sunter.model import Labels, Model, fit
from idp_torch._linkage.kinds.compared import Array, Compared
from idp_torch._linkage.kinds.record import Record
from idp_torch._parallel.shares import ends_alone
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
    known_matches: float | None,
    clear_matches: int,
) -> Estimate:
    """From the columns alone. Every pair teaches by its probability, so hard ones teach too.

    One comparison alone cannot tell how many nodes have a partner: weak weights and few matches
    explain it as well as any, and each makes the other more so. Then there are at least the
    `clear_matches`, and otherwise at least as many as the `first_pairs`.
    """
    is_open = ~among(pool.keys, rejected)
    for nodes, seeded in zip(to_pairs(pool.keys), to_pairs(seeds), strict=True):
        is_open &= ~among(nodes, np.sort(seeded))
    keys, labels = pool.keys[is_open], Labels.certain(first_pairs)
    sizes = np.subtract(blocking.shape, len(seeds))
    matches, last = max(1, sizes.min() / 2), np.zeros(len(keys), np.float32)
    most = max(0.5, MOST_MATCHED * sizes.min())
    pool.keep(comparisons)
    for _ in range(settings.EM_PASSES):
        model = fit(comparisons, labels.beside(seeds), pool, blocking)
        weight = model.weigh_together(keys, pool, blocking.ranks)
        kept = weight > settings.LEAST_COLUMN_WEIGHT
        row, col, value = map(torch.from_numpy, (*to_pairs(keys[kept]), weight[kept]))
        ends = ends_alone(row, col, blocking.shape)
        is_lone = sum(not isinstance(x.compared, Record) for x in model.curves) == 1
        fewest = max(0.5, clear_matches if is_lone else len(first_pairs))
        bounds = np.minimum([known_matches] * 2 if known_matches else [fewest, most], most)
        matches = float(np.clip(matches, *bounds))
        for _ in range(settings.PRIOR_STEPS):
            prior = log_prior(matches, *sizes)
            p = log_odds(value + prior, ends, blocking.backend).sigmoid().numpy()
            matches = float(np.clip(p.sum(), *bounds))
            if abs(log_prior(matches, *sizes) - prior) < 0.02:
                break
        labels, fresh = Labels(keys[kept], p), np.zeros(len(keys), np.float32)
        fresh[kept] = p
        if not model.curves or abs(fresh - last).sum() < settings.EM_SETTLED * max(p.sum(), 1):
            break
        last = fresh
    pool.forget()
    return Estimate(model, labels, prior)
