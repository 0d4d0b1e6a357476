"""What `align_many` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from torch import Tensor

from idp_torch._graph.layer import Layer, labels_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Groups:
    """Nodes that are the same across layers, with at most one from each. The seeds come first.

    Attributes:
        layers: the layers, by name.
        nodes: `[num_layers, m]` node indices, with -1 where a group has none in a layer.
        confidence: `[m]` the lowest confidence among the pairs that joined each group, and 1 for
            seeds alone; None for a method without confidences. It is the group's weakest link:
            the chance that all its members are right may be lower. A pair that contradicts the
            group lowers it to about a half.
        is_seed: `[num_layers, m]` whether the seeds name each member.
        warnings: the sentences that the runs warned with.
        doubtful_seeds: `[num_layers, d]` the seeds' groups in which the structure contradicts two
            members, or None if not checked.
    """

    layers: dict[str, Layer]
    nodes: Tensor
    confidence: Tensor | None
    is_seed: Tensor
    warnings: tuple[str, ...] = ()
    doubtful_seeds: Tensor | None = None

    def to_frame(self) -> "pd.DataFrame":
        """One row a group: a column of labels for each layer, with gaps, and `confidence`."""
        import pandas as pd

        table = pd.DataFrame(index=range(self.nodes.shape[1]))
        for (name, layer), nodes in zip(self.layers.items(), self.nodes, strict=True):
            labels = iter(labels_of(layer, nodes[nodes >= 0]))
            cells = [next(labels) if node >= 0 else None for node in nodes.tolist()]
            table[name] = pd.Series(cells, dtype=object)
        if self.confidence is not None:
            table["confidence"] = self.confidence.cpu().numpy()
        return table

    def __repr__(self) -> str:
        return f"Groups(layers={len(self.layers)}, groups={self.nodes.shape[1]})"
