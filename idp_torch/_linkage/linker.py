"""From some pairs, or from none, to the columns as evidence."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from idp_torch._aligners.soft.settings import FEWEST_JUDGED
from idp_torch._aligners.soft.state import Setup
from idp_torch._graph.multiplex import shape_of
from idp_torch._graph.scores import Scores
from idp_torch._graph.use import Usage
from idp_torch._linkage import settings
from idp_torch._linkage.blocking import Blocking, Pool, closeness, first_pairs
from idp_torch._linkage.column_evidence import ColumnEvidence
from idp_torch._linkage.fellegi_sunter.curves import lift
from idp_torch._linkage.fellegi_sunter.em import Estimate, expectation_maximisation
from idp_torch._linkage.fellegi_sunter.model import Labels, fit
from idp_torch._linkage.kinds.compared import Array, Compared, Options
from idp_torch._linkage.kinds.record import Record
from idp_torch._linkage.kinds.scores import PairScores
from idp_torch._linkage.orientation import oriented
from idp_torch._linkage.selection import Selection
from idp_torch._sparse.keys import among, distinct, keys_of, to_pairs


class Linkage(NamedTuple):
    """The comparisons that some pairs suggest, their candidates, and what EM made of them."""

    comparisons: list[Compared]
    pool: Pool
    labels: Labels  # without the seeds
    estimate: Estimate | None = None


class Linker:
    """Pairs are sorted keys."""

    def __init__(self, setup: Setup, usage: Usage, scores: Mapping[str, Scores]) -> None:
        self.setup, shape = setup, shape_of(setup.problem)
        self.lists = [oriented(PairScores(name, x, shape), setup) for name, x in scores.items()]
        options = Options(setup.backend, setup.random_state)
        self.selection = Selection(usage, self.lists, options)
        record = self.selection.record
        nodes = record.unresolved if record else [np.arange(size) for size in shape]
        self.blocking = Blocking(shape, nodes, options)
        self.seeds = keys_of(setup.problem.seeds)
        self.rejected = self.seeds[:0] if setup.rejected is None else keys_of(setup.rejected)

    def first_pairs(self, start: Compared) -> Array:
        """They pay no heed to the seeds, so that those can judge them."""
        found = self.blocking.search(start)
        found = found[~among(found, self.rejected)]
        if len(pairs := first_pairs(start, found)) >= FEWEST_JUDGED or not isinstance(
            start, Record
        ):
            return pairs
        # Where whole records repeat, each ties with its copies. One copy may stand for all.
        firsts = (np.unique(start.colours(side), return_index=True)[1] for side in (0, 1))
        return first_pairs(start, found[np.logical_and(*map(np.isin, to_pairs(found), firsts))])

    def comparisons(self, pairs: Array) -> list[Compared]:
        return self.selection.comparisons(np.stack(to_pairs(self._sample(pairs))))

    def link(self, pairs: Array, by_em: bool, start: Compared | None = None) -> Linkage:
        """`pairs` are mostly right, and teach beside the seeds."""
        pairs = self.without_seeded(pairs)
        known = np.append(self.seeds, pairs)
        comparisons, sample = self.comparisons(known), self._sample(known)
        searchers = [*filter(None, [start]), *self._searchers(comparisons, sample)]
        pool = Pool(distinct(np.concatenate([self.blocking.candidates(searchers), known])))
        if not by_em:
            return Linkage(comparisons, pool, Labels.certain(pairs))
        closest = pairs
        if start:
            count = max(settings.FEWEST_CLOSEST, int(settings.CLOSEST_SHARE * len(pairs)))
            shuffled = np.random.default_rng(self.setup.random_state).permutation(pairs)
            closest = np.sort(
                shuffled[np.argsort(-closeness(start, shuffled), kind="stable")[:count]]
            )
        given = self.seeds, self.rejected, pool, self.blocking, self.setup.known_matches, len(pairs)
        estimate = expectation_maximisation(comparisons, closest, *given)
        return Linkage(comparisons, pool, estimate.labels, estimate)

    def evidence(self, linkage: Linkage, is_biased: bool) -> ColumnEvidence:
        """`is_biased` says that the columns may have chosen the pairs which they learned from."""
        comparisons, pool, labels, estimate = linkage
        problem = self.setup.problem
        given = pool, self.blocking, problem.seeds.device
        if not self.setup.has_edges:
            assert estimate is not None
            return ColumnEvidence(comparisons, estimate.model, *given, prior=estimate.prior)
        model = fit(comparisons, labels.beside(self.seeds), pool, self.blocking, problem.target)
        relearns = is_biased or len(self.seeds) + labels.p.sum() < settings.ENOUGH_TRAINING_PAIRS
        floor = settings.PROVISIONAL_FLOOR if is_biased else -np.inf
        return ColumnEvidence(comparisons, model, *given, relearns, floor)

    def evidence_without_seeds(self, pairs: Array) -> ColumnEvidence:
        """For comparisons that leak. The run must not teach them again, as it would agree."""
        comparisons, pool, labels, _ = self.link(pairs, by_em=False)
        problem, floor = self.setup.problem, settings.PROVISIONAL_FLOOR
        model = fit(comparisons, labels, pool, self.blocking, problem.target)
        device = problem.seeds.device
        return ColumnEvidence(comparisons, model, pool, self.blocking, device, floor=floor)

    def without_seeded(self, pairs: Array) -> Array:
        row, col = (
            among(x, np.sort(y)) for x, y in zip(to_pairs(pairs), to_pairs(self.seeds), strict=True)
        )
        return pairs[~row & ~col & ~among(pairs, self.rejected)]

    def _sample(self, pairs: Array) -> Array:
        shuffled = np.random.default_rng(self.setup.random_state).permutation(pairs)
        return np.sort(shuffled[: settings.TRAINING_NODES])

    def _searchers(self, comparisons: Sequence[Compared], pairs: Array) -> Iterator[Compared]:
        """The whole record, and the few best comparisons that can pick out a node."""
        record = self.selection.record
        yield from filter(None, [record])
        lifts = {
            x: lift(x, x.observe(*to_pairs(pairs)), self.blocking.of_random(x)) for x in comparisons
        }
        useful = [x for x in sorted(lifts, key=lambda x: -lifts[x]) if lifts[x] and x is not record]
        yield from [x for x in useful if x.can_pick_out][: settings.SEARCHES]
        yield from filter(
            None, [self.selection.numbers_together(useful, np.stack(to_pairs(pairs)))]
        )
