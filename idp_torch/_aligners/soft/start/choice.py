"""The choice of a start, and the run that follows from it."""

from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.gathering import Sources
from idp_torch._aligners.soft.evidence.protocol import Evidence
from idp_torch._aligners.soft.iteration import run
from idp_torch._aligners.soft.kinds import Kind
from idp_torch._aligners.soft.start.from_structure import Agreed, agreed_pairs
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._core.hashing import mix
from idp_torch._core.multiplex import free_nodes, partners
from idp_torch._core.sparse import are_among

FROM_SEEDS = "from the seeds"
_PILOT_STRENGTH = 0.5
_ALWAYS_EQUAL = 0.99


class Started(NamedTuple):
    """`state` is None where there was nothing to start from."""

    state: State | None
    start: str
    doubt: str | None = None


def start_and_run(setup: Setup, sources: Sources) -> Started:
    return _Starter(setup, sources).open()


class _Starter:
    """Tries the starts from the most trusted to the least: seeds, columns, structure."""

    def __init__(self, setup: Setup, sources: Sources) -> None:
        self.setup, self.sources, self.attributes = setup, sources, sources.attributes
        self.problem, self.seeds = setup.problem, setup.problem.seeds

    def open(self) -> Started:
        num_seeds = self.seeds.shape[1]
        if num_seeds >= settings.ENOUGH_SEEDS:
            return Started(self._run(pilot=self._seeds_flatter_a_column()), FROM_SEEDS)
        started = self._from_columns() if self.attributes else None
        if started is None:
            state = self._run(pilot=bool(self.attributes)) if num_seeds else None
            started = Started(state, FROM_SEEDS if num_seeds else "it found nothing to start from")
        if started.state and self._took_off(started.state):
            return started
        return self._from_structure(started)

    def _from_columns(self) -> Started | None:
        from idp_torch._aligners.soft.evidence.columns.attribute import combined
        from idp_torch._aligners.soft.start.from_columns import find_anchors

        together = combined(self.attributes, self.setup.compiled)
        pseudo_seeds = find_anchors([*self.attributes, *together], self.problem)
        if pseudo_seeds is None or not (pairs := self._allowed(pseudo_seeds.pairs)).numel():
            return None
        start = self._beside_seeds(f"{pairs.shape[1]:,} pairs that {pseudo_seeds.column} picks out")
        doubt = None
        if not pseudo_seeds.shared_edges and not self.seeds.numel():
            doubt = (
                f"neither edges nor seeds can confirm that {pseudo_seeds.column} identifies a node"
            )
        return Started(self._run(pairs, pilot=True), start, doubt)

    def _from_structure(self, stalled: Started) -> Started:
        agreed = agreed_pairs(self.setup, self.sources.structure)
        doubt = None
        if agreed.is_ambiguous:
            doubt = (
                "several matchings fit equally: two runs from different guesses are sure of "
                f"different partners for {agreed.disputed:,} nodes"
            )
        if stalled.state and (doubt or self._contradicts_seeds(agreed)):
            return stalled
        if not agreed.holds:
            return stalled._replace(doubt=stalled.doubt or doubt)
        pairs = self._allowed(agreed.pairs)
        if not pairs.numel():
            return stalled
        start = self._beside_seeds(f"{agreed.pairs.shape[1]:,} pairs that the structure gives")
        state = self._run(_some_of(pairs), teachers=pairs)
        # The agreed pairs are a small, dense patch. Pairs from all over the layers are a better start.
        if (sure := state.sure_pairs()).shape[1] > pairs.shape[1]:
            state = self._run(_some_of(sure), teachers=sure)
        return Started(state, start, doubt)

    def _run(
        self,
        pseudo_seeds: Tensor | None = None,
        teachers: Tensor | None = None,
        pilot: bool = False,
    ) -> State:
        """Pairs that were picked by a column flatter it, so a milder `pilot` picks the teachers."""
        teachers = pseudo_seeds if teachers is None else teachers
        if pilot:
            trial = run(self.setup, self._taught(teachers, _PILOT_STRENGTH), pseudo_seeds)
            if not (teachers := trial.sure_pairs()).numel():
                return trial
        return run(self.setup, self._taught(teachers, 1), pseudo_seeds)

    def _taught(self, more: Tensor | None, strength: float) -> list[Evidence]:
        if not self.attributes:
            return self.sources.evidence(None)
        from idp_torch._aligners.soft.evidence.columns.odds import Odds

        teachers = self.seeds if more is None else torch.cat([self.seeds, more], dim=1)
        odds = Odds(self.attributes, self.problem.target, teachers, strength, self.setup.compiled)
        return self.sources.evidence(odds if odds.curves else None)

    def _seeds_flatter_a_column(self) -> bool:
        """Whether they look picked for their equal names."""
        pairs = self.seeds.cpu().numpy()
        names = (x for x in self.attributes if x.kind is Kind.TEXT)
        return any(x.equal(*pairs).mean() >= _ALWAYS_EQUAL for x in names)

    def _took_off(self, state: State) -> bool:
        matched = state.sure_pairs().shape[1] + self.seeds.shape[1]
        return matched >= settings.TAKEN_OFF * min(side.num_linked for side in self.setup.graphs)

    def _contradicts_seeds(self, agreed: Agreed) -> bool:
        found = partners(self.problem, agreed.pairs)[self.seeds[0]]
        return bool(2 * (found == self.seeds[1]).sum() < (found >= 0).sum())

    def _allowed(self, pairs: Tensor) -> Tensor:
        """Those that no seed and no rejection rules out."""
        free_row, free_col = free_nodes(self.problem, self.seeds)
        allowed = free_row[pairs[0]] & free_col[pairs[1]]
        if (rejected := self.setup.rejected) is not None:
            allowed &= ~are_among(pairs, rejected)
        return pairs[:, allowed]

    def _beside_seeds(self, source: str) -> str:
        return f"{FROM_SEEDS}, and {source}" if self.seeds.numel() else f"from {source}"


def _some_of(pairs: Tensor) -> Tensor:
    count = max(settings.LEAST_AGREED, pairs.shape[1] // settings.PSEUDO_SEED_SHARE)
    return pairs[:, mix(pairs[0], pairs.shape[1]).argsort()[:count]]
