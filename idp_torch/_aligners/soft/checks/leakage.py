"""Scores from a model that was trained on the seeds, and knows those by heart.

The seeds then make the scores look perfect, and a run that learned from them would take the
model's every guess. Pairs that were found without the scores show what they are worth.
"""

import numpy as np

from idp_torch._aligners.soft import settings
from idp_torch._linkage.blocking import closeness
from idp_torch._linkage.kinds.compared import Array, Compared
from idp_torch._linkage.linker import Linker
from idp_torch._sparse.entries import Entries
from idp_torch._sparse.keys import among, keys_of


def suspects(linker: Linker) -> list[Compared]:
    """The lists in which most seeds are each other's best."""
    seeds = linker.seeds
    return [x for x in linker.lists if 2 * among(seeds, linker.first_pairs(x)).sum() > len(seeds)]


def favours_seeds(scores: Compared, seeds: Array, found: Entries) -> bool:
    """The less sure pairs are also judged apart, as the model may have trained on the sure ones."""
    least = np.quantile(closeness(scores, seeds), settings.LEAKED_QUANTILE, method="lower")
    likely = found.keep(found.value >= settings.FAIRLY_LIKELY)
    return any(
        x.size >= settings.FEW_SEEDS
        and 2 * (closeness(scores, keys_of(x.pairs)) < least).sum() > x.size
        for x in (likely, likely.keep(likely.value < settings.SURE))
    )
