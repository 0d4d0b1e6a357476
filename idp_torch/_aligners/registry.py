"""Aligners by name, from the entry points of every installed package."""

import inspect
from importlib.metadata import entry_points
from typing import Any

GROUP = "idp_torch.aligners"


def aligner_names() -> list[str]:
    """The names of the installed methods.

    Examples:
        >>> {"idp", "soft-idp", "faq"} <= set(aligner_names())
        True
    """
    return sorted(entry_points(group=GROUP).names)


def make_aligner(name: str, **settings: Any) -> Any:
    """The installed method called `name`, built with `settings`.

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


def takes_setting(name: str, setting: str) -> bool:
    return setting in inspect.signature(_factory(name)).parameters


def _factory(name: str) -> Any:
    found = [entry for entry in entry_points(group=GROUP) if entry.name.lower() == name.lower()]
    if not found:
        raise ValueError(f"there is no method {name!r}; choose from {', '.join(aligner_names())}")
    try:
        return found[0].load()
    except Exception as error:
        raise ValueError(
            f"the method {name!r} ({found[0].value}) fails to load: {error}"
        ) from error
