"""The entry point for more than two layers."""

import copy
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from idp_torch._aligners.groups.groups import Groups
from idp_torch._aligners.groups.joining import Joiner, Member
from idp_torch._aligners.groups.seeds import joined_seeds
from idp_torch._aligners.soft.soft_idp import SoftIDP
from idp_torch._graph.alignment import NO_START, surest_first
from idp_torch._graph.conversion import as_layer
from idp_torch._graph.layer import Layer
from idp_torch._parallel.workers import Lost, check_jobs, completed
from idp_torch._runtime.checks import check_aligner
from idp_torch._runtime.messages import silenced, warn
from idp_torch._runtime.progress import announce, listening
from idp_torch._warnings import (
    DisconnectedLayersWarning,
    NoStartWarning,
    UnreliableConfidenceWarning,
)
from idp_torch.typing import Aligner, LayerLike, PairsLike

DEFAULT_CONFIDENCE = 0.9


class Links(NamedTuple):
    """Two layers' new pairs, surest first."""

    pairs: Tensor
    confidence: Tensor | None
    warnings: tuple[str, ...]
    has_started: bool
    doubtful_seeds: Tensor | None


def align_many(
    layers: Iterable[LayerLike] | Mapping[str, LayerLike],
    seeds: PairsLike | None = None,
    aligner: Aligner | None = None,
    *,
    jobs: int = -1,
    scheduler: str | None = None,
) -> Groups:
    """Find the groups of nodes that are the same across any number of layers.

    Each two layers that share seeds are aligned. Starting from the seeds' groups, the pairs are
    then taken surest first, and each joins two groups unless those share a layer. SoftIDP also
    aligns the layers that no chain of seeds connects.

    Args:
        layers: a list, or a dict by name, of whatever an aligner takes.
        seeds: `[num_layers, k]` node indices with -1 where unknown, or a DataFrame with a column
            of labels for each layer, by name or else in order.
        aligner: by default `SoftIDP`, at confidence 0.9.
        jobs, scheduler: the number of processes, or a Dask scheduler's address, as in `sweep`.

    Returns:
        The groups, the seeds' first. One that a run contradicts has a confidence of about a half.

    Raises:
        ValueError: for fewer than two layers, or seeds that do not fit them.

    Examples:
        >>> from idp_torch import IDP
        >>> path = torch.tensor([[0, 1], [1, 2]])
        >>> align_many([path] * 3, [[0], [0], [0]], IDP(), jobs=1).nodes.tolist()
        [[0, 1, 2], [0, 1, 2], [0, 1, 2]]
    """
    if not np.iterable(layers):
        raise ValueError(f"layers must be a list or a dict of layers, not {type(layers).__name__}")
    if isinstance(layers, Mapping):
        named = {str(name): as_layer(graph, str(name)) for name, graph in layers.items()}
    else:
        graphs = [as_layer(graph, f"layer {number}") for number, graph in enumerate(layers)]
        titles = dict.fromkeys(str(x) for x in getattr(seeds, "columns", ()) if x != "confidence")
        names = titles if len(titles) == len(graphs) else (f"layer_{n}" for n in range(len(graphs)))
        named = dict(zip(names, graphs, strict=True))
    if len(named) < 2:
        raise ValueError(f"it takes two or more layers to align, not {len(named)}")
    aligner = SoftIDP(DEFAULT_CONFIDENCE) if aligner is None else check_aligner(aligner)
    return grow_groups(named, joined_seeds(named, seeds), aligner, check_jobs(jobs), scheduler)


def grow_groups(
    layers: dict[str, Layer], joiner: Joiner, aligner: Any, jobs: int, scheduler: str | None
) -> Groups:
    names, graphs = list(layers), list(layers.values())
    device, seeded = graphs[0].device, set(joiner.group_of)
    seeds = torch.tensor(joiner.table(len(names)), dtype=torch.long, device=device)
    runs, warnings = _runs(seeds >= 0, names, isinstance(aligner, SoftIDP))
    pairs = (torch.stack([seeds[a], seeds[b]]) for a, b in runs)
    work = [
        partial(_align, aligner, graphs[a], graphs[b], known[:, (known >= 0).all(0)])
        for (a, b), known in zip(runs, pairs, strict=True)
    ]
    found: dict[int, Links] = {}
    for number, links in completed(work, jobs, scheduler):
        if isinstance(links, Lost | ValueError):
            raise ValueError(f"{' and '.join(names[x] for x in runs[number])}: {links}")
        found[number] = links
        announce(len(found), len(work), "pairs of layers")
    results = [found[number] for number in range(len(runs))]
    for (a, b), links in zip(runs, results, strict=True):
        cause = UnreliableConfidenceWarning if links.has_started else NoStartWarning
        warnings += [cause(f"{names[a]} and {names[b]}: {warning}") for warning in links.warnings]
    for warning in warnings:
        warn(warning)

    has_confidence = all(links.confidence is not None for links in results)
    _join(joiner, runs, results, has_confidence, seeded)
    table, confidence = joiner.table(len(names)), [x.confidence for x in joiner.groups()]
    is_seed = [[(layer, node) in seeded for node in nodes] for layer, nodes in enumerate(table)]
    return Groups(
        layers=layers,
        nodes=seeds.new_tensor(table),
        confidence=seeds.new_tensor(confidence, dtype=torch.float32) if has_confidence else None,
        is_seed=seeds.new_tensor(is_seed, dtype=torch.bool),
        warnings=tuple(map(str, warnings)),
        doubtful_seeds=_doubtful(seeds, runs, results),
    )


def _runs(
    is_known: Tensor, names: list[str], can_start_alone: bool
) -> tuple[list[tuple[int, int]], list[Warning]]:
    """The pairs of layers to align, and a warning if that leaves some apart."""
    known = is_known.cpu().double()
    share_seeds = connected = (known @ known.T > 0) | torch.eye(len(names), device="cpu").bool()
    for _ in range(len(names).bit_length()):
        connected = connected.double() @ connected.double() > 0
    every = list(combinations(range(len(names)), 2))
    runs = [x for x in every if share_seeds[x] or (can_start_alone and not connected[x])]
    if not runs:
        raise ValueError(
            "seeds are needed: give rows that name a node in two or more layers, or use SoftIDP "
            "(--method soft-idp), which can start without"
        )
    if can_start_alone or connected.all():
        return runs, []
    a, b = next(x for x in every if not connected[x])
    return runs, [
        DisconnectedLayersWarning(
            f"no seeds connect {names[a]} and {names[b]}; add some, or use SoftIDP"
        )
    ]


def _align(aligner: Any, source: Layer, target: Layer, seeds: Tensor) -> Links | ValueError:
    """On one thread, so that the result does not depend on where it runs."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with silenced(), listening(None):
            alignment = copy.deepcopy(aligner)(source, target, seeds)
    except ValueError as error:
        return error
    finally:
        torch.set_num_threads(threads)
    order, confidence = surest_first(alignment), alignment.confidence
    pairs = alignment.pairs[:, order].cpu()
    confidence = None if confidence is None else confidence[order].cpu()
    doubtful = None if alignment.doubtful_seeds is None else alignment.doubtful_seeds.cpu()
    return Links(pairs, confidence, alignment.warnings, alignment.stop_reason != NO_START, doubtful)


def _join(
    joiner: Joiner,
    runs: list[tuple[int, int]],
    results: list[Links],
    has_confidence: bool,
    seeded: set[Member],
) -> None:
    """Scores of different runs cannot be compared, so without confidences their ranks are."""
    links = []
    for (a, b), (pairs, confidence, *_) in zip(runs, results, strict=True):
        ranks = torch.linspace(1, 0, pairs.shape[1], device="cpu")
        sureness = confidence if has_confidence and confidence is not None else ranks
        links += [
            (p, (a, i), (b, j)) for p, i, j in zip(sureness.tolist(), *pairs.tolist(), strict=True)
        ]
    links.sort(key=lambda link: -link[0])
    refused = [(p, one, other) for p, one, other in links if not joiner.join(one, other, p)]
    # Either a refused pair is wrong or a pair of its nodes' groups is, and nothing says which.
    for p, *members in refused:
        for group in filter(None, map(joiner.group_of.get, members)):
            if not seeded.issuperset(group.nodes.items()):
                group.confidence = min(group.confidence, 1 - p / 2)


def _doubtful(seeds: Tensor, runs: list[tuple[int, int]], results: list[Links]) -> Tensor | None:
    is_doubted = torch.zeros_like(seeds[0], dtype=torch.bool)
    for (a, _), links in zip(runs, results, strict=True):
        if links.doubtful_seeds is None:
            return None
        is_doubted |= torch.isin(seeds[a], links.doubtful_seeds[0].to(seeds.device))
    return seeds[:, is_doubted]
