"""Optional dependencies."""

from importlib import import_module
from types import ModuleType


class MissingExtra(ImportError, ValueError):
    """An optional package is needed and absent."""


def require(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"this needs {module.partition('.')[0]}: in a clone of idp-torch, run pip install "
            f'".[{extra}]"'
        ) from error
