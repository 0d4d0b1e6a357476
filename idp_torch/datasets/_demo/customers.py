"""One firm's generated customers, as its sales and its billing recorded them. None is real."""

import numpy as np
import pandas as pd

from idp_torch.datasets._demo.files import Files, as_text, as_workbook
from idp_torch.datasets._graphs import RandomState, as_generator, ring

Sheets = dict[str, pd.DataFrame]

_GIVEN = """Maria James Anna David Sarah Michael Laura Daniel Emma Thomas Sofia Peter Aisha Omar
Hannah Lucas Priya Samuel Elena Martin Grace Ahmed Julia Robert Mei Oliver Fatima George Clara Ivan
Nadia Henry Chloe Rahul Alice Mateo Ingrid Kofi Rosa Patrick Yuki Andrew Leila Simon Megan Tariq
Helen Jonas Amara Victor Ruth Diego Freya Hassan Naomi Felix Zara Edward Irene Marek Bethany Arjun
Carmen Liam Sinead Tomasz Olivia Emeka Judith Stefan""".split()  # noqa: SIM905
_FAMILY = """Smith Jones Patel Taylor Khan Brown Wilson Evans Singh Murphy Walker Chen Hughes Green
Okafor Novak Clarke Garcia Wright Kowalski Ali Campbell Nguyen Reid Rossi Bennett Silva Kaur Larsen
Mensah Fischer Doyle Tanaka Morgan Haddad Petrov Fraser Dubois Sharma Costa""".split()  # noqa: SIM905
# Rarer family names are made of a head and a tail, as Ashworth is.
_HEADS = """Ash Black Brad Brook Cald Craw Fair Farn Gold Green Hart Haw Hol Kirk Lang Lock Mar Mil
New Nor Oak Pem Rad Red Rush Shel Stan Thorn Wake West Whit Wood""".split()  # noqa: SIM905
_TAILS = "bury by combe cott dale field ford ham ley more stone ton well wick worth".split()  # noqa: SIM905
_TOWNS = """Leeds Bristol Glasgow Cardiff Sheffield Leicester Norwich York Exeter Dundee Derby
Reading Swansea Carlisle Ipswich Durham Bath Lincoln Perth Truro""".split()  # noqa: SIM905
_LISTED, _TWICE, _DEALINGS_KEPT = 0.8, 0.05, 0.6
_TYPO, _INITIAL, _CHANGED, _MISSING = 0.12, 0.12, 0.15, 0.15


def files(size: int, random_state: RandomState = 0) -> Files:
    crm, billing, people = two_registers(size, random_state)
    ours, theirs = (
        pd.DataFrame({side: ids, "person": ids.map(people)})
        for side, ids in [
            ("source", crm["Customers"]["Customer"]),
            ("target", billing["Accounts"]["Account"]),
        ]
    )
    truth = ours.merge(theirs).drop(columns="person")
    books = {"crm.xlsx": as_workbook(crm), "billing.xlsx": as_workbook(billing)}
    return books | {"truth.csv": as_text(truth)}


def two_registers(
    size: int, random_state: RandomState = 0
) -> tuple[Sheets, Sheets, dict[str, int]]:
    """Two workbooks with a sheet of people and one of dealings, and the person of each id."""
    rng = as_generator(random_state)
    people, ties = _people(size, rng), ring(size, 5, random_state=rng).edge_index.numpy()
    ours, theirs = (_recorded(people, prefix, rng) for prefix in ("C", "AC-"))
    customers = {
        "Customer": ours["id"],
        "First Name": ours["given"],
        "Last Name": ours["family"],
        "Born": ours["born"].dt.date,
        "Phone": "07700 " + ours["phone"],
        "City": ours["town"],
    }
    given = theirs["given"].mask(rng.random(len(theirs)) < _INITIAL, theirs["given"].str[0] + ".")
    accounts = {
        "Account": theirs["id"],
        "Holder": theirs["family"].str.upper() + ", " + given,
        "DOB": theirs["born"].dt.strftime("%d/%m/%Y"),
        "Tel": "+44 7700-" + theirs["phone"],
        "Town": theirs["town"].str.upper(),
    }
    crm = {"Customers": pd.DataFrame(customers), "Referrals": _dealings(ours, ties, rng)}
    billing = {"Accounts": pd.DataFrame(accounts), "Transfers": _dealings(theirs, ties, rng)}
    both = pd.concat([ours, theirs])
    return crm, billing, dict(zip(both["id"], both["person"].tolist(), strict=True))


def _people(size: int, rng: np.random.Generator) -> pd.DataFrame:
    def by_zipf(words: list[str], offset: int) -> np.ndarray:
        share = 1 / (offset + np.arange(len(words)))
        return rng.choice(words, size, p=share / share.sum())

    rare = rng.permutation([head + tail for head in _HEADS for tail in _TAILS]).tolist()
    return pd.DataFrame(
        {
            "person": np.arange(size),
            "given": by_zipf(_GIVEN, 15),
            "family": by_zipf(_FAMILY + rare, 15),
            "born": np.datetime64("1945-01-01") + rng.integers(60 * 365, size=size),
            "phone": _phones(size, rng),
            "town": by_zipf(_TOWNS, 3),
        }
    )


def _recorded(people: pd.DataFrame, prefix: str, rng: np.random.Generator) -> pd.DataFrame:
    """Most of the people, some of them twice, each time with its own typos, changes and gaps."""
    listed = people.sample(frac=_LISTED, random_state=rng)
    rows = pd.concat([listed, listed.sample(frac=_TWICE, random_state=rng)])
    rows = rows.sample(frac=1, random_state=rng, ignore_index=True)

    def some(share: float) -> np.ndarray:
        return rng.random(len(rows)) < share

    for name in "given", "family":
        rows[name] = rows[name].mask(some(_TYPO), [_with_typo(x, rng) for x in rows[name]])
    rows["phone"] = rows["phone"].mask(some(_CHANGED), _phones(len(rows), rng))
    rows["town"] = rows["town"].mask(some(_CHANGED), rng.permutation(rows["town"].to_numpy()))
    for name in "born", "phone", "town":
        rows[name] = rows[name].mask(some(_MISSING))
    return rows.assign(id=[f"{prefix}{1001 + n}" for n in range(len(rows))])


def _phones(count: int, rng: np.random.Generator) -> list[str]:
    return [f"{n:06}" for n in rng.integers(10**6, size=count)]


def _with_typo(word: str, rng: np.random.Generator) -> str:
    """A letter is dropped, or trades places with the next."""
    at = int(rng.integers(1, len(word) - 1))
    return word[:at] + word[at + 1] + word[at] * int(rng.integers(2)) + word[at + 2 :]


def _dealings(rows: pd.DataFrame, ties: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    id_of = rows.drop_duplicates("person").set_index("person")["id"]
    ends = pd.DataFrame(ties.T, columns=["From", "To"]).apply(lambda x: x.map(id_of))
    return ends.dropna().sample(frac=_DEALINGS_KEPT, random_state=rng)
