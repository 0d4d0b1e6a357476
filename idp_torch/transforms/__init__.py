"""For PyTorch Geometric: a transform that grows training pairs, and data that batches them."""

from idp_torch.transforms._expand_seeds import ExpandSeeds
from idp_torch.transforms._pair_data import PairData

__all__ = ["ExpandSeeds", "PairData"]
