"""Text that a spreadsheet would run as a formula gets a leading apostrophe in CSV.

Version 0.1 marked fewer ids, so its `'+1+1` is an id that starts with an apostrophe. A file in
which that difference matters shows the wider rule by quoting its first heading alone.
"""

import re

# A handle and a signed number are harmless. Anything else after these marks may be a formula.
_FORMULA = re.compile(r"(?s)\s*(=|[-+@](?!(?<=@)[\w.]*\Z|(?<!@)[\d.]*([eE][-+]?\d+)?\Z))|[\t\r]")
_NARROW = re.compile(r"(?s)=|[-+@].*[(|!]")
WIDE_RULE_SIGN = re.compile(rb'"source"[,\t]target\b')


def protect(label: str) -> str:
    """Apostrophes already there get one more, so that removing one always gives the id back."""
    return "'" + label if _FORMULA.match(label.lstrip("'")) else label


def unprotect(cell: str, is_wide: bool = True) -> str:
    rule = _FORMULA if is_wide else _NARROW
    return cell[1:] if cell.startswith("'") and rule.match(cell.lstrip("'")) else cell


def needs_wide_rule(cell: str) -> bool:
    return unprotect(cell) != unprotect(cell, is_wide=False)
