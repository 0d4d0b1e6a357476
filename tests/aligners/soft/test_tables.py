"""Two unlike tables, with no edges, no seeds and no settings."""

import numpy as np
import pandas as pd
import pytest

from idp_torch import Layer, SoftIDP, UnreliableConfidenceWarning, evaluate, explain
from idp_torch.comparisons import Comparison, Date, Number, Place, Text
from idp_torch.datasets import load_case
from idp_torch.datasets._demo.customers import two_registers

CRM, BILLING, PEOPLE = two_registers(700)
CRM, BILLING = CRM["Customers"], BILLING["Accounts"]


def linked(source=CRM, target=BILLING, use="all"):
    layers = (Layer.from_frames(nodes=x, id=x.columns[0]) for x in (source, target))
    return SoftIDP(use=use)(*layers)


def f1(alignment):
    right = sum(PEOPLE[a] == PEOPLE[b] for a, b in alignment.labelled_pairs())
    ours, theirs = (set(map(PEOPLE.get, x.iloc[:, 0])) for x in (CRM, BILLING))
    return 2 * right / (len(alignment) + len(ours & theirs))


@pytest.fixture(scope="module")
def alignment():
    return linked()


def test_it_pairs_the_columns_and_finds_the_people(alignment):
    assert f1(alignment) > 0.95 and alignment.warnings == ()
    assert set(alignment.paired_columns) == {
        "First Name+Last Name=Holder",
        "Born=DOB",
        "Phone=Tel",
        "City=Town",
    }
    assert alignment.columns["Born=DOB"] == "used as dates, day first in the target"
    sure = alignment.to_frame().query("confidence >= 0.9")
    assert (
        np.mean([PEOPLE[a] == PEOPLE[b] for a, b in sure[["source", "target"]].to_numpy()]) > 0.99
    )


def test_headings_and_their_order_do_not_matter(alignment):
    renamed = BILLING.iloc[:, [0, 4, 2, 1, 3]].set_axis(["id", "w", "x", "y", "z"], axis=1)
    assert f1(linked(target=renamed)) == pytest.approx(f1(alignment), abs=0.01)


def test_each_pair_comes_apart_by_column_and_equal_values_never_count_against_it(alignment):
    table = alignment.merged().query("status == 'matched'")
    is_equal = (table["source_City"].str.upper() == table["target_Town"]).to_numpy(bool, copy=True)
    assert is_equal.sum() > 100 and alignment.log_odds["City=Town"][is_equal].min() >= 0
    row = table.dropna().iloc[0]
    values = explain(alignment, row["source"]).values["First Name+Last Name=Holder"]
    assert values == (f"{row['source_First Name']} {row['source_Last Name']}", row["target_Holder"])


def test_people_who_are_in_a_table_twice_are_named(alignment):
    twice = alignment.duplicates()
    right = [PEOPLE[a] == PEOPLE[b] for a, b in twice[["node", "other"]].to_numpy()]
    assert sum(right) >= 15 and np.mean(right) > 0.85
    assert set(twice["side"]) == {"source", "target"} and twice["confidence"].min() >= 0.5


@pytest.mark.filterwarnings("ignore::idp_torch.AlignmentWarning")
def test_tables_that_share_nobody_give_no_sure_pair():
    source = CRM[CRM.iloc[:, 0].map(PEOPLE) % 2 == 0]
    target = BILLING[BILLING.iloc[:, 0].map(PEOPLE) % 2 == 1]
    assert (linked(source, target).confidence >= 0.9).sum() == 0


def test_one_column_that_nothing_bears_out_warns():
    with pytest.warns(UnreliableConfidenceWarning, match="bears out"):
        found = linked(use=[("Phone", "Tel")])
    assert f1(found) > 0.5 and found.confidence.max() > 0.9


def test_comparisons_can_be_stated_as_objects_or_as_text():
    stated = linked(use=[Text(["First Name", "Last Name"], "Holder"), Date("Born", "DOB")])
    typed = linked(use=["text:First Name+Last Name=Holder", "date:Born=DOB"])
    assert stated.pairs.equal(typed.pairs) and f1(stated) > 0.85


def test_a_users_own_comparison():
    class LastDigits(Comparison):
        def similarity(self, a, b):
            return [x[-4:] == y[-4:] for x, y in zip(a, b, strict=True)]

    found = linked(use=[("Last Name", "Holder"), ("Born", "DOB"), LastDigits("Phone", "Tel")])
    assert (
        found.columns["Phone=Tel"] == "used as LastDigits" and found.log_odds["Phone=Tel"].max() > 2
    )


def test_places_and_numbers_pick_out_nodes():
    rng = np.random.default_rng(0)
    shops = pd.DataFrame(
        rng.uniform([48, 2, 10], [49, 3, 900], (400, 3)), columns=["y", "x", "area"]
    )
    surveyed = (shops + rng.normal(0, [1e-3, 1e-3, 5], shops.shape)).sample(300, random_state=0)
    layers = (Layer.from_frames(nodes=x) for x in (shops, surveyed))
    pairs = SoftIDP(use=[Place(["y", "x"]), Number("area")])(*layers).labelled_pairs()
    assert sum(a == b for a, b in pairs) >= 295


def test_it_says_when_day_and_month_cannot_be_told_apart(caplog):
    early = pd.to_datetime(CRM["Born"]).dt.day <= 12
    table = CRM[early].assign(Born=pd.to_datetime(CRM["Born"][early]).dt.strftime("%d/%m/%Y"))
    linked(table, table.sample(frac=0.8, random_state=0))
    assert "day and month cannot be told apart" in caplog.text


def test_a_column_that_two_nodes_have_stops_nothing(alignment):
    remark = ["call first", "moved", *[None] * (len(CRM) - 2)]
    assert f1(linked(CRM.assign(Remark=remark))) == pytest.approx(f1(alignment), abs=0.01)


class TooShort(Comparison):
    def similarity(self, a, b):
        return [1]


@pytest.mark.parametrize(
    ("use", "message"),
    [
        ([Date("Born", "Birthday")], "cannot use 'Born=Birthday'.*DOB"),
        ([Date("City", "Town")], "'City' does not hold dates"),
        ([Number("Last Name", "Holder")], "does not hold numbers"),
        ([TooShort("City", "Town"), ("Phone", "Tel")], "one number for each pair"),
        ({"Born": "numbers"}, "use must be"),
    ],
)
def test_bad_comparisons(use, message):
    with pytest.raises(ValueError, match=message):
        linked(use=use)


@pytest.mark.parametrize(("case", "least"), [("abt-buy", 0.95), ("splink-historical", 0.92)])
def test_public_tables(shared, case, least):
    problem = load_case(shared / "rich" / case)
    truth = np.hstack([problem.seeds, problem.truth])
    assert evaluate(SoftIDP(use="all")(problem.source, problem.target), truth).f1 >= least


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::idp_torch.AlignmentWarning")
@pytest.mark.parametrize("share", [0.03, 0.1])
def test_tables_that_share_few_rows_give_no_more_than_that_many_pairs(share):
    """These people have many namesakes and typos, so only the clear half of them is found."""
    crm, billing, people = two_registers(3000)
    crm, billing = crm["Customers"], billing["Accounts"]
    common, found, sure = 0, 0, []
    for state in range(3):
        place = np.random.default_rng(state).random(max(people.values()) + 1)
        source = crm[place[crm.iloc[:, 0].map(people)] < 0.5 + share / 4]
        target = billing[place[billing.iloc[:, 0].map(people)] > 0.5 - share / 4]
        common += len(set(source.iloc[:, 0].map(people)) & set(target.iloc[:, 0].map(people)))
        table = linked(source, target).to_frame()
        found += len(table)
        sure += [
            people[a] == people[b] for a, b in table.query("confidence >= 0.9").to_numpy()[:, :2]
        ]
    assert 0.4 * common < found < 1.4 * common and len(sure) > 20 and np.mean(sure) >= 0.9


def test_tables_that_mix_two_kinds_of_row_get_no_warning():
    rng = np.random.default_rng(0)
    names = [
        " ".join("".join(rng.choice(list("abcdefghijklmno"), 6)) for _ in "ab") for _ in range(1500)
    ]
    is_film = np.arange(1500) < 200
    year, length = (
        np.where(is_film, rng.integers(*x, 1500), np.nan) for x in [(1930, 2020), (60, 200)]
    )
    ours = pd.DataFrame({"id": range(1500), "title": names, "year": year, "length": length})
    theirs = ours.sample(frac=0.8, random_state=0).set_axis(["id", "label", "from", "mins"], axis=1)
    alignment = linked(ours.sample(frac=0.8, random_state=1), theirs)
    sure = [
        x for x, p in zip(alignment.labelled_pairs(), alignment.confidence, strict=True) if p >= 0.9
    ]
    assert not alignment.warnings and len(sure) > 850 and all(a == b for a, b in sure)
