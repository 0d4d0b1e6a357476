"""The features of one block of candidates. Each has a name, and its reason beside it."""

from dataclasses import dataclass
from typing import NamedTuple

from torch import Tensor

from idp_torch._aligners.soft.evidence.structure.landmarks import Landmarks
from idp_torch._aligners.soft.evidence.structure.sketches import Sketches
from idp_torch._aligners.soft.graph_statistics import Graphs
from idp_torch._aligners.soft.witnesses.sums import Weighting, Witnesses
from idp_torch._sparse.entries import Entries

Named = dict[str, Tensor]


class Features(NamedTuple):
    """Named features: vectors over some candidates, and numbers for the whole problem.

    Names that start with `source_` and `target_` trade places when the layers do, and those that
    end in `_gap` change sign.
    """

    of_candidates: Named
    of_problem: dict[str, float]


class Block(NamedTuple):
    """Some candidates, with the features that need all the others, and any sums that were kept."""

    pairs: Entries
    places: list[Tensor]  # their rows in each layer's tables
    cosine: Tensor
    given: Named
    sums: Tensor | None


@dataclass(eq=False)
class Describer:
    """What one round knows of the candidates' nodes: `[ends, columns]` tables, by layer."""

    witnesses: Witnesses
    sketches: Sketches
    landmarks: Landmarks
    node_features: list[str]
    node_tables: list[Tensor]
    node_sums: list[Tensor]  # of their witnesses, by `node_weightings`
    usual_gaps: dict[str, tuple[float, float]]
    of_problem: dict[str, float]

    def __call__(self, block: Block) -> Features:
        pairs, _, cosine, given, sums = block
        if sums is None:
            sums = self.witnesses.common.shared(pairs.row, pairs.col, self.witnesses.weights)
        shared = sums.T.contiguous()
        named = self._describe_pairs(pairs, shared, cosine) | given
        for side, prefix in enumerate(["source_", "target_"]):
            of_nodes = self._describe_nodes(side, block, shared)
            named |= {prefix + name: x for name, x in of_nodes.items()}
        return Features(named, self.of_problem)

    def _describe_pairs(self, pairs: Entries, shared: Tensor, cosine: Tensor) -> Named:
        (source, target), (row, col, previous) = self.witnesses.graphs, pairs
        row_degree = source.log_degree.index_select(0, row)
        col_degree = target.log_degree.index_select(0, col)
        excess = shared[Weighting.RARE] - shared[Weighting.PLAIN] * (row_degree + col_degree) / 2
        two_hops, three_hops = self.sketches.cosines(row, col)
        equally_far, hops_apart = self.landmarks.compare(row, col)
        named = {
            # Common neighbours, counted in each of the ways that `Weighting` explains.
            "shared_anchored": log_count(shared[Weighting.CORROBORATED]),
            "shared_rare": log_count(shared[Weighting.RARE]),
            "shared_sure": log_count(shared[Weighting.SURE]),
            "shared_faint": log_count(shared[Weighting.FAINT]),
            "shared_low_degree": log_count(10 * shared[Weighting.LOW_DEGREE]),
            "shared_reliable": log_count(shared[Weighting.RELIABLE]),
            # Two busy nodes share neighbours by chance; these discount that.
            "log_cosine": (cosine + 1e-3).log_(),
            "excess": log_count(excess.abs()).copysign_(excess),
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
            gap = gap_of(self.witnesses.graphs, name, row, col)
            named[f"{name}_gap"] = gap.sub_(centre).div_(spread).clamp_(-6, 6)
            named[f"{name}_distance"] = named[f"{name}_gap"].abs().add_(0.05).log_()
        return named

    def _describe_nodes(self, side: int, block: Block, shared: Tensor) -> Named:
        pairs, place, cosine = block.pairs, block.places[side], block.cosine
        node, partner, previous = pairs[side], pairs[1 - side], pairs.value
        known = dict(zip(self.node_features, _rows(self.node_tables[side], place), strict=True))
        weightings = node_weightings(side)
        of_nodes = dict(zip(weightings, _rows(self.node_sums[side], place), strict=True))
        miss, veto = weightings[-2:]

        def unshared(weighting: Weighting) -> Tensor:
            return log_count((of_nodes[weighting] - shared[weighting]).clamp_(min=0))

        def fraction(weighting: Weighting) -> Tensor:
            return shared[weighting] / (of_nodes[weighting] + 1e-4)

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


def node_weightings(side: int) -> list[Weighting]:
    """Those in which a candidate's witnesses are set against all of one node's."""
    counts = [Weighting.SURE, Weighting.CORROBORATED, Weighting.LOW_DEGREE, Weighting.RELIABLE]
    if side:
        return [*counts, Weighting.TARGET_MISS, Weighting.TARGET_VETO]
    return [*counts, Weighting.SOURCE_MISS, Weighting.SOURCE_VETO]


def gap_of(graphs: Graphs, name: str, row: Tensor, col: Tensor) -> Tensor:
    source, target = (getattr(graph, name) for graph in graphs)
    return source.index_select(0, row) - target.index_select(0, col)


def _rows(table: Tensor, nodes: Tensor) -> Tensor:
    """`[columns, nodes]`. A whole row costs one trip to memory, as a single value would."""
    return table.index_select(0, nodes).T.contiguous()


def log_count(counts: Tensor) -> Tensor:
    return (counts + 1).log_()  # several times as fast as log1p, and precise enough for counts
