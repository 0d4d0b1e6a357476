"""A table, with what its columns hold and which share ids: all that a rule may look at."""

from functools import cache

from idp_torch._tables import words
from idp_torch._tables.header import Table
from idp_torch._tables.profile import Link, Profile
from idp_torch._tables.reading import Reading

Ends = tuple[int, int]
_NEARLY_AS_MANY = 0.7  # ids as the fullest reading has; one with fewer is of types or data sets
_MORE_SEEDS = 1.2  # times as many must be known under one reading as under the next


class Survey:
    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading = table, reading
        # Neither refers to `self`, as that cycle would keep the file's text in memory.
        self.profile = profile = cache(lambda column: Profile(table.body, column))
        self.link = cache(lambda a, b: Link(profile(a), profile(b), table.is_complete))

    def heading(self, column: int) -> str:
        """As a plain word, also where it is not yet sure that the first row is a header."""
        return words.word("".join(self.table.names[column : column + 1]))

    def fullest(self, choices: list[Ends]) -> list[Ends]:
        most = max((len(self.link(*ends).ids) for ends in choices), default=0)
        return [ends for ends in choices if len(self.link(*ends).ids) >= _NEARLY_AS_MANY * most]

    def by_seeds(self, choices: list[Ends]) -> Ends | None:
        """The one reading that knows the most of the seeds."""
        if len(choices) < 2 or not (known := self.reading.known_ids()):
            return None
        fits = [len(known & self.link(*ends).ids) for ends in choices]
        best, second = sorted(fits, reverse=True)[:2]
        return choices[fits.index(best)] if best > _MORE_SEEDS * second + 1 else None

    def by_seeds_or_ask(self, plain: Ends, rival: Ends) -> Ends:
        if seeded := self.by_seeds([plain, rival]):
            return seeded
        raise self.question(plain, rival)

    def question(self, plain: Ends, rival: Ends) -> ValueError:
        offset = self.table.grid.offset + 1
        flags = [f"--columns {a + offset},{b + offset}" for a, b in (plain, rival)]
        other = "triples" if rival[1] - rival[0] == 2 else "edges after a layer or a time"
        return self.reading.error(
            f"it fits both a plain edge list ({flags[0]}) and {other} ({flags[1]}); say which, "
            "or pass --format adjacency-list if each row is a node and its neighbours"
        )
