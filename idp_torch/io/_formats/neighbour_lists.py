"""A node, a colon or an arrow, and its neighbours.

ann: bob, cy
bob: [cy]
cy:
"""

import re

from idp_torch._tables.content.lists import split_list
from idp_torch._tables.content.network import Network, network_of_lists
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import HEAD, Form, Wanted, after_comments, content_lines

_LINE = re.compile(r"""("[^"]+"|'[^']+'|[^:,;\t{"]+?)\s*(?::(?!//)|[-=]+>)\s*([^:{]*)""")


def is_mine(text: bytes) -> bool:
    lines = [x.strip() for x in after_comments(text).decode(errors="ignore").split("\n")]
    lines = [x for x in lines[: -1 if len(text) > HEAD else None] if x and x[0] not in "#%"]
    found = [match for match in map(_LINE.fullmatch, lines) if match]
    if len(found) < 2 or len(found) < 0.9 * len(lines):
        return False
    heads = [match[1] for match in found]
    if all(re.match(r":\s|:$|\s*[-=]+>", match[0][len(match[1]) :]) for match in found):
        # Under one prefix, as in `user: 1`, it is no list. With a weight, it is an edge list.
        counts = {len(split_list(match[2], " ")) for match in found}
        return len(set(heads)) == len(heads) or (len(set(heads)) > 1 and counts == {1})
    reached = {x for match in found for x in split_list(match[2], " ")}
    return len(set(heads)) == len(heads) and len(reached.intersection(heads)) > len(heads) / 4


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    found = []
    for number, line in content_lines(text, ("#", "%")):
        if match := _LINE.fullmatch(line):
            found.append((match[1].strip("\"'"), match[2]))
        elif found:
            raise reading.error("a line without a colon, among lines like `node: a, b`", number)
    if re.fullmatch(r"(?i)(neighbou?r|friend|target|link|contact)s", found[0][1]):
        del found[0]
    has_marks = any(re.search("[,;|\t]", rest) or " " in node for node, rest in found)
    spaces = "" if has_marks else " "
    return network_of_lists((node, split_list(rest, spaces)) for node, rest in found)


FORM = Form("neighbour lists", (), is_mine, read)
