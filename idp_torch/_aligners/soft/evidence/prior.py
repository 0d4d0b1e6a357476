"""A pair's odds before anything is seen of it. Where there are edges, the structure holds them."""

import torch
from torch import Tensor

from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.evidence.protocol import Candidates, Evidence
from idp_torch._aligners.soft.state import State


class Prior(Evidence):
    def __init__(self, log_odds: float) -> None:
        self.log_odds = log_odds

    def weigh(self, state: State, candidates: Candidates, so_far: Tensor) -> Terms:
        return {"prior": torch.full_like(so_far, self.log_odds)}
