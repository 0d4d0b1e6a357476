"""Seeds and truth, from indices or labels to one checked tensor."""

from collections.abc import Callable, Hashable, Iterable
from functools import cache
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.utils.weak import WeakIdKeyDictionary

from idp_torch._graph.frames import is_frame, pairs_of_frame
from idp_torch._graph.layer import Layer, index_of, labels_of, with_more_nodes
from idp_torch._runtime.checks import as_index_pairs
from idp_torch._runtime.messages import warn
from idp_torch._sparse.entries import are_among
from idp_torch._sparse.keys import to_keys, to_pairs
from idp_torch._warnings import AmbiguousInputWarning, UnknownNodeWarning

LabelPairs = list[tuple[Any, Any]]
_AS_LABELS = "if these are labels, pass them as a list of pairs or a DataFrame"
_POSITIONS = WeakIdKeyDictionary()


class Resolved(NamedTuple):
    """Pairs as indices, with the layers they index: those gain a node for each unknown label."""

    source: Layer
    target: Layer
    pairs: Tensor


def resolve_pairs(source: Layer, target: Layer, given: Any, name: str) -> Resolved:
    """One-to-one pairs, without repeats and sorted by source node."""
    resolved = _resolve(source, target, given, name)
    _check_one_to_one(*resolved, name)
    return resolved


def resolve_rejected(source: Layer, target: Layer, given: Any, seeds: Tensor) -> Tensor:
    """Pairs known to be wrong. A node may be in many, and one that its layer lacks in none."""
    pairs = _resolve(source, target, given, "rejected").pairs
    pairs = pairs[:, (pairs[0] < source.num_nodes) & (pairs[1] < target.num_nodes)]
    if (seeded := are_among(pairs, seeds)).any():
        both = examples(label_pairs(source, target, pairs[:, seeded]))
        raise ValueError(f"{both} is both a seed and rejected; take it out of one of the two")
    return as_positions(pairs)


def _resolve(source: Layer, target: Layer, given: Any, name: str) -> Resolved:
    is_array = isinstance(given, Tensor | np.ndarray)
    is_doubtful = is_array and not (isinstance(given, Tensor) and given in _POSITIONS)
    if not is_array:
        if is_frame(given):
            given = pairs_of_frame(given, name, (_knows(source), _knows(target)))
        labelled = _as_label_pairs(given, name)
        _check_unknown_labels(source, target, labelled, name)
        source, rows = _look_up(source, [pair[0] for pair in labelled], name)
        target, cols = _look_up(target, [pair[1] for pair in labelled], name)
        given = np.array([rows, cols])
    advice = (
        f"the layers have {source.num_nodes} and {target.num_nodes} nodes "
        "(pass num_nodes if the last nodes have no edges)"
    )
    are_labelled = is_doubtful and (source.labels is not None or target.labels is not None)
    try:
        pairs = as_index_pairs(given, name, (source.num_nodes, target.num_nodes), advice)
    except ValueError as error:
        if are_labelled:
            raise ValueError(f"{error}. An array holds positions; {_AS_LABELS}") from None
        raise
    if are_labelled and _could_be_labels(source, target, pairs):
        told = f"{name} were read as positions, and could also be the nodes' labels; {_AS_LABELS}"
        warn(AmbiguousInputWarning(told))
    keys = to_keys(pairs[0], pairs[1]).to(source.device).unique()
    return Resolved(source, target, as_positions(torch.stack(to_pairs(keys))))


def as_positions(pairs: Tensor) -> Tensor:
    """Mark indices that we made ourselves, so that no warning asks whether they are labels."""
    _POSITIONS[pairs] = True
    return pairs


def _could_be_labels(source: Layer, target: Layer, pairs: Tensor) -> bool:
    """Whether most of the numbers are also integer labels, and of other nodes."""
    for layer, nodes in zip((source, target), pairs[:, :1000].tolist(), strict=True):
        if layer.labels and isinstance(layer.labels[0], Integral):
            found = [index_of(layer, node) for node in nodes]
            is_other = any(x not in (None, node) for x, node in zip(found, nodes, strict=True))
            if is_other and 2 * found.count(None) < len(found):
                return True
    return False


def label_pairs(source: Layer, target: Layer, pairs: Tensor) -> LabelPairs:
    return list(zip(labels_of(source, pairs[0]), labels_of(target, pairs[1]), strict=True))


def examples(items: list[Any], limit: int = 3) -> str:
    return ", ".join(map(repr, items[:limit])) + (", ..." if len(items) > limit else "")


def _as_label_pairs(given: Any, name: str) -> LabelPairs:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise ValueError(
            f"{name} must be a [2, k] tensor of node indices, or a list, dict or DataFrame of "
            f"labels, not {type(given).__name__}; idp_torch.io.read_pairs reads files"
        )
    pairs = []
    for item in getattr(given, "items", given.__iter__)():
        pair = item.tolist() if isinstance(item, Tensor | np.ndarray) else item
        if isinstance(pair, tuple | list):
            pair = tuple(end.item() if isinstance(end, Tensor) else end for end in pair)
        if not (
            isinstance(pair, tuple)
            and len(pair) == 2
            and all(isinstance(end, Hashable) for end in pair)
        ):
            raise ValueError(f"{name}: {item!r} is not a (source, target) pair")
        pairs.append(pair)
    return list(dict.fromkeys(pairs))


def _knows(layer: Layer) -> Callable[[str], bool]:
    texts = cache(lambda: set(map(str, layer.labels or range(layer.num_nodes))))
    return lambda cell: cell in texts()


def _is_known(layer: Layer, label: Any) -> bool:
    return layer.labels is None or index_of(layer, label) is not None


def _check_unknown_labels(source: Layer, target: Layer, pairs: LabelPairs, name: str) -> None:
    unknown = [(a, b) for a, b in pairs if not (_is_known(source, a) and _is_known(target, b))]
    count = f"{name}: {len(unknown)} of {len(pairs)} pairs name a node that is not in its layer"
    if 2 * len(unknown) > len(pairs):
        raise ValueError(f"{count} ({examples(unknown)}); {likely_cause(source, target, pairs)}")
    if unknown:
        warn(
            UnknownNodeWarning(
                f"{count} ({examples(unknown)}); such nodes are taken to have no edges"
            )
        )


def likely_cause(source: Layer, target: Layer, pairs: LabelPairs) -> str:
    def fits(pairs: LabelPairs, tidy: Any = str) -> int:
        known = [
            set(map(tidy, layer.labels or range(layer.num_nodes))) for layer in (source, target)
        ]
        return sum(tidy(a) in known[0] and tidy(b) in known[1] for a, b in pairs)

    def shifted(label: Any, step: int) -> Any:
        text = str(label)
        return int(text) + step if text.isdecimal() and len(text) < 100 else label

    def whole(label: Any) -> str:
        return str(label).removesuffix(".0").lstrip("0")

    def off_by(step: int) -> int:
        return max(
            fits([(shifted(a, step * left), shifted(b, step * right)) for a, b in pairs])
            for left, right in [(1, 1), (1, 0), (0, 1)]
        )

    causes = {
        "the two columns look swapped: put the source's ids first": fits([p[::-1] for p in pairs]),
        "the ids differ in letter case: write them alike": fits(pairs, lambda x: str(x).casefold()),
        "numbers are spelled differently, as 7, 7.0 or 007: write them alike": fits(pairs, whole),
        "the ids look off by one: count from the same number in all": max(off_by(1), off_by(-1)),
    }
    cause = max(causes, key=causes.__getitem__)
    if 2 * causes[cause] > len(pairs):
        return cause
    return "check that they belong to these layers, and that the right columns were read"


def _look_up(layer: Layer, labels: list[Any], name: str) -> tuple[Layer, list[Any]]:
    if layer.labels is None:
        for label in labels:
            if not isinstance(label, Real):
                raise ValueError(f"{name}: {label!r} is no node index, and its layer has no labels")
        return layer, labels
    unknown = sorted({label for label in labels if index_of(layer, label) is None}, key=repr)
    if unknown:
        layer = with_more_nodes(layer, unknown)
    return layer, [index_of(layer, label) for label in labels]


def _check_one_to_one(source: Layer, target: Layer, pairs: Tensor, name: str) -> None:
    for nodes in pairs:
        repeated = torch.bincount(nodes)[nodes] > 1
        if repeated.any():
            first, second = label_pairs(source, target, pairs[:, nodes == nodes[repeated][0]])[:2]
            raise ValueError(
                f"{name}: the pairs {first} and {second} give one node two partners; keep one"
            )
