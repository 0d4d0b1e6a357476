"""Amounts, counts, years and measurements."""

from idp_torch.comparisons._comparison import Comparison


class Number(Comparison):
    """Numbers, by their signed gap, and by how many other values lie between them.

    Formatted amounts such as `$1,234.50` and `1.234,50 €` are numbers too.

    Examples:
        >>> gaps = Number("fee").similarity(["$1,200", "$1,200"], [1200, 1300])
        >>> bool(gaps[0] > gaps[1])
        True
    """

    _kind = "number"
