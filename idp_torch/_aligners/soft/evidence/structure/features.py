"""What the scorer sees of a whole round. Each feature has a name, and its reason beside it."""

import math

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.protocol import Candidates
from idp_torch._aligners.soft.evidence.structure.description import (
    Block,
    Describer,
    Features,
    Named,
    gap_of,
    log_count,
    node_weightings,
)
from idp_torch._aligners.soft.evidence.structure.seed_statistics import SeedStatistics
from idp_torch._aligners.soft.evidence.structure.sketches import Sketches
from idp_torch._aligners.soft.state import State
from idp_torch._aligners.soft.witnesses.sums import Weighting

_COMPARED = "log_degree", "neighbour_log_degree"  # attributes of `GraphStatistics`


class RoundFeatures:
    """One round's features of the problem and of its nodes, from which a block's can be made."""

    def __init__(
        self,
        state: State,
        candidates: Candidates,
        so_far: Tensor,
        seed_statistics: SeedStatistics | None,
        sketches: Sketches,
    ) -> None:
        """Without `seed_statistics` this is a first round, which takes them."""
        self.witnesses = state.witnesses
        self.twins, self.so_far = state.twins, so_far
        self.candidates, self.ends, self.sums, self.salt = candidates
        row, col, _ = self.candidates
        scale = self.witnesses.cosine_scale[0].index_select(0, row)
        scale *= self.witnesses.cosine_scale[1].index_select(0, col)
        self.cosine = scale.mul_(self.sums.of[Weighting.RARE])

        fits = [self._tabulate_fit(side) for side in (0, 1)]
        self.seed_statistics = seed_statistics or SeedStatistics(self.witnesses, self.ends, fits)
        self.landmarks = self.seed_statistics.landmarks
        tables = [self._tabulate(side, fits[side]) for side in (0, 1)]
        self.node_tables = [torch.stack(list(table.values()), dim=1) for table in tables]
        self.usual_gaps = {name: self._usual_gap(name) for name in _COMPARED}
        of_problem = self._describe_problem(state) | self.seed_statistics.facts
        # Columns can make a pair sure that has few witnesses, and then that is no bad sign.
        # Edge types alone cannot, so then the structure is judged as if it stood alone.
        self.is_alone = not state.has_node_evidence
        of_problem["has_clues"] = float(state.has_node_evidence)
        of_problem["has_edge_types"] = float(state.has_node_evidence and bool(self.sums.of_edges))
        of_problem |= {"has_weights": 0, "weight_agreement": 0}
        self.given: Named = {}
        for evidence in state.evidence:
            of_candidates, facts = evidence.inputs(state, candidates)
            self.given |= of_candidates
            of_problem |= facts
        self.given = self._describe_weights()
        self.describer = Describer(
            self.witnesses,
            sketches,
            self.landmarks,
            list(tables[0]),
            self.node_tables,
            [self._fetch_sums(side) for side in (0, 1)],
            self.usual_gaps,
            of_problem,
        )

    def describe(self, chosen: Tensor) -> Features:
        # `previous` holds the other evidence too, which the structure must not count again.
        other = self.so_far.index_select(0, chosen).clamp_(-8, 16)
        given = {"other_evidence": other.zero_() if self.is_alone else other}
        given |= {name: x.index_select(0, chosen) for name, x in self.given.items()}
        sums = None if self.sums.complete is None else self.sums.complete.index_select(0, chosen)
        places = [side.place.index_select(0, chosen) for side in self.ends]
        cosine = self.cosine.index_select(0, chosen)
        return self.describer(Block(self.candidates.take(chosen), places, cosine, given, sums))

    def cheap(self, chosen: Tensor | slice) -> Tensor:
        """`[k, candidates]`: some features of the pairs themselves, which cost next to nothing."""
        row, col, cosine = (x[chosen] for x in (*self.candidates[:2], self.cosine))
        counted = Weighting.SURE, Weighting.CORROBORATED, Weighting.RELIABLE
        gap = gap_of(self.witnesses.graphs, "log_degree", row, col)
        pairs = [
            cosine,
            (cosine + 1e-3).log_(),
            gap.sub_(self.usual_gaps["log_degree"][0]).abs_(),
            *(log_count(self.sums.of[weighting][chosen]) for weighting in counted),
        ]
        return torch.stack(pairs)

    def _describe_weights(self) -> Named:
        """The cosine of the weighted arcs, and how far it is behind the best of each node."""
        names = "weighted_cosine", "source_weighted_behind", "target_weighted_behind"
        if (cosine := self.given.get(names[0])) is None:
            return dict.fromkeys(names, self.cosine.new_zeros(1).expand_as(self.cosine))
        behind = (side.at_pairs(side.max(cosine)) - cosine for side in self.ends)
        return {name: 4 * x for name, x in zip(names, [cosine, *behind], strict=True)}

    def _tabulate_fit(self, side: int) -> Named:
        """A node whose best candidate is poor, or one of many, may have no partner in sight."""
        ends = self.ends[side]
        best = ends.max(self.cosine)
        to_best = self.cosine / (ends.at_pairs(best) + 1e-4)
        closeness = to_best.square_().square_().square_()
        return {"best_cosine": best, "crowd": log_count(ends.sum(closeness))}

    def _tabulate(self, side: int, fit: Named) -> Named:
        ends = self.ends[side]
        return {
            # How much can be known of the node, and how much of that is known already.
            "log_degree": ends.of(self.witnesses.graphs[side].log_degree),
            "mass": log_count(ends.of(self.witnesses.matched_neighbours[side])),
            "seed_hops": (ends.of(self.landmarks.nearest[side]).float() + 1).log(),
            **fit,
            "twins": ends.of(self.twins[side].size).log(),
            "held": ends.sum(self.candidates.value),
        }

    def _fetch_sums(self, side: int) -> Tensor:
        sums = self.witnesses.of_nodes[side]
        columns = torch.tensor(node_weightings(side), device=sums.device)
        return self.ends[side].fetch(sums.index_select(1, columns))

    def _usual_gap(self, name: str) -> tuple[float, float]:
        """The mean and deviation of a quantity's gap among the sure pairs."""
        (a, b, p), ranks = self.witnesses.own, self.witnesses.backend.ranks
        gap, weight = gap_of(self.witnesses.graphs, name, a, b).double(), p.double().square() ** 2
        total, moment = ranks.totals(float(weight.sum()), float(gap @ weight))
        centre = moment / total
        (squares,) = ranks.totals(float((gap - centre).square() @ weight))
        return centre, math.sqrt((squares + 0.2) / (total + 1) + 1e-3)

    def _how_well_known(self, side: int, seeds: Tensor) -> list[float]:
        """Summed over all nodes, over those of the probable pairs, and over those of the seeds."""
        matched, own = self.witnesses.matched_neighbours[side], self.witnesses.own
        of_nodes, of_pairs, of_seeds = (
            x.double().clamp_(max=settings.WELL_KNOWN).square_()
            for x in (
                self.witnesses.graphs[side].share.of(matched),
                matched.index_select(0, own[side]),
                matched.index_select(0, seeds[side]),
            )
        )
        shared_out = float(of_nodes.sum()), float(of_pairs @ own.value.double())
        return [*self.witnesses.backend.ranks.totals(*shared_out), float(of_seeds.sum())]

    def _describe_problem(self, state: State) -> dict[str, float]:
        now, sure = self.witnesses.conservation, self.witnesses.sure_conservation
        seeds, num_seeds = self.seed_statistics.conservation, self.seed_statistics.num_seeds
        matched = float(self.witnesses.pairs.value.sum(dtype=torch.float64))
        named = {
            # How many edges the rates below rest on, and how long pairs have backed each other.
            "seed_edges": math.log1p(min(seeds.total, 1000)),
            "edges_per_pair": math.log1p(now.total / matched),
            "earliness": 1 / state.round,
            "irregularity": min(1, max(x.degree_spread for x in state.setup.graphs)),
            "degree_spread": math.log(self.usual_gaps["log_degree"][1]),
        }
        # How much the distances from the seeds can be relied on.
        sample = self.witnesses.pairs.cut(slice(None, None, 1 + self.witnesses.pairs.size // 4096))
        row, col, p = state.ranks.own_entries(sample)
        equally_far, weight = self.landmarks.compare(row, col)[0], p**2
        agreeing, total = state.ranks.totals(float(equally_far @ weight), float(weight.sum()))
        named["landmark_agreement"] = agreeing / total
        for side, prefix in enumerate(["source_", "target_"]):
            layer = self.witnesses.graphs[side]
            known, partnered, known_seeds = self._how_well_known(side, state.setup.problem.seeds)
            named |= {
                # Edge conservation: among the seeds, which no run biases; all pairs; the sure ones.
                prefix + "seed_repeat_rate": seeds.rates[side],
                prefix + "repeat_rate": now.rates[side],
                prefix + "sure_miss_rate": math.log(1.01 - sure.rates[side]),
                # How many nodes compete, and how far the matching has come.
                prefix + "size": math.log(min(layer.num_linked, settings.LARGEST_TRAINED)),
                prefix + "seeded": math.log(min(1, num_seeds / layer.num_linked)),
                prefix + "matched": min(1, matched / layer.num_linked),
                # Where branches come in twins, a lone one has lost its twin, and may be either.
                prefix + "mirrored": layer.mirrored,
                # The well-known nodes show what share of all nodes has a partner to find;
                # with the seeds, and without.
                prefix + "overlap": partnered / (known + 1),
                prefix + "partnered": (partnered - known_seeds)
                / (known - known_seeds + settings.PRIOR_UNPARTNERED),
            }
        return named
