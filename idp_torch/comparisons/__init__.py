"""How the values of two nodes are compared: one class for each kind of value.

SoftIDP guesses which columns belong together and what they hold. A comparison in `use` states
both. Each takes the source's column or columns, and then the target's if they differ.

Examples:
    >>> from idp_torch import SoftIDP
    >>> from idp_torch.comparisons import Date, Text
    >>> SoftIDP(use=["town", Date("born", "dob"), Text(["first", "last"], "holder")]).use
    ('town', Date('born', 'dob'), Text(['first', 'last'], 'holder'))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from idp_torch.comparisons._category import Category as Category
    from idp_torch.comparisons._code import Code as Code
    from idp_torch.comparisons._comparison import Comparison as Comparison
    from idp_torch.comparisons._date import Date as Date
    from idp_torch.comparisons._number import Number as Number
    from idp_torch.comparisons._place import Place as Place
    from idp_torch.comparisons._text import Text as Text
    from idp_torch.comparisons._values import Values as Values
    from idp_torch.comparisons._vector import Vector as Vector

__all__ = ["Category", "Code", "Comparison", "Date", "Number", "Place", "Text", "Values", "Vector"]


def __getattr__(name: str) -> Any:
    """The classes load on first use, so that a run on bare structure need not import pandas."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}._{name.lower()}"), name)


def __dir__() -> list[str]:
    return __all__
