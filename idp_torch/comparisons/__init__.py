"""How the values of two nodes are compared: one class for each kind of value.

SoftIDP guesses which columns belong together and what they hold. A comparison in `use` states
both. Each takes the source's column or columns, and then the target's if they differ.

Examples:
    >>> from idp_torch import SoftIDP
    >>> from idp_torch.comparisons import Date, Text
    >>> SoftIDP(use=["town", Date("born", "dob"), Text(["first", "last"], "holder")]).use
    ('town', Date('born', 'dob'), Text(['first', 'last'], 'holder'))
"""

from idp_torch.comparisons._category import Category
from idp_torch.comparisons._code import Code
from idp_torch.comparisons._comparison import Comparison
from idp_torch.comparisons._date import Date
from idp_torch.comparisons._number import Number
from idp_torch.comparisons._place import Place
from idp_torch.comparisons._text import Text
from idp_torch.comparisons._values import Values
from idp_torch.comparisons._vector import Vector

__all__ = ["Category", "Code", "Comparison", "Date", "Number", "Place", "Text", "Values", "Vector"]
