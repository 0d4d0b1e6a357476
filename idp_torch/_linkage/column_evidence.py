"""The node columns' term of the match weight."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import torch
from torch import Tensor

from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.evidence.protocol import Candidates, Evidence
from idp_torch._aligners.soft.settings import WEIGHED_ANYWAY
from idp_torch._aligners.soft.state import State
from idp_torch._linkage import settings
from idp_torch._linkage.blocking import Blocking, Pool
from idp_torch._linkage.fellegi_sunter.model import Labels, Model, fit
from idp_torch._linkage.kinds.compared import Array, Compared
from idp_torch._runtime.caching import cached_property
from idp_torch._sparse.entries import Entries, max_by
from idp_torch._sparse.hashing import mix
from idp_torch._sparse.keys import keys_of, pairs_of, to_keys

_CHUNK = 1 << 18


class ColumnEvidence(Evidence):
    """A fitted model, with what it takes to fit it again.

    Args:
        relearns: whether the run is to be its E step. That is for a model whose training pairs were
            few, or were chosen by these columns, and so overstate them.
        floor: the least match weight, until then.
        prior: a pair's odds before anything is seen of it, where no structure holds them.
    """

    def __init__(
        self,
        comparisons: Sequence[Compared],
        model: Model,
        pool: Pool,
        blocking: Blocking,
        device: torch.device,
        relearns: bool = False,
        floor: float = -np.inf,
        prior: float | None = None,
    ) -> None:
        self.comparisons, self.model, self.pool, self.blocking = comparisons, model, pool, blocking
        self.device, self.relearns, self.floor = device, relearns, floor
        self.prior = prior
        self.compares_nodes = bool(model.curves)
        self._known: dict[str, tuple[Array, Array]] = {}

    def learn(self, state: State) -> "ColumnEvidence":
        if not self.relearns or state.round not in settings.RELEARNING_ROUNDS:
            return self
        probable = state.witnesses.pairs
        labels = Labels(keys_of(probable.pairs), probable.value.cpu().numpy().astype(float))
        model = fit(self.comparisons, labels, self.pool, self.blocking, state.setup.problem.target)
        return ColumnEvidence(self.comparisons, model, self.pool, self.blocking, self.device, True)

    def propose(self, state: State, salt: int) -> Tensor:
        is_wide = state.setup.candidates_per_node > WEIGHED_ANYWAY
        return (
            state.ranks.own(pairs_of(self.pool.keys, self.device))
            if is_wide
            else self._promising.long()
        )

    def weigh(self, state: State, candidates: Candidates, so_far: Tensor) -> Terms:
        weight = self._of_keys(to_keys(*candidates.entries[:2]).cpu().numpy()).clip(min=self.floor)
        terms = {"columns": torch.from_numpy(weight).to(self.device)}
        return (
            terms if self.prior is None else terms | {"prior": torch.full_like(so_far, self.prior)}
        )

    def colours(self, side: int) -> list[Tensor]:
        values = (torch.from_numpy(x.compared.colours(side)) for x in self.model.curves)
        return [mix(x).to(self.device) for x in values]

    def likeness(self) -> Entries | None:
        return self._alike() if any(x.compared.columns[0] for x in self.model.curves) else None

    def itemise(self, pairs: Tensor, terms: Terms) -> Terms:
        found = self.model.terms(keys_of(pairs))
        prior = {name: x for name, x in terms.items() if name == "prior"}
        return prior | {name: torch.from_numpy(x).to(self.device) for name, x in found.items()}

    def _alike(self) -> Entries:
        """The pool's pairs that count for something."""
        if "pool" not in self._known:
            keys = self.pool.keys
            self._known["pool"] = (
                keys,
                self.model.weigh_together(keys, self.pool, self.blocking.ranks),
            )
        weight = self._known["pool"][1]
        row, col = pairs_of(self.pool.keys[weight > 0], self.device)
        return Entries(row, col, torch.from_numpy(weight[weight > 0]).to(self.device))

    @cached_property
    def _promising(self) -> Tensor:
        """Those of them that are not far behind at both their nodes."""
        row, col, weight = self._alike()
        source, target = (
            max_by(nodes, weight, size)[nodes]
            for nodes, size in zip((row, col), self.blocking.shape, strict=True)
        )
        contends = weight > source.minimum(target) - settings.OUTCLASSED
        return self.blocking.ranks.own(torch.stack([row[contends], col[contends]])).int()

    def _of_keys(self, keys: Array) -> Array:
        """For sorted keys. Most pairs come back, so the pool and the last call are remembered."""
        weight = np.full(len(keys), np.nan, np.float32)
        remembered = [x for x in self._known.values() if len(x[0])]
        for (known, values), first in product(remembered, range(0, len(keys), _CHUNK)):
            chunk = slice(first, first + _CHUNK)
            place = np.searchsorted(known, keys[chunk]).clip(max=len(known) - 1)
            np.copyto(weight[chunk], values[place], where=known[place] == keys[chunk])
        is_new = np.isnan(weight)
        weight[is_new] = self.model.weigh(keys[is_new], self.pool)
        self._known["last"] = keys, weight
        return weight
