"""Aligners by name, from the entry points of every installed package."""

import inspect
from collections.abc import Sequence
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from idp_torch._runtime.checks import check_aligner

GROUP = "idp_torch.aligners"


def aligner_names() -> list[str]:
    """The names of the installed methods.

    Examples:
        >>> {"idp", "soft-idp", "faq"} <= set(aligner_names())
        True
    """
    return sorted(entry_points(group=GROUP).names)


def make_aligner(name: str, **settings: Any) -> Any:
    """The installed method called `name`, or any `"module:Class"`, built with `settings`.

    Returns:
        The aligner.

    Raises:
        ValueError: for an unknown name, or a setting that the method lacks.

    Examples:
        >>> make_aligner("idp", delta=0.9).delta
        0.9
    """
    for setting in settings:
        if not takes_setting(name, setting):
            why = "gives no confidences, so it " * (setting == "min_confidence")
            raise ValueError(f"the method {name!r} {why}has no setting {setting}; leave that out")
    return _factory(name)(**settings)


def ranking_aligner(name: str, ks: Sequence[int], **settings: Any) -> Any:
    """Ours get lists well past the largest k, as one that ends there would cut off near misses."""
    aligner = make_aligner(name, **settings)
    if type(aligner).__module__.startswith(("idp_torch", "idp_baselines")) and hasattr(
        aligner, "top_k"
    ):
        aligner.top_k = max(100, 3 * max(ks, default=0), aligner.top_k or 0)
    return aligner


def takes_setting(name: str, setting: str) -> bool:
    return setting in inspect.signature(_factory(name)).parameters


def _factory(name: str) -> Any:
    found = [entry for entry in entry_points(group=GROUP) if entry.name.lower() == name.lower()]
    if not (found or ":" in name):
        raise ValueError(
            f"there is no method {name!r}; choose from {', '.join(aligner_names())}, or name your "
            "own as module:Class"
        )
    value = found[0].value if found else name
    try:
        loaded = EntryPoint(name, value, GROUP).load()
    except Exception as error:
        raise ValueError(f"the method {name!r} ({value}) fails to load: {error}") from error
    if found or isinstance(loaded, type):
        return loaded
    return lambda: check_aligner(loaded)  # a function, or a model that is already built
