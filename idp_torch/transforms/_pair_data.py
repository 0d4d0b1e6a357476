"""Two graphs and pairs between them, in one object that PyG can batch."""

from typing import Any

import torch
from torch import Tensor
from torch_geometric.data import Data

from idp_torch._graph.multiplex import Multiplex
from idp_torch._graph.paired_data import SUFFIXES, count_nodes
from idp_torch.transforms._attributes import attributes_of


class PairData(Data):
    """A source graph, a target graph, and `[2, k]` pairs between them.

    The graphs are `edge_index_s` and `edge_index_t`, sized by `x_s` and `x_t` or by the numbers
    `size_s` and `size_t`; the endings `1` and `2` work as well. Any attribute whose name ends in
    `_y`, such as `train_y` and `test_y`, holds pairs. Every aligner takes it, or a batch of them,
    with `train_y` as the seeds; `evaluate` takes `test_y` as the truth.

    Examples:
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> problem = self_match(barabasi_albert(200, 5), s=1, p=0.2)
        >>> data = PairData.from_multiplex(problem)
        >>> data.size_s, data.train_y.shape[1], data.test_y.shape[1]
        (200, 40, 160)
    """

    @classmethod
    def from_multiplex(cls, problem: Multiplex) -> "PairData":
        """Undirected edges in both directions, the seeds as `train_y`, the truth as `test_y`.

        Columns keep their names, as in `x_s` and `relation_t`. Relations are numbered, and the
        reverse of an arc has a number of its own.
        """
        graphs = {"_s": attributes_of(problem.source), "_t": attributes_of(problem.target)}
        return cls(
            **{name + end: x for end, graph in graphs.items() for name, x in graph.items()},
            size_s=problem.source.num_nodes,
            size_t=problem.target.num_nodes,
            train_y=problem.seeds.clone(),
            test_y=None if problem.truth is None else problem.truth.clone(),
        )

    def __inc__(self, key: str, value: Any, *args: Any, **kwargs: Any) -> Any:
        ends = next((pair for pair in SUFFIXES if f"edge_index{pair[0]}" in self), SUFFIXES[0])
        if _holds_pairs(key, value):
            return value.new_tensor([[self._size(suffix)] for suffix in ends])
        for suffix in ends:
            if "index" in key and key.endswith(suffix):
                return self._size(suffix)
        return super().__inc__(key, value, *args, **kwargs)

    def __cat_dim__(self, key: str, value: Any, *args: Any, **kwargs: Any) -> Any:
        return -1 if _holds_pairs(key, value) else super().__cat_dim__(key, value, *args, **kwargs)

    def _size(self, suffix: str) -> int:
        size = count_nodes(self._store, suffix)
        if size is None:
            raise ValueError(f"batching needs the number of nodes: set x{suffix} or size{suffix}")
        return size


def _holds_pairs(key: str, value: Any) -> bool:
    return key.endswith("_y") and isinstance(value, Tensor) and value.dim() == 2


# A processed data set stores its class, and PyG loads it with `weights_only=True`. The class is
# stored under its public name, so that those files outlive any move of this module.
PairData.__module__ = "idp_torch.transforms"
torch.serialization.add_safe_globals([PairData])
