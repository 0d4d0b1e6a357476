"""Pseudo-seeds from the columns, from lists of scores, or from the neighbours' values."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from idp_torch._aligners.soft.evidence.protocol import Start
from idp_torch._aligners.soft.settings import FEW_SEEDS, FEWEST_JUDGED
from idp_torch._graph.structure import to_scipy
from idp_torch._linkage import corroboration, settings
from idp_torch._linkage.kinds.compared import Compared
from idp_torch._linkage.kinds.record import Record
from idp_torch._linkage.kinds.vector import SparseVectors
from idp_torch._linkage.linker import Linkage, Linker
from idp_torch._linkage.values.tokens import unit_rows
from idp_torch._sparse.keys import pairs_of


def starts_of(linker: Linker) -> Iterator[Start]:
    """From the most trusted down."""
    setup, device = linker.setup, linker.setup.problem.seeds.device
    for start in _starts(linker):
        if len(first := linker.first_pairs(start)) < FEWEST_JUDGED:
            continue
        is_around = isinstance(start, _Neighbourhoods)  # no term of the model, so EM would lose it
        linkage = linker.link(first, not is_around, start)
        likely = linkage.labels.keys[linkage.labels.p > settings.COLUMN_PSEUDO_SEED]
        if len(likely) < FEW_SEEDS and setup.has_edges and not is_around:
            linkage = linker.link(first, False, start)
            likely = linkage.labels.keys
        if not setup.has_edges and not len(likely):
            likely = linkage.labels.keys[linkage.labels.p.argsort()[-1:]]  # its best guess
        if len(likely):
            pairs = pairs_of(likely, device)
            yield Start(
                pairs,
                _in_words(start, linkage, likely),
                pairs_of(first, device),
                linkage.estimate is not None and corroboration.by_other_columns(linkage, linker),
                linker.evidence(linkage, is_biased=True),
                could_be_tested=corroboration.had_a_chance(pairs, linkage, linker),
            )


class _Neighbourhoods(SparseVectors):
    """A value that many nodes share picks out none of them. The values of its neighbours may."""

    title = "the neighbours' values"

    def __init__(self, comparisons: list[Compared], linker: Linker) -> None:
        problem, sides = linker.setup.problem, []
        for side, layer in enumerate([problem.source, problem.target]):
            own = sparse.hstack([x.features(side) for x in comparisons], "csr")
            around = unit_rows(sparse.csr_array(to_scipy(layer) @ own, dtype=np.float32))[0]
            sides.append(sparse.hstack([unit_rows(own)[0], around], "csr"))
        super().__init__(
            sparse.vstack(sides, "csr"), problem.source.num_nodes, linker.selection.options
        )


def _starts(linker: Linker) -> Iterator[Compared]:
    yield from linker.selection.starts()
    if linker.setup.has_edges and (common := linker.selection.with_common_values()):
        yield _Neighbourhoods(common, linker)


def _in_words(start: Compared, linkage: Linkage, pairs: np.ndarray) -> str:
    """The comparisons that add the most to the pairs."""
    if not isinstance(start, Record):
        return start.title
    terms = (
        linkage.estimate.model.terms(pairs[:: 1 + len(pairs) // 500]) if linkage.estimate else {}
    )
    terms.pop(start.title, None)
    names = sorted(terms, key=lambda name: -terms[name].mean()) or list(start.columns[0])
    names = names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
