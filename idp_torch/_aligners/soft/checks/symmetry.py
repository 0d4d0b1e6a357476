"""No pair is surer than a symmetry of either layer allows.

Where a symmetry swaps k nodes, a run picks one way to match them, and each pick then bears out the
next. Colour refinement, from the seeds and the columns' values, puts such nodes in one class.
"""

from functools import partial

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.graph_statistics import GraphStatistics
from idp_torch._aligners.soft.state import State
from idp_torch._parallel.threads import in_threads
from idp_torch._sparse.entries import Entries, Lists, sum_by
from idp_torch._sparse.hashing import mix, representatives, where

Coloured = tuple[GraphStatistics, Tensor, Tensor | None]  # a hash of each node, and of each edge


class Symmetry:
    def __init__(self, state: State) -> None:
        # The twins of a run are all the symmetry that tables have.
        sides = (0, 1) if state.setup.has_edges else ()
        self.sizes = [_class_sizes(_colours(state, side)).int() for side in sides]

    def capped(self, P: Entries) -> Entries:
        if not self.sizes:
            return P
        size = self.sizes[0][P.row].maximum(self.sizes[1][P.col])
        return P._replace(value=P.value.minimum(1 / size.float()))


def _colours(state: State, side: int) -> Coloured:
    lists, setup = state.setup.graphs[side].neighbours, state.setup
    told = setup.problem.seeds[side]
    told = told if setup.rejected is None else torch.cat([told, setup.rejected[side]])
    colour = mix(lists.length).index_put_((told,), mix(told, salt=1))
    of_edges = None
    for evidence in state.evidence:
        for hashes in evidence.colours(side):
            colour = mix(colour) + hashes
        for hashes in evidence.edge_colours(side):
            of_edges = mix(hashes if of_edges is None else of_edges + hashes)
    return state.setup.graphs[side], mix(colour), of_edges


def _class_sizes(coloured: Coloured) -> Tensor:
    """The size of each node's class, once no two of a class have neighbours of other colours."""
    graph, colour, of_edges = coloured
    ranks, size, classes = graph.share.ranks, torch.ones_like(colour), -1
    tied = torch.arange(len(colour), device=colour.device)
    for _ in range(settings.REFINING_PASSES):
        group = representatives(colour[tied])
        count = torch.bincount(group, minlength=len(tied))
        size[tied], before, classes = count[group], classes, int((count > 1).sum())
        if classes == before and not (count == 1).any():
            break
        tied = tied[where(count[group] > 1)]  # a node that is alone in its class stays so
        lists = graph.neighbours.select(tied[ranks.ranges(len(tied))[ranks.rank]])
        around = in_threads(partial(_around, lists, colour, of_edges), lists.blocks())
        colour[tied] = mix(mix(colour[tied]) + ranks.gather(torch.cat(around)))
    return size


def _around(lists: Lists, colour: Tensor, of_edges: Tensor | None, span: slice) -> Tensor:
    """For some of the lists, a hash of their colours and of the edges that lead to them."""
    owner, position = (block := lists.cut(span)).positions()
    seen = colour.index_select(0, lists.items.index_select(0, position))
    if of_edges is not None:
        seen = mix(seen + of_edges.index_select(0, position))
    return sum_by(owner, seen, len(block.length))
