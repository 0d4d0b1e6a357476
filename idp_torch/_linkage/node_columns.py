"""The node columns and lists of scores of one call, before any pairs have taught them."""

from collections.abc import Iterator, Mapping

import numpy as np
from torch import Tensor

from idp_torch._aligners.soft.evidence.protocol import IDLE, Evidence, Report, Start
from idp_torch._aligners.soft.settings import FEW_SEEDS, SURE
from idp_torch._aligners.soft.state import Setup
from idp_torch._graph.scores import Scores
from idp_torch._graph.use import Usage
from idp_torch._linkage import settings
from idp_torch._linkage.blocking import closeness
from idp_torch._linkage.column_evidence import ColumnEvidence
from idp_torch._linkage.kinds.compared import Compared
from idp_torch._linkage.kinds.vector import DenseVectors
from idp_torch._linkage.linker import Linker
from idp_torch._linkage.starts import starts_of
from idp_torch._runtime.caching import cached_property
from idp_torch._runtime.messages import note
from idp_torch._sparse.entries import Entries
from idp_torch._sparse.keys import among, keys_of, to_pairs


class NodeColumns(Evidence):
    def __init__(self, setup: Setup, usage: Usage, scores: Mapping[str, Scores]) -> None:
        self.usage, self.scores, self.linker = usage, scores, Linker(setup, usage, scores)

    def starts(self, setup: Setup) -> Iterator[Start]:
        return starts_of(self.linker)

    def taught(self, setup: Setup, trusted: Tensor) -> Evidence:
        linkage = self.linker.link(keys_of(trusted), by_em=not setup.has_edges)
        return self.linker.evidence(linkage, is_biased=setup.has_edges and bool(self._suspects))

    def without_suspects(self, setup: Setup) -> Evidence | None:
        if not self._suspects:
            return None
        usage = self.usage.without([x.columns for x in self._suspects])
        titles = {x.title for x in self._suspects if x in self.linker.lists}
        scores = {name: x for name, x in self.scores.items() if name not in titles}
        return NodeColumns(setup, usage, scores) if scores or any(usage.nodes) else IDLE

    def despite_leakage(self, setup: Setup, found: Entries) -> Evidence | None:
        """The less sure pairs are also judged apart, as a model may have trained on the sure."""
        likely = found.keep(found.value >= settings.FAIRLY_LIKELY)
        groups = [x for x in (likely, likely.keep(likely.value < SURE)) if x.size >= FEW_SEEDS]

        def leaks(compared: Compared) -> bool:
            of_seeds = closeness(compared, self.linker.seeds)
            least = np.quantile(of_seeds, settings.LEAKED_QUANTILE, method="lower")
            return any(
                2 * (closeness(compared, keys_of(x.pairs)) < least).sum() > x.size for x in groups
            )

        if not (leaking := [x.title for x in self._suspects if leaks(x)]):
            return None
        taught = self.linker.evidence_without_seeds(
            np.sort(keys_of(likely.keep(likely.value >= SURE).pairs))
        )
        # A model's output repeats the edges, so the structure gets no bolder by it.
        taught.compares_nodes = any(
            x.compared.title not in leaking or x.compared.kind == "text"
            for x in taught.model.curves
        )
        return taught

    def report(self, final: Evidence) -> Report:
        selection, in_use = self.linker.selection, []
        if isinstance(final, ColumnEvidence):
            comparisons, in_use = final.comparisons, [x.compared for x in final.model.curves]
        else:
            comparisons = selection.comparisons(np.zeros((2, 0), int))
        for compared in filter(lambda x: x.doubt, in_use):
            note(f"in the column {compared.title!r}, {compared.doubt}")
        used = {x.title: ", ".join(filter(None, [x.kind, x.doubt or x.remark])) for x in in_use}
        named = [x for x in comparisons if x is not selection.record]
        idle = {x.title: "" for x in named if x.title not in used} | selection.not_in(named)
        paired = {x.title: x.columns for x in named if all(x.columns)}
        return Report(used, idle, paired, lists=tuple(self.scores))

    @cached_property
    def _suspects(self) -> list[Compared]:
        """A model's possible output that picks out most seeds; and names that all seeds share."""
        linker, seeds = self.linker, self.linker.seeds

        def looks_perfect(compared: Compared) -> bool:
            if compared in linker.lists or isinstance(compared, DenseVectors):
                return bool(2 * among(seeds, linker.first_pairs(compared)).sum() > len(seeds))
            is_text = compared.kind == "text" and compared is not linker.selection.record
            return (
                is_text and compared.observe(*to_pairs(seeds)).equal.mean() >= settings.ALWAYS_EQUAL
            )

        return list(filter(looks_perfect, linker.comparisons(seeds))) if len(seeds) else []
