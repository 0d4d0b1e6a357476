"""What the seeds alone say of a problem. A run's own matches cannot inflate any of it."""

import math

from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.structure.landmarks import Landmarks
from idp_torch._aligners.soft.wedges import common_neighbours
from idp_torch._aligners.soft.witnesses.sums import Witnesses
from idp_torch._parallel.shares import Ends


class SeedStatistics:
    """Taken in the first round, whose only witnesses are the seeds and pseudo-seeds.

    Attributes:
        conservation: of the edges between the seeds.
        facts: named features of the whole problem.
    """

    def __init__(
        self, witnesses: Witnesses, ends: tuple[Ends, Ends], node_tables: list[dict[str, Tensor]]
    ) -> None:
        """`node_tables` has each node's best cosine, and how many candidates come close to it."""
        graphs, seeds = witnesses.graphs, witnesses.pairs.pairs
        self.conservation = witnesses.conservation
        self.num_seeds = seeds.shape[1]
        self.landmarks = Landmarks(graphs, seeds)
        degrees = (graph.degree[nodes] for graph, nodes in zip(graphs, seeds, strict=True))
        sample = seeds[:, :: math.ceil(self.num_seeds / settings.SAMPLED_SEEDS)]
        wedges = [
            common_neighbours(graph.neighbours, nodes).triu(1).view(-1)
            for graph, nodes in zip(graphs, sample, strict=True)
        ]
        self.facts = {
            "seed_count": math.log(min(self.num_seeds, 2000)),
            # Neighbours without a partner make a seed's counts differ between the layers.
            "degree_dispersion": _dispersion(*degrees),
            "wedge_dispersion": _dispersion(*wedges),
            "seed_wedges": math.log1p(min(2000, int((wedges[0] + wedges[1]).count_nonzero()))),
        }
        # If nodes next to several seeds have partners, each has one candidate that fits well.
        for side, prefix in enumerate(["source_", "target_"]):
            best, crowd = (node_tables[side][name] for name in ("best_cosine", "crowd"))
            matched = ends[side].of(witnesses.matched_neighbours[side])
            known = (matched - 1).clamp(0, 4) * (best > 0)
            total, fit, crowds = map(ends[side].total, (known, known * best, known * crowd))
            self.facts |= {
                prefix + "well_known": math.log1p(min(total, 5000)),
                prefix + "seed_fit": (fit + 1) / (total + 2),
                prefix + "seed_crowd": (crowds + 2) / (total + 2),
            }


def _dispersion(source: Tensor, target: Tensor) -> float:
    """How two counts of one thing differ: 0 if they are copies, about 1 if they share nothing."""
    ratio = math.sqrt((float(target.sum()) + 1) / (float(source.sum()) + 1))
    total = source + target
    squares = ((source * ratio - target / ratio).square() / total.clamp(min=1)).clamp(max=6)
    weight = (total - 1).clamp(0, 4) / 4
    prior = settings.PRIOR_DISPERSION * settings.PRIOR_DISPERSION_COUNT
    return (float(squares @ weight) + prior) / (
        float(weight.sum()) + settings.PRIOR_DISPERSION_COUNT
    )
