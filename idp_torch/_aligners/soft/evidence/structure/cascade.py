"""A cascade: most candidates are hopeless, and a rough estimate does for those.

Each round fits a line to the scorer's answers on a sample, from features that cost next to
nothing. Only the candidates that the line gives a chance are described in full.
"""

from functools import partial

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.structure.description import Block, Describer
from idp_torch._aligners.soft.evidence.structure.features import RoundFeatures
from idp_torch._aligners.soft.evidence.structure.scorer import Scorer
from idp_torch._parallel.blocks import THREADS, map_blocks, slices, width
from idp_torch._sparse.entries import max_by
from idp_torch._sparse.hashing import mix, where

_CHUNK, _MOST_BLOCK, _BLOCKS_AT_ONCE = 1 << 14, 1 << 17, 4


def cascade(features: RoundFeatures, scorer: Scorer, floor: float) -> Tensor:
    """The structure's log odds for each candidate. No estimate below `floor` is checked."""

    def exact(chosen: Tensor) -> Tensor:
        describer, found = features.describer, []
        for batch in chosen.split(_BLOCKS_AT_ONCE * width() * _MOST_BLOCK):
            blocks = [features.block(batch[x]) for x in slices(len(batch), _CHUNK, _MOST_BLOCK)]
            found += map_blocks(partial(_score, describer, scorer), blocks, describer.prepare)
        return torch.cat(found)

    row, col, previous = features.candidates
    newcomers = where(previous == 0)
    if len(newcomers) < settings.CASCADE_FROM:
        return exact(torch.arange(len(row), device=row.device))
    draws = mix(torch.arange(settings.CASCADE_SAMPLE, device=row.device), len(row))
    sample = newcomers[draws % len(newcomers)]
    rough = _line_through(features, sample, exact(sample))
    total = rough + features.so_far
    row_best, col_best = (
        max_by(node, total.exp(), graph.num_nodes).log_().index_select(0, node)
        for node, graph in zip((row, col), features.witnesses.graphs, strict=True)
    )
    best = row_best.minimum(col_best)  # a node's best guess counts, however poor
    least = best.sub_(settings.CASCADE_MARGIN).clamp_(floor, settings.HOPELESS)
    hopeful = where((total > least) | (previous > 0))
    return rough.index_copy_(0, hopeful, exact(hopeful))


def _score(describer: Describer, scorer: Scorer, block: Block) -> Tensor:
    chunks = (slice(first, first + _CHUNK) for first in range(0, block.pairs.size or 1, _CHUNK))
    return torch.cat([scorer(*scorer.inputs(describer(block.cut(x)))) for x in chunks])


def _line_through(features: RoundFeatures, sample: Tensor, y: Tensor) -> Tensor:
    (row, col, _), (source, target) = features.candidates, features.node_tables
    parts = features.cheap(sample), source[row[sample]].T, target[col[sample]].T
    x = torch.cat(parts).double()
    centre = x.mean(1, keepdim=True)
    x -= centre
    gram = x @ x.T + settings.CASCADE_RIDGE * len(y) ** 0.5 * torch.eye(len(x)).to(x)
    slope = torch.linalg.solve(gram, x @ y.double())
    of_pair, of_source, of_target = slope.to(y).split([len(part) for part in parts])
    spans = [slice(first, first + _MOST_BLOCK) for first in range(0, len(row), _MOST_BLOCK)]
    rough = torch.cat(THREADS.map(lambda span: of_pair @ features.cheap(span), spans, tuple))
    rough += float(y.mean() - slope @ centre)
    rough += (of_source @ source.T.contiguous()).index_select(0, row)
    return rough.add_((of_target @ target.T.contiguous()).index_select(0, col))
