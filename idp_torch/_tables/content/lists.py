"""Several ids in one cell."""

import re
from functools import cache

MARKS = ";|\n\t,"


def split_list(cell: str, also: str = "", marks: str = MARKS) -> list[str]:
    """The items of `a; b`, `['a', 'b']` or R's `c("a", "b")`, split at `marks` and `also`."""
    if wrapped := re.fullmatch(r"(?s)\[(.*)\]|\{(.*)\}|c\((.*)\)", cell):
        cell = "".join(wrapped.groups(""))
    items = ("".join(found).strip() for found in _item(marks + also).findall(cell))
    return [item for item in items if item]


@cache
def _item(marks: str) -> re.Pattern[str]:
    ends = re.escape(marks)
    return re.compile(rf""" *(?:"([^"]*)"|'([^']*)')(?= *(?:[{ends}]|$))|([^{ends}]+)""")
