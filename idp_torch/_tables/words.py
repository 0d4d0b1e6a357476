"""What the words of a header say of their columns."""

import re
from itertools import combinations

from idp_torch._tables.content.grid import Row

_SOURCE_WORDS = (
    "source|src|from|head|start|sender|follower|subject|left|origin|ego|quelle|von|origen|origem"
    "|origine|fuente|bron|источник|откуда|源|起点"
)
_TARGET_WORDS = (
    "target|tgt|trg|dst|dest|destination|to|tail|end|receiver|recipient|followee|followed|object"
    "|right|alter|ziel|nach|destino|cible|destinazione|doel|цель|куда|目标|终点"
)
_NOUN = "(?:node|vertex|user|person|account|entity|id|name|label|idx)"
_ROLES = [
    re.compile(f"{_NOUN}*(?:{words}){_NOUN}*|{_NOUN}+[{marks}]{_NOUN}?")
    for words, marks in [(_SOURCE_WORDS, "1a"), (_TARGET_WORDS, "2b")]
]
_TWINS = {
    tuple(pair.split("/"))
    for pair in [
        "a/b",
        "1/2",
        "0/1",
        "l/r",
        "u/v",
        "i/j",
        "x/y",
        "s/t",
        "s/o",
        "h/t",
        "one/two",
        "first/second",
        "left/right",
        "start/end",
        "source/target",
        "src/dst",
        "src/tgt",
        "source/destination",
        "origin/destination",
        "from/to",
        "head/tail",
        "subject/object",
        "ltable/rtable",
        "pre/post",
        "parent/child",
        "bait/prey",
        "citing/cited",
    ]
}
_TOKEN = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+")

INDEX = re.compile("|unnamed0|index|idx|row|rowid|no|nr|edgeid|indexlevel0")
LAYER = re.compile("layer(id|name|no|a|1)?|sourcelayer")
TIME = re.compile("t|ts|(time|date|year|month|day|week|period|snapshot|wave)(stamp|time|step|id)?")
RELATION = re.compile(
    "r|p|(edge|link)?(rel|relation|relationship|predicate|interaction|type)(id|type)?"
)
QUANTITY = re.compile(
    "w|n|(edge)?(weight|count|score|value|strength|rating|amount|distance|cost|age)s?"
)
NEIGHBOUR = re.compile(
    ".*(friend|neighbo|contact|nomin|choice|alter|peer|link|knows|follow|target|partner|adjac).*"
)
FIELD = re.compile(
    "(first|last|given|family|full|sur|home|work|birth|postal|post|zip)?"
    "(name|title|description|address(line)?|street|city|town|state|country|code|zip|phone|tel|email"
    "|dob|born|dateofbirth|gender|sex|price|brand|manufacturer|year|authors|venue|suburb)"
)
ATTRIBUTE = re.compile("(attr(ibute)?|prop(erty)?|predicate|key|field|variable|feature)(name|id)?")
PARENT = re.compile(
    "(parent|manager|boss|supervisor|reportsto|mentor|broader|superclass|isa|pid)"
    f"({_NOUN}|code|key)*"
)
_OTHER_WORDS = re.compile(
    f"({_NOUN}|{_SOURCE_WORDS}|{_TARGET_WORDS}|who|whom|with|knows|friend|contact|member|author"
    "|employee|manager|reports|parent|child|gene|protein|follows|neighbou?r|partner|customer"
    "|string|text|str|int|integer|float|double|number|varchar|character|chr|dbl|required)+s?"
)


def word(cell: str) -> str:
    """A heading's letters and digits, without a remark in brackets such as Neo4j's id space."""
    return re.sub(r"(?<=\S) ?\(.*\)$|[\W_]+", "", cell.casefold())[:40]


def is_column_word(cell: str) -> bool:
    kinds = _OTHER_WORDS, LAYER, TIME, RELATION, QUANTITY
    return len(plain := word(cell)) > 1 and any(kind.fullmatch(plain) for kind in kinds)


def is_id_heading(cell: str) -> bool:
    """`id`, `rec_id`, `AcctNo` or `personId:ID`; but not `paid`."""
    tokens = [x.casefold() for x in _TOKEN.findall(re.sub(r"\(.*\)$", "", cell))]
    is_joined = re.fullmatch(f"({_NOUN}|u|uu|gu|rec|record|row|unique|customer)id", word(cell))
    return bool(
        is_joined or {"id", "key", "no", "nr", "node", "identifier"} & {*tokens[-1:], *tokens[:1]}
    )


def is_no_node(heading: str) -> bool:
    return any(kind.fullmatch(word(heading)) for kind in (LAYER, TIME, RELATION, QUANTITY))


def by_role(cells: Row) -> list[tuple[int, int]]:
    """The columns named like `source` and `target`."""
    found = [[i for i, cell in enumerate(cells) if role.fullmatch(word(cell))] for role in _ROLES]
    return [(found[0][0], found[1][0])] if all(found) else []


def is_usual_header(cells: Row) -> bool:
    # `user1 user2` and `node_a node_b` are as likely to be ids, so recurrence decides those.
    return any(not re.fullmatch(f"{_NOUN}+[1a]", word(cells[one])) for one, _ in by_role(cells))


def twin_columns(cells: Row) -> list[tuple[int, int]]:
    """Headings that differ in one word alone, as `id_l` and `id_r`, or `Gene A` and `Gene B`."""
    tokens = [[x.casefold() for x in _TOKEN.findall(cell)] for cell in cells[:200]]
    found = []
    for one, other in combinations(range(len(tokens)), 2):
        if len(tokens[one]) == len(tokens[other]):
            differing = [x for x in zip(tokens[one], tokens[other], strict=True) if x[0] != x[1]]
            if len(differing) == 1 and {differing[0], differing[0][::-1]} & _TWINS:
                found.append((one, other) if differing[0] in _TWINS else (other, one))
    return found


def numbered_columns(cells: Row) -> list[int]:
    """The longest run of headings like `Friend 1`, `Friend 2`, `Friend 3`."""
    runs: dict[str, list[int]] = {}
    for column, cell in enumerate(cells):
        if re.search(r"\d", cell):
            runs.setdefault(re.sub(r"\d+(st|nd|rd|th)?", "", word(cell)), []).append(column)
    return max((run for run in runs.values() if len(run) > 1), key=len, default=[])
