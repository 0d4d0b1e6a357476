"""What the scorer sees. Each feature has a name, and its reason beside it."""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.protocol import Candidates
from idp_torch._aligners.soft.evidence.structure.seed_statistics import SeedStatistics
from idp_torch._aligners.soft.evidence.structure.sketches import Sketches
from idp_torch._aligners.soft.state import State
from idp_torch._aligners.soft.witnesses.sums import Weighting
from idp_torch._core.sparse import Entries, max_by, sum_by

Named = dict[str, Tensor]
_COMPARED = "log_degree", "neighbour_log_degree"  # attributes of `GraphStatistics`


class Features(NamedTuple):
    """Named features: vectors over some candidates, and numbers for the whole problem.

    Names that start with `source_` and `target_` trade places when the layers do, and those that
    end in `_gap` change sign.
    """

    of_candidates: Named
    of_problem: dict[str, float]


class CheapFeatures(NamedTuple):
    """`[k, candidates]`, and `[k, nodes]` for each layer."""

    pairs: Tensor
    source: Tensor
    target: Tensor


class RoundFeatures:
    """Computes one round's features, for any choice of its candidates."""

    def __init__(
        self,
        state: State,
        candidates: Candidates,
        so_far: Tensor,
        seed_statistics: SeedStatistics | None,
    ) -> None:
        """Without `seed_statistics` this is a first round, which takes them."""
        self.witnesses = witnesses = state.witnesses
        self.twins, self.so_far = state.twins, so_far
        self.candidates, self.shared = candidates.entries, candidates.witness_sums
        self.sketches = Sketches(witnesses, state.setup.sketch_width, candidates.salt)
        row, col, _ = self.candidates
        scale = witnesses.cosine_scale(0).index_select(0, row)
        scale *= witnesses.cosine_scale(1).index_select(0, col)
        self.cosine = self.shared[Weighting.RARE] * scale
        fits = [self._tabulate_fit(side) for side in (0, 1)]
        self.seed_statistics = seed_statistics or SeedStatistics(witnesses, fits)
        self.landmarks = self.seed_statistics.landmarks
        self.node_tables = [self._tabulate(side, fits[side]) for side in (0, 1)]
        self.of_nodes = [sums.T.contiguous() for sums in witnesses.of_nodes]
        self.usual_gaps = {name: self._usual_gap(name) for name in _COMPARED}
        self.of_problem = self._describe_problem(state) | self.seed_statistics.facts
        # Columns can make a pair sure that has few witnesses, and then that is no bad sign.
        self.of_problem["has_clues"] = float(state.has_node_evidence)
        self.of_problem["has_edge_types"] = float(len(self.shared) > len(Weighting))
        self.of_problem |= {"has_weights": 0, "weight_agreement": 0}
        self.given: Named = {}
        for evidence in state.evidence:
            of_candidates, of_problem = evidence.inputs(state, candidates)
            self.given |= of_candidates
            self.of_problem |= of_problem

    def describe(self, chosen: Tensor) -> Features:
        pairs = self.candidates.take(chosen)
        shared = self.shared.T.index_select(0, chosen).T.contiguous()
        cosine = self.cosine.index_select(0, chosen)
        named = self._describe_pairs(pairs, shared, cosine)
        named |= self._describe_weights(chosen)
        # `previous` holds the other evidence too, which the structure must not count again.
        named["other_evidence"] = self.so_far.index_select(0, chosen).clamp_(-8, 16)
        for side, prefix in enumerate(["source_", "target_"]):
            of_nodes = self._describe_nodes(side, pairs, shared, cosine)
            named |= {prefix + name: x for name, x in of_nodes.items()}
        return Features(named, self.of_problem)

    def cheap(self) -> CheapFeatures:
        row, col, _ = self.candidates
        counted = Weighting.SURE, Weighting.CORROBORATED, Weighting.RELIABLE
        pairs = [
            self.cosine,
            (self.cosine + 1e-3).log_(),
            self._gap("log_degree", row, col).sub_(self.usual_gaps["log_degree"][0]).abs_(),
            *(_log1p(self.shared[weighting]) for weighting in counted),
        ]
        source, target = (torch.stack(list(table.values())) for table in self.node_tables)
        return CheapFeatures(torch.stack(pairs), source, target)

    def _describe_pairs(self, pairs: Entries, shared: Tensor, cosine: Tensor) -> Named:
        (source, target), (row, col, previous) = self.witnesses.graphs, pairs
        row_degree = source.log_degree.index_select(0, row)
        col_degree = target.log_degree.index_select(0, col)
        excess = shared[Weighting.RARE] - shared[Weighting.PLAIN] * (row_degree + col_degree) / 2
        two_hops, three_hops = self.sketches.cosines(row, col)
        equally_far, hops_apart = self.landmarks.compare(row, col)
        named = {
            # Common neighbours, counted in each of the ways that `Weighting` explains.
            "shared_anchored": _log1p(shared[Weighting.CORROBORATED]),
            "shared_rare": _log1p(shared[Weighting.RARE]),
            "shared_sure": _log1p(shared[Weighting.SURE]),
            "shared_faint": _log1p(shared[Weighting.FAINT]),
            "shared_low_degree": _log1p(10 * shared[Weighting.LOW_DEGREE]),
            "shared_reliable": _log1p(shared[Weighting.RELIABLE]),
            # Two busy nodes share neighbours by chance; these discount that.
            "log_cosine": (cosine + 1e-3).log_(),
            "excess": _log1p(excess.abs()).copysign_(excess),
            # A pair is a witness of its own witnesses, so part of their probability is its own.
            "previous": previous,
            "log_previous": (previous + 1e-3).log_(),
            # Partners lie in the same region even where few of their neighbours are matched.
            "two_hops": two_hops,
            "three_hops": three_hops,
            # They are as far from the seeds, which a region that slipped by a step is not.
            "equally_far": equally_far,
            "hops_apart": hops_apart,
        }
        for name, (centre, spread) in self.usual_gaps.items():
            # Partners' degrees differ about as much as sure pairs' do; so do their neighbours'.
            gap = self._gap(name, row, col)
            named[f"{name}_gap"] = gap.sub_(centre).div_(spread).clamp_(-6, 6)
            named[f"{name}_distance"] = named[f"{name}_gap"].abs().add_(0.05).log_()
        return named

    def _describe_weights(self, chosen: Tensor) -> Named:
        """The cosine of the weighted arcs, and how far it is behind the best of each node."""
        names = "weighted_cosine", "source_weighted_behind", "target_weighted_behind"
        if (cosine := self.given.get(names[0])) is None:
            return dict.fromkeys(names, self.cosine.new_zeros(len(chosen)))
        behind = (
            max_by(node, cosine, graph.num_nodes)[node[chosen]] - cosine[chosen]
            for node, graph in zip(self.candidates, self.witnesses.graphs, strict=False)
        )
        return {name: 4 * x for name, x in zip(names, [cosine[chosen], *behind], strict=True)}

    def _describe_nodes(self, side: int, pairs: Entries, shared: Tensor, cosine: Tensor) -> Named:
        node, partner, previous = pairs[side], pairs[1 - side], pairs.value
        known = {
            name: table.index_select(0, node) for name, table in self.node_tables[side].items()
        }
        miss = Weighting.TARGET_MISS if side else Weighting.SOURCE_MISS
        veto = Weighting.TARGET_VETO if side else Weighting.SOURCE_VETO

        def unshared(weighting: Weighting) -> Tensor:
            mass = self.of_nodes[side][weighting].index_select(0, node)
            return _log1p(mass.sub_(shared[weighting]).clamp_(min=0))

        def fraction(weighting: Weighting) -> Tensor:
            return shared[weighting] / self.of_nodes[side][weighting].index_select(0, node).add_(
                1e-4
            )

        held = known.pop("held")
        return known | {
            # Matched neighbours that the partner lacks count against it, more so where edges
            # are usually conserved.
            "unshared_sure": unshared(Weighting.SURE),
            "unshared_surprise": unshared(miss),
            "unshared_veto": unshared(veto),
            # A thin layer inside a dense one shares all its witnesses, and few of the other's.
            "fraction_anchored": fraction(Weighting.CORROBORATED),
            "fraction_sure": fraction(Weighting.SURE),
            "fraction_low_degree": fraction(Weighting.LOW_DEGREE),
            "fraction_reliable": fraction(Weighting.RELIABLE),
            # How the candidate stands among the node's others.
            "cosine_to_best": cosine / (known["best_cosine"] + 1e-4),
            "rivals": held - previous,
            # In a clique, a matched neighbour that is the partner itself is no evidence against it.
            "held_by_neighbours": self.witnesses.common.held_by_neighbours(side, node, partner),
        }

    def _tabulate_fit(self, side: int) -> Named:
        """A node whose best candidate is poor, or one of many, may have no partner in sight."""
        node, size = self.candidates[side], self.witnesses.graphs[side].num_nodes
        best = max_by(node, self.cosine, size)
        to_best = self.cosine / (best.index_select(0, node) + 1e-4)
        closeness = to_best.square_().square_().square_()
        return {"best_cosine": best, "crowd": _log1p(sum_by(node, closeness, size))}

    def _tabulate(self, side: int, fit: Named) -> Named:
        graph = self.witnesses.graphs[side]
        return {
            # How much can be known of the node, and how much of that is known already.
            "log_degree": graph.log_degree,
            "mass": _log1p(self.witnesses.of_nodes[side][:, Weighting.PLAIN]),
            "seed_hops": self.landmarks.nearest[side],
            **fit,
            "twins": self.twins[side].size.log(),
            "held": sum_by(self.candidates[side], self.candidates.value, graph.num_nodes),
        }

    def _gap(self, name: str, row: Tensor, col: Tensor) -> Tensor:
        source, target = (getattr(graph, name) for graph in self.witnesses.graphs)
        return source.index_select(0, row) - target.index_select(0, col)

    def _usual_gap(self, name: str) -> tuple[float, float]:
        """The mean and deviation of a quantity's gap among the sure pairs."""
        a, b, p = self.witnesses.pairs
        gap, weight = self._gap(name, a, b).double(), p.double() ** 4
        total = float(weight.sum())
        centre = float((gap * weight).sum()) / total
        squares = float(((gap - centre) ** 2 * weight).sum())
        return centre, math.sqrt((squares + 0.2) / (total + 1) + 1e-3)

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
        probable = self.witnesses.pairs
        # How much the distances from the seeds can be relied on.
        sample = Entries(*(part[:: 1 + probable.size // 4096] for part in probable))
        equally_far, weight = self.landmarks.compare(sample.row, sample.col)[0], sample.value**2
        named["landmark_agreement"] = float(equally_far @ weight / weight.sum())
        for side, prefix in enumerate(["source_", "target_"]):
            layer = self.witnesses.graphs[side]
            known = (
                self.witnesses.of_nodes[side][:, Weighting.PLAIN]
                .double()
                .clamp(max=settings.WELL_KNOWN)
                .square()
            )
            partnered = float((known[probable[side]] * probable.value).sum())
            known_seeds = float(known[state.setup.problem.seeds[side]].sum())
            named |= {
                # Edge conservation: among the seeds, which no run biases; all pairs; the sure ones.
                prefix + "seed_repeat_rate": seeds.rates[side],
                prefix + "repeat_rate": now.rates[side],
                prefix + "sure_miss_rate": math.log(1.01 - sure.rates[side]),
                # How many nodes compete, and how far the matching has come.
                prefix + "size": math.log(min(layer.num_linked, settings.LARGEST_TRAINED)),
                prefix + "seeded": math.log(min(1, num_seeds / layer.num_linked)),
                prefix + "matched": min(1, matched / layer.num_linked),
                # The well-known nodes show what share of all nodes has a partner to find;
                # with the seeds, and without.
                prefix + "overlap": partnered / (float(known.sum()) + 1),
                prefix + "partnered": (partnered - known_seeds)
                / (float(known.sum()) - known_seeds + settings.PRIOR_UNPARTNERED),
            }
        return named


def _log1p(counts: Tensor) -> Tensor:
    return (counts + 1).log_()  # several times as fast as log1p, and precise enough for counts
