"""A few known pairs in, a training set out."""

import copy
from typing import Any

import torch
from torch import Tensor
from torch_geometric.data import Data, HeteroData
from torch_geometric.transforms import BaseTransform

from idp_torch._aligners.base import Aligner
from idp_torch._aligners.soft.soft_idp import SoftIDP
from idp_torch._core.alignment import Alignment
from idp_torch._core.checks import check_count, check_number
from idp_torch.transforms._shapes import in_data, in_hetero_data

_DEFAULT_CONFIDENCE = 0.9
_UNKNOWN_CONFIDENCE = 0.5


class ExpandSeeds(BaseTransform):
    """Appends an aligner's pairs to the known ones.

    `train_y` keeps the seeds first, unchanged, and then has the new pairs, surest first. Two
    vectors line up with it: `train_is_seed`, and `train_confidence`, which is 1 for a seed and 0.5
    for a pair from a method without confidences. Applied again, it starts from the seeds alone.

    It takes the `Data` of PyG's `DBP15K`, pairs named with `_s` and `_t`, and `HeteroData` with
    an edge type for the known pairs, where the two vectors go on that edge type.

    Args:
        aligner: by default `SoftIDP`, at confidence 0.9.
        min_confidence: replaces the aligner's own threshold.
        max_pairs: add only so many: the surest, or else the earliest.
        seeds: the attribute or edge type that holds the known pairs, if not the usual one.
        edge_index, x: the names of the two graphs' edges and features, if not the usual ones.
    """

    def __init__(
        self,
        aligner: Any = None,
        *,
        min_confidence: float | None = None,
        max_pairs: int | None = None,
        seeds: str | tuple[str, str, str] | None = None,
        edge_index: tuple[str, str] | None = None,
        x: tuple[str, str] | None = None,
    ) -> None:
        if aligner is None:
            aligner = SoftIDP(_DEFAULT_CONFIDENCE)
        if isinstance(aligner, type) or not callable(aligner):
            raise ValueError(f"aligner must be an instance such as IDP(), not {aligner!r}")
        if min_confidence is not None:
            min_confidence = check_number("min_confidence", min_confidence)
            if isinstance(aligner, SoftIDP):
                aligner = copy.deepcopy(aligner)
                aligner.min_confidence = min_confidence
            elif isinstance(aligner, Aligner):
                raise _no_confidences(aligner)
        self.aligner = aligner
        self.min_confidence = (
            aligner.min_confidence if isinstance(aligner, SoftIDP) else min_confidence
        )
        self.max_pairs = None if max_pairs is None else check_count("max_pairs", max_pairs, low=0)
        self.seeds, self.edge_index, self.x = seeds, edge_index, x

    def forward(self, data: Data | HeteroData) -> Data | HeteroData:
        if not isinstance(data, Data | HeteroData):
            raise ValueError(
                f"expected Data or HeteroData, not {type(data).__name__}; see "
                "PairData.from_multiplex"
            )
        if getattr(data, "num_graphs", 1) > 1:
            raise ValueError("this is a batch of several pairs; expand each one before batching")
        data = copy.copy(data)
        if isinstance(data, HeteroData):
            found = in_hetero_data(data, self.seeds)
        else:
            found = in_data(data, self.seeds, self.edge_index, self.x)
        pairs, confidence = self._choose(self.aligner(found.source, found.target, found.seeds))

        num_seeds = found.seeds.shape[1]
        pairs = torch.cat([found.seeds, pairs.to(found.seeds.device)], dim=1)
        confidence = torch.cat([confidence.new_ones(num_seeds), confidence]).to(pairs.device)
        is_seed = torch.arange(pairs.shape[1], device=pairs.device) < num_seeds
        for store, value in [(found.store, pairs), (found.mirror, pairs.flip(0))]:
            if store is not None:
                store[found.key] = value
                store.train_confidence, store.train_is_seed = confidence, is_seed
        return data

    def _choose(self, alignment: Alignment) -> tuple[Tensor, Tensor]:
        confidence = alignment.confidence
        if confidence is not None:
            order = confidence.argsort(descending=True, stable=True)
            order = order[confidence[order].double() >= (self.min_confidence or 0)]
        elif self.min_confidence is not None:
            raise _no_confidences(self.aligner)
        else:
            confidence = torch.full_like(alignment.score, _UNKNOWN_CONFIDENCE, dtype=torch.float32)
            order = alignment.score.argsort(descending=True, stable=True)
            if alignment.round is not None:
                order = order[alignment.round[order].argsort(stable=True)]
        order = order[: self.max_pairs]
        return alignment.pairs[:, order], confidence[order].float()

    def __repr__(self) -> str:
        settings = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"{type(self).__name__}({', '.join(settings)})"


def _no_confidences(aligner: Any) -> ValueError:
    return ValueError(
        f"{type(aligner).__name__} gives no confidences, so min_confidence cannot apply; "
        "limit its pairs with max_pairs, or use SoftIDP"
    )
