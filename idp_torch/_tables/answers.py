"""Whether each row of a table of pairs is a match. Each rule gives all the answers, or None."""

import re
from collections import Counter

from idp_torch._tables import verdicts, words
from idp_torch._tables.header import Table, given_column
from idp_torch._tables.ids import IdTable
from idp_torch._tables.reading import Reading
from idp_torch._tables.survey import Ends
from idp_torch._tables.verdicts import NO, UNSURE, YES, answer_of

Answers = list[str]
_EQUIVALENCE = re.compile(
    r"(?i)=|≡|(.*[:#/])?(exact ?match|equivalent(class|property|to)?|same ?as|equivalence)>?"
)
_MAX_COLUMNS = 60


class Rows:
    """The cells of the rows that hold pairs."""

    def __init__(self, table: Table, ids: IdTable, ends: Ends, reading: Reading) -> None:
        self.table, self.ids, self.reading = table, ids, reading
        self.names = [words.word(table.heading(x)) for x in range(min(table.width, _MAX_COLUMNS))]
        self.others = [column for column in range(len(self.names)) if column not in ends]

    def cells(self, column: int) -> list[str]:
        labels, codes = self.table.grid.read(self.table.start, [column])
        return [labels[x] if x >= 0 else "" for x in codes[0][self.ids.lines - self.table.start]]

    def sample(self, column: int) -> set[str]:
        return {row[column] for row in self.table.body if len(row) > column and row[column]}


def answers_of_pairs(rows: Rows) -> Answers | None:
    """For seeds and truth. None if the table says nothing, and so lists nothing but matches."""
    rules = _as_stated, _of_our_own, by_relation, _by_heading, _by_plain_words, _by_lone_flag
    return next((x for rule in rules if (x := rule(rows)) is not None), None)


def answers_of_review(rows: Rows) -> Answers:
    """For decisions, where each row has its answer."""
    if (found := by_relation(rows)) is not None:
        return found
    named = [x for x in rows.others if verdicts.HEADING.fullmatch(rows.names[x])]
    named.sort(key=lambda x: (rows.names[x] != "decision", None in map(answer_of, rows.sample(x))))
    if not named and (rows.table.width != 3 or rows.table.has_header):
        raise rows.reading.error("decisions need the columns source, target and decision")
    return _strictly(rows, named[0] if named else rows.others[0])


def _as_stated(rows: Rows) -> Answers | None:
    if (stated := rows.reading.verdict) is None:
        return None
    if stated == "none":
        return [YES] * len(rows.ids.lines)
    return _strictly(rows, given_column(stated, rows.table, rows.reading))


def _of_our_own(rows: Rows) -> Answers | None:
    """`source,target,score,decision`, whose decision is blank unless a person gave one."""
    if not {"source", "target", "score", "decision"} <= set(rows.names):
        return None
    return [NO if answer_of(x) == NO else YES for x in rows.cells(rows.names.index("decision"))]


def by_relation(rows: Rows) -> Answers | None:
    """SSSOM's `predicate_id` and `predicate_modifier`, or an alignment's `relation`."""
    named = (x for x in rows.others if words.RELATION.fullmatch(rows.names[x]))
    is_mapping = (x for x in named if rows.names[x] == "predicateid" or _has_equivalences(rows, x))
    if (column := next(is_mapping, None)) is None:
        return None
    rows.reading.found.is_mapping, relations = True, rows.cells(column)
    has_modifier = "predicatemodifier" in rows.names
    modifiers = rows.cells(rows.names.index("predicatemodifier")) if has_modifier else None
    answers = [
        UNSURE
        if not _EQUIVALENCE.fullmatch(relation) or "sssom:NoTermFound" in rows.ids.row(row)
        else NO
        if modifiers and modifiers[row].casefold() == "not"
        else YES
        for row, relation in enumerate(relations)
    ]
    others = Counter(x for x in relations if not _EQUIVALENCE.fullmatch(x))
    if others:
        told = ", ".join(f"{count:,} {name}" for name, count in others.most_common(4))
        rows.reading.note(f"only equivalences are pairs, and not {told}")
    return answers


def _by_heading(rows: Rows) -> Answers | None:
    """`gold` or `is_duplicate`, over 1 and 0 or their like. A `label` may also hold names."""
    for column in (x for x in rows.others if verdicts.HEADING.fullmatch(rows.names[x])):
        cells = rows.cells(column)
        count = Counter(filter(None, cells))
        known = {cell: answer for cell in count if (answer := answer_of(cell))}
        if 2 * sum(map(count.__getitem__, known)) <= count.total():
            continue
        numbers = [x for x in count.keys() - known if x.lstrip("-").replace(".", "").isdecimal()]
        is_graded = NO in known.values() and all(x.startswith(("0.", ".")) for x in numbers)
        if numbers and not is_graded:
            continue  # scores, or the numbers of clusters
        if odd := sorted(count.keys() - known):
            rows.reading.doubt(f"the verdicts {odd[:3]} are neither yes nor no, and were left out")
        return [known.get(cell, UNSURE) for cell in cells]
    return None


def _by_plain_words(rows: Rows) -> Answers | None:
    """`match` and `non-match`, under any heading or none."""
    for column in rows.others:
        sample = rows.sample(column)
        if any(map(verdicts.is_plain_verdict, sample)) and all(map(answer_of, sample)):
            return _strictly(rows, column)
    return None


def _by_lone_flag(rows: Rows) -> Answers | None:
    """`ann,anna,1` and `ann,bob,0`. Such a flag could as well say which pairs are for training."""
    if len(rows.others) != 1 or rows.names[rows.others[0]] == "score":
        return None
    kinds = set(map(answer_of, rows.sample(column := rows.others[0])))
    if None in kinds or not {YES, NO} <= kinds:
        return None
    answers = _strictly(rows, column)
    if _is_one_to_one(rows, set(answers), answers) or not _is_one_to_one(rows, {YES}, answers):
        raise rows.reading.error(
            f"column {rows.table.describe(column)} may say which rows are matches; pass "
            f"--pair-verdict {column + 1} if it does, or else --pair-verdict none"
        )
    return answers  # only the yeses give each node one partner


def _has_equivalences(rows: Rows, column: int) -> bool:
    return any(map(_EQUIVALENCE.fullmatch, rows.sample(column)))


def _is_one_to_one(rows: Rows, kept: set[str], answers: Answers) -> bool:
    pairs = {tuple(x) for x, a in zip(rows.ids.codes.T.tolist(), answers, strict=True) if a in kept}
    return all(len(set(side)) == len(pairs) for side in zip(*pairs, strict=True))


def _strictly(rows: Rows, column: int) -> Answers:
    cells, answers = rows.cells(column), []
    for cell, line in zip(cells, rows.ids.lines.tolist(), strict=True):
        if (answer := answer_of(cell)) is None:
            raise rows.reading.error(f"a decision is yes, no or unsure, not {cell!r}", line)
        answers.append(answer)
    return answers
