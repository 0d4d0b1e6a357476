"""Tables whose rows are shared out among the ranks, and how a rank gets at the others' rows.

On a single rank every table is whole, and nothing here copies or renumbers it.
"""

from collections.abc import Callable
from itertools import pairwise

import torch
from torch import Tensor

from idp_torch._parallel.ranks import ALONE, Ranks
from idp_torch._runtime.caching import cached_property
from idp_torch._sparse.entries import max_by, sum_by
from idp_torch._sparse.hashing import where


class Share:
    """This rank's share of some nodes or pairs. An *own* table has rows for these alone.

    Attributes:
        owner: each thing's rank.
        slot: each thing's row, where the ranks' own tables stand one after the other.
        order: the thing in each slot.
        parts: each rank's range of the slots.
    """

    def __init__(self, ranks: Ranks, owner: Tensor) -> None:
        self.ranks, self.owner, self.is_all = ranks, owner, ranks.size == 1
        self.size, self.parts = len(owner), [slice(0, len(owner))]
        if self.is_all:
            return
        in_order, order = owner.sort(stable=True)
        bounds = torch.searchsorted(in_order, torch.arange(ranks.size + 1).to(owner)).tolist()
        self.parts = [slice(*ends) for ends in pairwise(bounds)]
        self.order, self.size = order.int(), bounds[ranks.rank + 1] - bounds[ranks.rank]
        slots = torch.arange(len(owner), dtype=torch.int32, device=owner.device)
        self.slot = torch.empty_like(slots).scatter_(0, order, slots)

    @staticmethod
    def of_nodes(num_nodes: int, device: torch.device, ranks: Ranks = ALONE) -> "Share":
        if ranks.size == 1:
            return Share(ranks, torch.zeros(1, dtype=torch.int16, device=device).expand(num_nodes))
        return Share(ranks, ranks.owner(torch.arange(num_nodes, device=device)).short())

    def of_pairs(self, nodes: Tensor) -> "Share":
        """Each pair goes to the rank of its node."""
        return Share(self.ranks, nodes if self.is_all else self.owner.index_select(0, nodes))

    def of(self, table: Tensor) -> Tensor:
        """The own rows of a whole table."""
        if self.is_all:
            return table
        return table.index_select(0, self.order[self.parts[self.ranks.rank]])

    def place(self, things: Tensor) -> Tensor:
        """The rows of some own things in an own table. They keep their order."""
        if self.is_all:
            return things
        return self.slot.index_select(0, things).long().sub_(self.parts[self.ranks.rank].start)

    def whole(self, table: Tensor) -> Tensor:
        """The whole table, of which each rank gives its own."""
        return table if self.is_all else self.by_slot(table).index_select(0, self.slot)

    def by_slot(self, table: Tensor) -> Tensor:
        """The same, without putting its rows in order."""
        if self.is_all:
            return table
        slots = table.new_empty(len(self.slot), *table.shape[1:])
        slots[self.parts[self.ranks.rank]] = table
        return self.ranks.fill(slots, self.parts)


class Ends:
    """One layer's ends of this rank's pairs, where it owns those nodes and has all their pairs.

    Attributes:
        size: the number of rows of a table of these ends.
        place: each pair's row in it.
    """

    has_rivals_elsewhere = False

    def __init__(self, share: Share, nodes: Tensor) -> None:
        self.share, self.size, self.place = share, share.size, share.place(nodes)

    def of(self, table: Tensor) -> Tensor:
        """Their rows of a whole table."""
        return self.share.of(table)

    def fetch(self, table: Tensor) -> Tensor:
        """Their rows of the ranks' own tables."""
        return table

    def at_pairs(self, table: Tensor) -> Tensor:
        return table.index_select(0, self.place)

    def sum(self, values: Tensor) -> Tensor:
        """For each end, over its pairs on all ranks."""
        return sum_by(self.place, values, self.size)

    def max(self, values: Tensor) -> Tensor:
        return max_by(self.place, values, self.size)

    def sum_of_others(self, table: Tensor) -> Tensor:
        """For each end, the sum of its values on the other ranks."""
        return torch.zeros_like(table)

    def total(self, table: Tensor) -> float:
        """Over all ranks' ends, each once."""
        return self.share.ranks.totals(float(table.sum(dtype=torch.float64)))[0]


class Halo(Ends):
    """Ends that any rank may own, and that other ranks' pairs may have too.

    A rank exchanges rows with their owners alone, so its traffic falls as the ranks grow in number.
    """

    has_rivals_elsewhere = True

    def __init__(self, share: Share, nodes: Tensor) -> None:
        is_used = torch.zeros_like(share.slot, dtype=torch.bool).scatter_(0, nodes, True)
        slots = where(is_used.index_select(0, share.order)).int()
        self.share, self.size, self._route = share, len(slots), _Route(share, slots)
        self._nodes, places = share.order.index_select(0, slots), torch.empty_like(share.slot)
        places[self._nodes] = torch.arange(self.size, dtype=places.dtype, device=places.device)
        self.place, self._slots = places.index_select(0, nodes).long(), slots

    def of(self, table: Tensor) -> Tensor:
        return table.index_select(0, self._nodes)

    def fetch(self, table: Tensor) -> Tensor:
        return self._route.back(table.index_select(0, self._route.asked))

    def sum(self, values: Tensor) -> Tensor:
        return self._combined(super().sum(values), sum_by)

    def max(self, values: Tensor) -> Tensor:
        return self._combined(super().max(values), max_by)

    def sum_of_others(self, table: Tensor) -> Tensor:
        """It is not the whole sum less this rank's, which could cancel."""
        contested, route = self._contested
        arrived = route.there(table.index_select(0, contested))
        others = torch.zeros_like(arrived)
        parts = list(
            zip(*(x.split(route.coming) for x in (route.asked, arrived, others)), strict=True)
        )
        for in_turn in parts, parts[::-1]:  # the ranks before each, and then those after it
            so_far = arrived.new_zeros(self.share.size)
            for asked, values, sums in in_turn:
                sums += so_far.index_select(0, asked)
                so_far.scatter_add_(0, asked, values)
        return torch.zeros_like(table).scatter_(0, contested, route.back(others))

    def total(self, table: Tensor) -> float:
        return super().total(table / (1 + self.sum_of_others(torch.ones_like(table))))

    def _combined(self, table: Tensor, by: Callable[[Tensor, Tensor, int], Tensor]) -> Tensor:
        contested, route = self._contested
        owned = by(route.asked, route.there(table.index_select(0, contested)), self.share.size)
        return table.scatter_(0, contested, route.back(owned.index_select(0, route.asked)))

    @cached_property
    def _contested(self) -> tuple[Tensor, "_Route"]:
        """The ends that other ranks have too."""
        asked = self._route.asked
        places = where(self._route.back((torch.bincount(asked) > 1).index_select(0, asked)))
        return places, _Route(self.share, self._slots.index_select(0, places))


class _Route:
    """Between some ascending slots and their owners.

    Attributes:
        asked: the rows of this rank's own table that the ranks name, one rank after the other.
    """

    def __init__(self, share: Share, slots: Tensor) -> None:
        self.ranks = ranks = share.ranks
        bounds = slots.new_tensor([0, *(part.stop for part in share.parts)])
        counts, ones = torch.searchsorted(slots, bounds).diff(), [1] * ranks.size
        self.going, self.coming = counts.tolist(), ranks.all_to_all(counts, ones, ones).tolist()
        self.asked = self.there(slots).long().sub_(share.parts[ranks.rank].start)

    def there(self, rows: Tensor) -> Tensor:
        return self.ranks.all_to_all(rows, self.going, self.coming)

    def back(self, rows: Tensor) -> Tensor:
        return self.ranks.all_to_all(rows, self.coming, self.going)


def ends_of(source: Share, target: Share, row: Tensor, col: Tensor) -> tuple[Ends, Ends]:
    """Of pairs in this rank's rows."""
    return Ends(source, row), (Ends if target.is_all else Halo)(target, col)


def ends_alone(row: Tensor, col: Tensor, shape: tuple[int, int]) -> tuple[Ends, Ends]:
    """Of pairs that this rank has all of."""
    source, target = (Share.of_nodes(size, row.device) for size in shape)
    return ends_of(source, target, row, col)
