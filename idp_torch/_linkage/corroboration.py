"""Whether other columns bear out the pairs that one column or list of scores chose.

A column can agree by chance and look like a perfect key, as serial numbers do. So its pairs are
believed only once other columns, the seeds or the structure agree with them.
"""

from collections.abc import Sequence

import numpy as np
import torch
from scipy.special import gammaincc
from torch import Tensor

from idp_torch._aligners.soft.settings import FEWEST_JUDGED, LEAST_DEVIATIONS, LIKELY
from idp_torch._linkage import settings
from idp_torch._linkage.blocking import closeness, first_pairs, top_two
from idp_torch._linkage.kinds.compared import Array, Compared
from idp_torch._linkage.kinds.record import Record
from idp_torch._linkage.linker import Linkage, Linker
from idp_torch._sparse.keys import among, rows_of, to_pairs


def by_other_columns(linkage: Linkage, linker: Linker) -> bool:
    assert linkage.estimate is not None
    used = [x.compared for x in linkage.estimate.model.curves if not isinstance(x.compared, Record)]
    likely = linkage.labels.keys[linkage.labels.p >= LIKELY]
    likely = likely[:: 1 + len(likely) // settings.TRAINING_NODES]
    if len(used) < 2 or not len(likely):
        return False
    is_serial, made = linker.selection.is_serial, linker.selection.made_from_others
    used = [x for x in used if not made.intersection(x.columns[0])]
    apart: list[Compared] = []
    for compared in used:
        if not any(
            compared.shares_a_column(x) or (is_serial(compared) and is_serial(x)) for x in apart
        ):
            apart.append(compared)
    # Any rows, as those of the likely pairs were chosen because their columns agree.
    size = linker.blocking.shape[0]
    rows = np.arange(0, size, 1 + size // settings.TRAINING_NODES)
    return _exceed_chance(apart, likely, linker) or any(
        _agrees(key, [x for x in apart if x is not key], linkage.pool.of_rows(rows))
        for key in [x for x in apart if x.can_pick_out][: settings.SEARCHES]
    )


def had_a_chance(pairs: Tensor, linkage: Linkage, linker: Linker) -> bool:
    """Whether there are edges, or further columns of one kind, that right pairs would agree in."""
    degrees = (x.layer.degree[nodes] for x, nodes in zip(linker.setup.graphs, pairs, strict=True))
    if 2 * int(torch.minimum(*degrees).count_nonzero()) > pairs.shape[1]:
        return True
    curves = linkage.estimate.model.curves if linkage.estimate else []
    used = [x.compared.columns for x in curves if not isinstance(x.compared, Record)]
    ours, theirs = (
        {x.kind for x in columns if not x.is_serial and not any(x.name in y[side] for y in used)}
        for side, columns in enumerate(linker.selection.unpaired)
    )
    return bool(ours & theirs)


def _exceed_chance(comparisons: Sequence[Compared], pairs: Array, linker: Linker) -> bool:
    """Fisher's combined test: are many pairs more alike than the best stranger would be?

    No one comparison can pass it, since none counts for more than picking out one node.
    """
    size = max(linker.blocking.shape)
    surprise, count = np.zeros(len(pairs)), np.zeros(len(pairs))
    for compared in comparisons:
        seen, random = compared.observe(*to_pairs(pairs)), linker.blocking.of_random(compared)
        if linker.selection.is_serial(compared):  # in a sorted table it stands for other columns
            continue
        chance = np.sort(compared.closeness(random)[random.known])
        as_alike = 1 - chance.searchsorted(compared.closeness(seen)) / (len(chance) + 1)
        surprise -= seen.known * np.log(as_alike.clip(min=1 / size))
        count += seen.known
    is_beyond = (count > 1) & (gammaincc(count, surprise) < settings.BEYOND_CHANCE / size)
    testable = (count > 1).sum()  # a table may mix full rows with rows of a name alone
    return bool(
        is_beyond.sum()
        >= max(min(FEWEST_JUDGED, len(pairs)), settings.CORROBORATED_SHARE * testable)
    )


def _agrees(key: Compared, others: Sequence[Compared], candidates: Array) -> bool:
    """Whether another comparison prefers the pairs that `key` picks to its runners-up.

    Runners-up, and not random pairs: in two sorted tables, row numbers that are equal agree in the
    sorted column, and so do those that are one apart.
    """
    best, second = top_two(rows_of(candidates), closeness(key, candidates))
    picked, passed = candidates[best[second >= 0]], candidates[second[second >= 0]]
    is_clear = among(picked, first_pairs(key, candidates))
    for other in others:
        ours, theirs = (closeness(other, x[is_clear]) for x in (picked, passed))
        known = np.isfinite(ours) & np.isfinite(theirs)
        wins = np.sign(ours[known] - theirs[known])
        least = max(
            settings.CORROBORATED_SHARE * len(wins),
            1.5 * LEAST_DEVIATIONS * np.linalg.norm(wins),
        )
        if wins.sum() > least:
            return True
    return False
