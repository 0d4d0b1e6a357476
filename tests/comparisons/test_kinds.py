import numpy as np
import pandas as pd
import pytest
import torch
from rapidfuzz.distance import OSA

from idp_torch._aligners.soft.backend import Backend
from idp_torch._aligners.soft.compiled_backend import CompiledBackend
from idp_torch._linkage.kinds import dense_search, sparse_search
from idp_torch._linkage.kinds.compared import Options
from idp_torch._linkage.values.cells import Cells
from idp_torch._linkage.values.tokens import Matrix
from idp_torch._tables.content.amounts import parse_amounts
from idp_torch._tables.content.columns import as_column
from idp_torch.comparisons import Code, Date, Place, Values, Vector

DAYS = pd.date_range("1950-01-05", periods=40, freq="431D")
SERIALS = (DAYS - pd.Timestamp("1899-12-30")).days


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([1990 + n % 30 for n in range(300)], "number"),
        ([f"${n},200.50" for n in range(1, 300)], "number"),
        ([f"{n * 37 % 9000:05}" for n in range(300)], "code"),
        ([f"(077) 986-{n:04}" for n in range(300)], "code"),
        (["red", "green", "blue"] * 100, "category"),
        (list(DAYS.strftime("%d %b %Y")), "date"),
        ([f"limb {n}; extremity" for n in range(300)], "values"),
        ([f"the {n}th title" for n in range(300)], "text"),
    ],
)
def test_a_columns_kind_comes_from_its_values(values, kind):
    assert Cells("c", as_column(values)).kind == kind


@pytest.mark.parametrize(
    "spelled",
    [
        DAYS,
        DAYS.astype("M8[s]"),
        DAYS.date,
        SERIALS,
        (SERIALS - 25_569) * 86_400,
        (SERIALS - 25_569) * 86_400_000,
        DAYS.strftime("%Y%m%d").astype(int),
        *(DAYS.strftime(x) for x in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%B %d, %Y", "%d-%b-%Y")),
    ],
)
def test_every_spelling_of_a_date_meets_the_same_day(spelled):
    iso = list(DAYS.strftime("%Y-%m-%d"))
    assert not Date("d").similarity(iso, spelled).any()
    assert (Date("d").similarity(iso[1:] + iso[:1], spelled) < 0).all()


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (["$1,234.50", "(12)", "7 %"], [1234.5, -12, 7]),
        (["1.234,50 €", "12,5", "1.000"], [1234.5, 12.5, 1000]),
        (["1'234", "12,34,567.5", "soon"], [1234, 1_234_567.5, np.nan]),
    ],
)
def test_formatted_amounts(texts, numbers):
    np.testing.assert_equal(parse_amounts(texts), numbers)


def test_codes_go_by_edit_distance():
    a, b = ["AB1 2CD", "ab12cd", "AB1 2CD"], ["ab1-2dc", "XY9 2CD", None]
    expected = [OSA.normalized_similarity("ab12cd", x) for x in ("ab12dc", "xy92cd")]
    np.testing.assert_allclose(Code("c").similarity(a, b), [*expected, np.nan], rtol=1e-6)


def test_places_go_by_distance_also_across_the_date_line():
    near, far = Place(["lat", "lon"]).similarity([[10, 179.99]] * 2, [[10, -179.99], [10, 179.9]])
    assert np.expm1(-far) / np.expm1(-near) == pytest.approx(0.09 / 0.02, rel=0.01)


def test_the_best_of_several_values_counts():
    assert Values("v").similarity(["leg; hind limb"] * 2, ["Limb, hind|paw", "xyz"]).tolist() == [
        1,
        0,
    ]


def test_a_no_data_value_in_a_vector_is_missing():
    rows = np.random.default_rng(0).normal(size=(50, 4))
    spoilt = rows.copy()
    spoilt[3, 1] = 1e20
    similarity = Vector("x").similarity(rows, spoilt)
    assert np.delete(similarity, 3).min() == 1 and 0.5 < similarity[3] < 1


def test_the_inverted_file_finds_noisy_copies():
    rng = np.random.default_rng(0)
    vectors = rng.standard_normal((8000, 24), np.float32)
    noisy = vectors + 0.3 * rng.standard_normal(vectors.shape, np.float32)
    row, col = dense_search.nearest(noisy, vectors, 0)
    assert (row == col).sum() > 0.97 * len(vectors)


@pytest.mark.parametrize(("threads", "compiled"), [(1, False), (3, False), (3, True)])
def test_the_search_by_tokens_finds_each_copy_in_every_block(threads, compiled, monkeypatch):
    monkeypatch.setattr(sparse_search, "_BLOCK", 64)
    monkeypatch.setattr(torch, "get_num_threads", lambda: threads)
    monkeypatch.setattr(torch, "set_num_threads", lambda count: None)
    tokens = np.random.default_rng(0).random((300, 500)) < 0.02
    rows, nodes = (
        Matrix(tokens / np.sqrt(tokens.sum(1, keepdims=True)), dtype=np.float32),
        np.arange(300),
    )
    row, col = sparse_search.TokenIndex(
        [rows], [nodes, nodes], Options(CompiledBackend() if compiled else Backend())
    ).nearest(0, nodes)
    assert row[row == col].tolist() == nodes.tolist()
