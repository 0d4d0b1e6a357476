"""The words with which a table of pairs says whether each is a match."""

import re

YES, NO, UNSURE = "yes", "no", "unsure"
HEADING = re.compile(
    "(is|are|true|gold|human|manual|final|clerical|review|link|pair|match)*"
    "(decision|verdict|label|match(ed|es|ing)?|same(as|person|entity)?|gold(en)?|dup(e|licate)?s?"
    "|(ground)?truth|correct|judge?ment|status|class|outcome|answer|accepted|confirmed|linked|y"
    "|equal|equivalent|identical|result|annotation)(label|flag|status|score|standard|yn)*"
)
# Words that can be nothing but a verdict, whatever their heading.
_PLAIN = {
    YES: "match matched matches same duplicate dup dupe equivalent linked accept accepted correct",
    NO: "nonmatch nomatch notmatch notamatch mismatch unmatched nonmatched notmatched distinct "
    "different notsame notduplicate nonduplicate unique notlinked nonlink reject rejected "
    "incorrect wrong",
}
_FLAGS = {
    YES: "yes y true t 1 +1 x positive pos confirmed seed link ja oui si sí",
    NO: "no n false f 0 -1 negative neg nein non",
    UNSURE: "unsure u ? maybe unknown uncertain skip possible",
}
_ANSWERS = {
    word: answer for words in (_PLAIN, _FLAGS) for answer in words for word in words[answer].split()
}


def answer_of(cell: str) -> str | None:
    """A blank is unsure, and None stands for a word that is no verdict."""
    return _ANSWERS.get(_word(cell)) if cell.strip() else UNSURE


def is_plain_verdict(cell: str) -> bool:
    return any(_word(cell) in words.split() for words in _PLAIN.values())


def _word(cell: str) -> str:
    return re.sub(r"(?<=\w)[ _-]", "", cell.strip().casefold()).removesuffix(".0")
