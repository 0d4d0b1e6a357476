"""What every baseline does with its arguments."""

from dataclasses import replace
from typing import ClassVar

import torch

from idp_torch._aligners.base import AlignerModule
from idp_torch._aligners.batches import align_each
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.multiplex import Multiplex, as_problem, seeded_problem
from idp_torch.typing import LayerLike, PairsLike


class Baseline(AlignerModule):
    _needs_seeds: ClassVar[bool] = True

    def forward(
        self,
        source: LayerLike | Multiplex,
        target: LayerLike | None = None,
        seeds: PairsLike | None = None,
    ) -> Alignment:
        """Align two layers; `Multiplex` lists the forms that the arguments may take."""
        problem = (seeded_problem if self._needs_seeds else as_problem)(source, target, seeds)
        if problem._graphs:
            return align_each(problem, self.forward, self._needs_seeds)
        blind = Multiplex(problem.source, problem.target, problem.seeds)  # without the truth
        with torch.no_grad(), torch.autocast(problem.seeds.device.type, enabled=False):
            return replace(self._align(blind), multiplex=problem)

    def _align(self, problem: Multiplex) -> Alignment:
        raise NotImplementedError
