"""A Fellegi-Sunter model, fitted by one logistic regression, so that repeated columns count once.

A pair's match weight is the log of m / u: how much likelier what the comparisons observe is among
right pairs than among wrong ones.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from idp_torch._graph.layer import Layer
from idp_torch._linkage import settings
from idp_torch._linkage.blocking import Blocking, Pool
from idp_torch._linkage.fellegi_sunter.curves import Curve, lift
from idp_torch._linkage.fellegi_sunter.near import relatives, two_steps_away
from idp_torch._linkage.fellegi_sunter.regression import regress
from idp_torch._linkage.kinds.compared import Array, Compared, Observed
from idp_torch._linkage.kinds.record import Record
from idp_torch._linkage.kinds.scores import PairScores
from idp_torch._parallel.ranks import Ranks
from idp_torch._parallel.threads import in_threads, slices
from idp_torch._sparse.keys import among, cols_of, rows_of, to_pairs

_CHUNK = 1 << 15


class Labels(NamedTuple):
    """Training pairs as distinct keys, each with the probability that it is right."""

    keys: Array
    p: Array

    @staticmethod
    def certain(keys: Array) -> "Labels":
        return Labels(keys, np.ones(len(keys)))

    def beside(self, seeds: Array) -> "Labels":
        return Labels(np.append(seeds, self.keys), np.append(np.ones(len(seeds)), self.p))


class Model(NamedTuple):
    """A curve for each comparison in which right pairs are more alike than random ones."""

    curves: list[Curve]

    def weigh(self, keys: Array, pool: Pool) -> Array:
        blocks = [keys[x] for x in slices(len(keys), _CHUNK, 4 * _CHUNK)]
        return np.concatenate(in_threads(partial(self._weigh, pool), blocks))

    def weigh_together(self, keys: Array, pool: Pool, ranks: Ranks) -> Array:
        """For keys that every rank has."""
        return np.concatenate(ranks.split(len(keys), lambda x: self.weigh(keys[x], pool)))

    def _weigh(self, pool: Pool, keys: Array) -> Array:
        total = np.zeros(len(keys), np.float32)
        for first, curve in product(range(0, len(keys), _CHUNK), self.curves):
            chunk = slice(first, first + _CHUNK)
            total[chunk] += curve(pool.observe(curve.compared, keys[chunk]))
        return total

    def terms(self, keys: Array) -> dict[str, Array]:
        """The weights by comparison.

        The fit cannot tell whose a constant is, and may give a column what it takes from the whole
        record. So the record gets back what a column would give even to strangers.
        """
        record = next((x.compared.title for x in self.curves if isinstance(x.compared, Record)), "")
        terms = {x.compared.title: np.zeros(len(keys), np.float32) for x in self.curves}
        for curve in self.curves:
            term = curve(seen := curve.compared.observe(*to_pairs(keys)))
            excess = np.where(seen.equal, term.clip(max=curve.excess), curve.excess) * seen.known
            terms[curve.compared.title] += term - excess
            terms[record or curve.compared.title] += excess
        return terms


def fit(
    comparisons: Sequence[Compared],
    labels: Labels,
    pool: Pool,
    blocking: Blocking,
    graph: Layer | None = None,
) -> Model:
    """The M step. Each training node faces wrong pairs that weigh as much as all the targets.

    Random pairs would miss the rare strangers that look alike, so the pool supplies those. With
    the target's `graph`, nodes two steps from the partner are hard negatives too: they are what the
    structure confuses it with, and neighbours tend to look alike.
    """
    rng, num_targets = np.random.default_rng(blocking.random_state), blocking.shape[1]
    is_stranger = _surely_strangers(labels, num_targets)
    has_few_partners = labels.p.sum() < settings.ENOUGH_TAKEN * num_targets
    labels, mass = _sampled(labels, blocking.shape[0], rng)
    drawn = labels.keys[rng.random(len(labels.p)) < labels.p]
    right = {x: pool.observe(x, drawn) for x in comparisons}
    used = [x for x in comparisons if lift(x, right[x], blocking.of_random(x))]
    if not used:
        return Model([])

    hard = pool.of_rows(np.flatnonzero(mass))
    hard = hard[~among(hard, np.sort(labels.keys))]
    thinning = max(1, len(hard) / settings.HARD_NEGATIVES)
    hard = hard[rng.random(len(hard)) * thinning < 1]
    is_unlisted = ~among(blocking.random, pool.keys) & ~among(blocking.random, np.sort(labels.keys))
    has_scores = any(isinstance(x, PairScores) for x in used)
    draw_near = relatives if has_scores else two_steps_away
    near = drawn[:0] if graph is None else draw_near(drawn, graph, len(blocking.random), rng)
    share, everything = settings.NEAR_SHARE * bool(len(near)), mass.sum() * num_targets
    groups = [labels.keys, hard, near]
    wrong = [
        (1 - share) * (mass[rows_of(labels.keys)] - labels.p) * is_stranger(labels.keys, labels.p),
        (1 - share) * thinning * mass[rows_of(hard)] * is_stranger(hard, 0),
        share * everything / max(1, len(near)) * is_stranger(near, 0),
        np.full(is_unlisted.sum(), (1 - share) * everything / len(blocking.random)),
    ]

    curves, tables = [], []
    for compared in used:
        seen = [
            *(pool.observe(compared, x) for x in groups),
            blocking.of_random(compared).take(is_unlisted),
        ]
        detail = int(len(used) > settings.MANY_COMPARISONS)
        curves.append(Curve.shaped_for(compared, [right[compared], seen[1], seen[3]], detail))
        tables.append(
            curves[-1].features(Observed(*(np.hstack(x) for x in zip(*seen, strict=True))))
        )
    table, counts = np.vstack(tables), np.concatenate(wrong).clip(min=0)
    is_record = np.concatenate(
        [np.full(len(x.weights), isinstance(x.compared, Record)) for x in curves]
    )
    is_level = np.concatenate([np.arange(len(x.weights)) == 0 for x in curves])
    ridge = np.where(is_record, settings.RECORD_RIDGE, settings.RIDGE)
    if has_few_partners and graph is None and len(used) > 2:
        ridge *= settings.RIDGE_IF_FEW_PARTNERS
    matches = np.pad(labels.p, (0, len(counts) - len(labels.p)))
    given = -np.log(num_targets), ridge, is_record & is_level
    weights = blocking.ranks.first(lambda: regress(table, matches, counts, *given))
    # A duplicate shares its neighbours, so the most alike of these are mostly right pairs. Not so
    # by a list of scores, which cannot tell a duplicate from a relative such as a paralog.
    trimmed = int(settings.TRIMMED * len(near))
    if trimmed and not has_scores:
        first = len(labels.keys) + len(hard)
        weight = weights.astype(np.float32) @ table[:, first : first + len(near)]
        counts[first + weight.argsort()[-trimmed:]] = 0
        weights = blocking.ranks.first(partial(regress, table, matches, counts, *given, weights))
    parts = np.split(weights, np.cumsum([len(x.weights) for x in curves])[:-1])
    curves = [x._replace(weights=part) for x, part in zip(curves, parts, strict=True)]
    return Model([x.with_excess(blocking.of_random(x.compared)) for x in curves])


def _surely_strangers(labels: Labels, num_targets: int) -> Callable[[Array, Any], Array]:
    """How many wrong pairs a negative stands for, given its key and its own probability.

    A target without a partner may be a second record of the same entity, and would teach that equal
    records are often strangers. So where enough targets have partners, those stand for all.
    """
    taken = np.bincount(cols_of(labels.keys), labels.p, num_targets).clip(max=1)
    trust = settings.TRUST_IN_TAKEN * (taken.mean() >= settings.ENOUGH_TAKEN)
    scale = trust / max(taken.mean(), 1 / settings.MOST_UPWEIGHTED)
    return lambda keys, p: 1 - trust + scale * (taken[cols_of(keys)] - p).clip(min=0)


def _sampled(labels: Labels, num_sources: int, rng: np.random.Generator) -> tuple[Labels, Array]:
    """The labels of a sample of the source's nodes, and how much each node has in them.

    Nodes that probably have no partner are taken less often, and count for more.
    """
    rows = rows_of(labels.keys)
    mass = np.bincount(rows, labels.p, num_sources)
    chance = (3 * mass).clip(max=1)
    is_kept = rng.random(num_sources) < chance * settings.TRAINING_NODES / max(
        settings.TRAINING_NODES, chance.sum()
    )
    kept = is_kept[rows] & (labels.p > 0.01 * mass[rows])
    sample = Labels(labels.keys[kept], labels.p[kept] / chance[rows[kept]])
    return sample, np.bincount(rows[kept], sample.p, num_sources)
