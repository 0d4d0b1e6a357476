"""The terms of each pair's match weight, kept so that a result can be explained."""

from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._parallel.ranks import Ranks
from idp_torch._sparse.keys import to_keys

Terms = dict[str, Tensor]


class _Weighed(NamedTuple):
    keys: Tensor  # sorted
    terms: list[Terms]  # for each kind of evidence


class Breakdown(NamedTuple):
    """For each source node, the terms that its candidates had when they were last weighed."""

    rounds: tuple[_Weighed, ...] = ()  # the frozen rows of each round, then all of the last

    def with_round(self, keys: Tensor, terms: list[Terms], frozen: Tensor) -> "Breakdown":
        """`frozen` marks the candidates that will not be weighed again."""
        final = [{name: x[frozen] for name, x in each.items()} for each in terms]
        return Breakdown((*self.rounds[:-1], _Weighed(keys[frozen], final), _Weighed(keys, terms)))

    def gathered(self, ranks: Ranks) -> "Breakdown":
        """Of all ranks' rows."""

        def whole(own: _Weighed) -> _Weighed:
            keys, order = ranks.gather(own.keys).sort()
            terms = [{k: ranks.gather(x)[order] for k, x in each.items()} for each in own.terms]
            return _Weighed(keys, terms)

        return Breakdown(tuple(map(whole, self.rounds)))

    def look_up(self, pairs: Tensor, evidence: int) -> Terms:
        """A term that a pair's round did not have is 0."""
        wanted, found = to_keys(*pairs), Terms()
        for keys, terms in self.rounds:
            if len(keys):
                place = torch.searchsorted(keys, wanted).clamp(max=len(keys) - 1)
                for name, values in terms[evidence].items():
                    found[name] = values[place].where(keys[place] == wanted, found.get(name, 0.0))
        return found
