"""A few known pairs in, a training set out."""

import copy
from typing import Any

import torch
from torch import Tensor
from torch_geometric.data import Batch, Data, HeteroData
from torch_geometric.transforms import BaseTransform
from torch_geometric.utils import to_torch_sparse_tensor

from idp_torch._aligners.base import AlignerModule
from idp_torch._aligners.soft.soft_idp import SoftIDP
from idp_torch._analysis.review import takes_argument
from idp_torch._graph.alignment import Alignment, surest_first
from idp_torch._runtime.checks import check_aligner, check_count, check_number
from idp_torch.transforms._link_labels import grow_training_labels
from idp_torch.transforms._shapes import Found, embeddings_in, in_data, in_hetero_data
from idp_torch.typing import Aligner

_DEFAULT_CONFIDENCE = 0.9
_UNKNOWN_CONFIDENCE = 0.5


class ExpandSeeds(BaseTransform):
    """Appends an aligner's pairs to the known ones.

    `train_y` keeps the seeds first, unchanged, and then has the new pairs, surest first. Two
    vectors line up with it: `train_is_seed`, and `train_confidence`, which is 1 for a seed and 0.5
    for a pair from a method without confidences. Applied again, it starts from the seeds alone.

    It takes the `Data` of PyG's `DBP15K`, pairs named with `_s` and `_t`, and `HeteroData` with
    an edge type for the known pairs, where the two vectors go on that edge type. The graphs'
    other attributes are the columns that `SoftIDP(use=...)` can name. Without known pairs, SoftIDP
    starts from none. Put it after `RandomLinkSplit`: only the training split's labels grow. In a
    batch each pair of graphs grows as it would alone.

    Args:
        aligner: by default `SoftIDP`, at confidence 0.9.
        min_confidence: replaces the aligner's own threshold.
        max_pairs: add only so many: the surest, or else the earliest.
        seeds: the attribute or edge type that holds the known pairs, if not the usual one.
        edge_index, x: the names of the two graphs' edges and features, if not the usual ones.
        embeddings: the two attributes that hold a model's current embeddings, such as
            `("z_s", "z_t")`. The aligner gets them as `scores`, so that a training loop can grow
            its pairs again and again.

    Raises:
        ValueError: for a threshold on a method without confidences, or data of another shape.

    Examples:
        >>> from idp_torch.transforms import PairData
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> problem = self_match(barabasi_albert(200, 5), s=1, p=0.2)
        >>> ExpandSeeds(max_pairs=100)(PairData.from_multiplex(problem)).train_y.shape[1]
        140
    """

    embeddings: tuple[str, str] | None = None  # for transforms stored before there was this setting

    def __init__(
        self,
        aligner: Aligner | None = None,
        *,
        min_confidence: float | None = None,
        max_pairs: int | None = None,
        seeds: str | tuple[str, str, str] | None = None,
        edge_index: tuple[str, str] | None = None,
        x: tuple[str, str] | None = None,
        embeddings: tuple[str, str] | None = None,
    ) -> None:
        aligner = SoftIDP(_DEFAULT_CONFIDENCE) if aligner is None else check_aligner(aligner)
        if min_confidence is not None:
            min_confidence = check_number("min_confidence", min_confidence)
            if isinstance(aligner, SoftIDP):
                aligner = copy.deepcopy(aligner)
                aligner.min_confidence = min_confidence
            elif isinstance(aligner, AlignerModule):
                raise _no_confidences(aligner)
        self.aligner = aligner
        self.min_confidence = (
            aligner.min_confidence if isinstance(aligner, SoftIDP) else min_confidence
        )
        self.max_pairs = None if max_pairs is None else check_count("max_pairs", max_pairs, low=0)
        self.seeds, self.edge_index, self.x = seeds, edge_index, x
        self.embeddings = None if embeddings is None else _check_embeddings(embeddings, aligner)

    def forward(self, data: Data | HeteroData) -> Data | HeteroData:
        if not isinstance(data, Data | HeteroData):
            raise ValueError(
                f"expected Data or HeteroData, not {type(data).__name__}; see "
                "PairData.from_multiplex"
            )
        graphs = data.to_data_list() if isinstance(data, Batch) else [copy.copy(data)]
        found = list(map(self._find, graphs))
        for graph, own, more in zip(graphs, found, self._scores(data, found), strict=True):
            self._grow(graph, own, self.aligner(own.source, own.target, own.seeds, **more))
        if not isinstance(data, Batch):
            return graphs[0]
        grown = Batch.from_data_list(graphs)  # as a batch keeps the length of each attribute
        for before, after in zip(data.stores, grown.stores, strict=False):
            after.update({key: value for key, value in before.items() if key not in after})
        return grown

    def _find(self, data: Data | HeteroData) -> Found:
        if isinstance(data, HeteroData):
            return in_hetero_data(data, self.seeds)
        return in_data(data, self.seeds, self.edge_index, self.x)

    def _scores(self, data: Data | HeteroData, found: list[Found]) -> list[dict[str, Any]]:
        """For each graph, the aligner's further arguments."""
        if self.embeddings is None:
            return [{}] * len(found)
        sides = []
        for side, z in enumerate(embeddings_in(data, self.embeddings, self.seeds)):
            sizes = [(x.source, x.target)[side].num_nodes for x in found]
            if z.shape[:1] != (sum(sizes),):
                raise ValueError(
                    f"embeddings: {self.embeddings[side]} has the shape {list(z.shape)}, and needs "
                    f"a row for each of {sum(sizes):,} nodes; x_s or size_s states their number"
                )
            sides.append(z.split(sizes))
        return [{"scores": pair} for pair in zip(*sides, strict=True)]

    def _grow(self, data: Data | HeteroData, found: Found, alignment: Alignment) -> None:
        pairs, confidence = self._choose(alignment)
        num_seeds = found.seeds.shape[1]
        pairs = torch.cat([found.seeds, pairs.to(found.seeds.device)], dim=1)
        confidence = torch.cat([confidence.new_ones(num_seeds), confidence]).to(pairs.device)
        is_seed = torch.arange(pairs.shape[1], device=pairs.device) < num_seeds
        if isinstance(data, HeteroData):
            grow_training_labels(found.store, found.store.get(found.key, found.seeds), pairs)
        for store, value in [(found.store, pairs), (found.mirror, pairs.flip(0))]:
            if store is not None:
                store[found.key] = value
                store.train_confidence, store.train_is_seed = confidence, is_seed
                if "adj_t" in store:
                    store.adj_t = _transposed_adjacency(value, store.adj_t)

    def _choose(self, alignment: Alignment) -> tuple[Tensor, Tensor]:
        confidence, order = alignment.confidence, surest_first(alignment)
        if confidence is not None:
            order = order[confidence[order].double() >= (self.min_confidence or 0)]
        elif self.min_confidence is not None:
            raise _no_confidences(self.aligner)
        else:
            confidence = torch.full_like(alignment.score, _UNKNOWN_CONFIDENCE, dtype=torch.float32)
        order = order[: self.max_pairs]
        return alignment.pairs[:, order], confidence[order].float()

    def __repr__(self) -> str:
        settings = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"{type(self).__name__}({', '.join(settings)})"


def _check_embeddings(names: Any, aligner: Any) -> tuple[str, str]:
    if not isinstance(names, tuple | list) or [type(x) for x in names] != [str, str]:
        raise ValueError(
            f"embeddings must name two attributes, as ('z_s', 'z_t'); not {names!r:.40}"
        )
    if not takes_argument(aligner, "scores"):
        raise ValueError(f"{type(aligner).__name__} cannot use embeddings; use SoftIDP")
    return names[0], names[1]


def _transposed_adjacency(pairs: Tensor, like: Any) -> Any:
    if not isinstance(like, Tensor):  # from torch-sparse
        return type(like)(row=pairs[1], col=pairs[0], sparse_sizes=like.sparse_sizes())
    return to_torch_sparse_tensor(pairs.flip(0), size=tuple(like.shape), layout=like.layout)


def _no_confidences(aligner: Any) -> ValueError:
    return ValueError(
        f"{type(aligner).__name__} gives no confidences, so min_confidence cannot apply; "
        "limit its pairs with max_pairs, or use SoftIDP"
    )
