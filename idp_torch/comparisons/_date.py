"""Dates and times."""

from idp_torch.comparisons._comparison import Comparison


class Date(Comparison):
    """Dates, by their signed gap, and by the edit distance of their digits.

    They may be text in a usual spelling, pandas types, spreadsheet serials or Unix times, or be
    spread over columns for the year, the month and the day. Day and month are told apart by the
    values that fit only one way, or else by the other layer. Times count if both layers have them.

    On edges, it makes a common neighbour count for more if the two edges to it are of about one
    time. There the times may also be plain numbers in any unit, and an edge may have many.

    Examples:
        >>> gaps = Date("born").similarity(["24 Feb 1981", "24/02/1981"], [29641, 29642])
        >>> bool(gaps[0] == 0 > gaps[1])
        True
    """

    _kind = "date"
