"""A person reviews pairs in the browser, and aligns again with the answers."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from idp_torch.datasets._demo.customers import two_registers
from idp_torch.datasets._demo.files import as_csv_files, as_workbook, save
from idp_torch.datasets._people import two_platforms
from idp_torch.io import read_pairs

pytestmark = pytest.mark.browser
ALIGN = "align a.csv b.csv --node-table a_nodes.csv --node-table b_nodes.csv --seeds seeds.csv"


@pytest.fixture
def align(cli, page, tmp_path):
    for path in save(
        as_csv_files(two_platforms(500)), tmp_path
    ):  # ids that a spreadsheet would run
        path.write_text(re.sub(r"\bb(\d+)", r"+\1+é", path.read_text()), "utf-8")

    def align(*options):
        assert cli(*ALIGN.split(), "-o", "pairs.csv", "--report", "r.html", *options)[0] == 0
        page.goto(Path("r.html").resolve().as_uri())
        return read_pairs("pairs.csv")

    return align


def chosen(page):
    return tuple(page.locator("tr.chosen td").all_text_contents()[:2])


def download(page):
    with page.expect_download() as started:
        page.click("#download")
    started.value.save_as("decisions.csv")
    table = pd.read_csv("decisions.csv")
    assert (
        list(table) == ["source", "target", "decision"]
        and table["target"].str.startswith("'").all()
    )
    return {(a, b[1:]): answer for a, b, answer in table.to_numpy()}


def test_decide_download_and_align_again(align, page):
    align()
    expected = {}
    for answer, act in (
        ("yes", page.click),
        ("no", page.keyboard.press),
        ("unsure", page.keyboard.press),
    ):
        expected[chosen(page)] = answer
        act("#yes" if answer == "yes" else answer[0])
    while not page.locator(".other").count():
        page.keyboard.press("j")
    (source, target), other = chosen(page), page.locator(".other").first.text_content().split()[1]
    page.keyboard.press("1")
    expected |= {(source, target): "no", (source, other): "yes"}
    page.reload()
    assert page.text_content("#tally") == "2 yes, 2 no, 1 unsure." and download(page) == expected

    pairs = align("--decisions", "decisions.csv")
    assert all((pair in pairs) == (x == "yes") for pair, x in expected.items() if x != "unsure")
    assert pd.read_csv("pairs.csv").query("decision == 'yes'")["confidence"].tolist() == [1, 1]
    page.evaluate("localStorage.clear()")  # as on another machine
    page.reload()
    assert download(page) == expected


def test_a_decision_that_was_corrected_in_the_file_stays_corrected(align, page):
    align()
    for key in "ynu":
        page.keyboard.press(key)
    yes, no, unsure = download(page)
    header, first, _, third = Path("decisions.csv").read_text("utf-8").splitlines()
    Path("decisions.csv").write_text("\n".join([header, first[:-3] + "no", third, ""]), "utf-8")
    align("--decisions", "decisions.csv")
    assert download(page) == {yes: "no", unsure: "unsure"} and no not in download(page)


def test_every_row_to_review_has_its_reasons_in_view(cli, page):
    for name, sheets in zip(("crm.xlsx", "billing.xlsx"), two_registers(300), strict=False):
        Path(name).write_bytes(as_workbook(sheets))
    files = "crm.xlsx billing.xlsx --node-table crm.xlsx --node-table billing.xlsx"
    assert cli("align", *files.split(), "--report", "r.html")[0] == 0
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(Path("r.html").resolve().as_uri())
    statuses, marks = set(), 0
    for _ in range(25):
        for part in "tr.chosen", "#values", "#answers":
            box = page.locator(part).bounding_box()
            assert box["y"] >= 0 and box["y"] + box["height"] <= 768
        assert page.locator("#values .bar").count() >= 5
        *_, name, _, _, status = page.locator("tr.chosen td").all_text_contents()
        assert " " in name and "00:00:00" not in page.text_content("#values")
        statuses.add(status)
        marks += page.locator("mark").count()
        page.keyboard.press("j")
    assert statuses == {"", "unmatched"} and marks > 10


def test_search_finds_any_node_by_its_words_in_any_order(align, page):
    pairs, seeds = align(), read_pairs("seeds.csv")
    names = pd.read_csv("a_nodes.csv").dropna(subset="name").set_index("id")["name"]
    alone = names.index.difference([a for a, _ in pairs + seeds])[0]
    for node, status in (
        (names.index.intersection([a for a, _ in seeds])[0], "seed"),
        (alone, "unmatched"),
    ):
        page.fill("#search", " ".join([*reversed(names[node].upper().split()), node]))
        cells = page.locator("tr.chosen td").all_text_contents()
        assert (cells[0], cells[-1]) == (node, status) and names[node] in page.text_content(
            "#values"
        )
    assert page.text_content("#tally") == "0 yes, 0 no, 0 unsure."


def with_runners_up(page, count):
    while page.locator(".other").count() < count:
        page.keyboard.press("j")
    return chosen(page), [x.split()[1] for x in page.locator(".other").all_text_contents()]


def press(page, keys):
    for key in keys:
        page.keyboard.press(key)


def test_a_later_answer_replaces_an_earlier_one(align, page):
    align()
    (source, target), others = with_runners_up(page, 2)
    press(page, "1k2")
    assert download(page) == {(source, target): "no", (source, others[1]): "yes"}
    for key, answer in ("y", "yes"), ("n", "no"), ("u", "unsure"):
        press(page, f"k1k{key}")
        assert download(page) == {(source, target): answer}


def test_two_tabs_share_their_answers(align, page):
    align()
    other = page.context.new_page()
    other.goto(page.url)
    press(page, "y")
    press(other, "jjn")
    page.wait_for_function("() => decisions().length === 2")
    assert sorted(download(page).values()) == ["no", "yes"]


def test_an_earlier_no_is_shown_and_outlives_the_clearing_of_another_pair(align, page):
    align()
    refused, _ = with_runners_up(page, 1)
    press(page, "n")
    download(page)
    align("--decisions", "decisions.csv")
    page.select_option("#kind", "decided")
    assert chosen(page) == refused and page.locator("#rows tr").count() == 1
    page.select_option("#kind", "review")
    page.fill("#search", refused[0])
    assert chosen(page)[0] == refused[0] and chosen(page) != refused
    press(page, ["Enter", "y"])
    page.click("#rows tr")
    press(page, "x")
    assert download(page) == {refused: "no"}


def test_a_file_that_was_changed_back_outranks_the_page(align, page):
    align()
    press(page, "y")
    first, content = download(page), Path("decisions.csv").read_bytes()
    align("--decisions", "decisions.csv")
    page.select_option("#kind", "decided")
    press(page, "n")
    align("--decisions", "decisions.csv")
    assert page.text_content("#tally") == "0 yes, 1 no, 0 unsure."
    Path("decisions.csv").write_bytes(content)
    align("--decisions", "decisions.csv")
    assert download(page) == first


def test_answers_that_the_last_release_stored_are_kept(align, page):
    align()
    page.evaluate(
        """(pair) => localStorage.setItem(`idp-torch decisions ${data.key}`, JSON.stringify(
            {changes: [[JSON.stringify(pair), "yes", data.review, false]], guarded: []}))""",
        list(pair := chosen(page)),
    )
    for _ in range(2):
        page.reload()
        assert download(page) == {pair: "yes"}


@pytest.fixture
def link(cli, page):
    def link(state, rows=120, **columns):
        rng = np.random.default_rng(state)
        words = ["".join(rng.choice(list("abcdefghijklmnop"), 9)) for _ in range(300)]
        table = pd.DataFrame(
            {"id": range(1, rows + 1), "name": words[:rows], "town": words[-rows:][::-1]}
        )
        for side, name in enumerate("ab"):
            table.assign(**{k: x[side] for k, x in columns.items()}).to_csv(
                f"{name}.csv", index=False
            )
        assert (
            cli("align", "--node-table", "a.csv", "--node-table", "b.csv", "--report", "r.html")[0]
            == 0
        )
        page.goto(Path("r.html").resolve().as_uri())
        return page.text_content("#tally")

    return link


def test_answers_belong_to_the_tables_and_not_to_their_ids(link, page):
    link(0)
    press(page, "y")
    assert link(1) == "0 yes, 0 no, 0 unsure."
    assert link(0, rows=121) == "1 yes, 0 no, 0 unsure."


def test_marks_show_the_real_differences(link, page):
    link(
        0,
        phone=("07700 940295", "+44 7700-940295"),
        hindi=("किरण", "करण"),
        story=("word " * 60 + "early", "word " * 60 + "late"),
    )
    assert page.locator("mark").all_text_contents() == ["किरण", "करण", "early", "late"]


def test_a_narrow_window_stays_on_the_records_and_a_new_page_starts_at_its_top(align, page):
    page.set_viewport_size({"width": 640, "height": 800})
    align()
    page.click("#next")
    pair = tuple(page.locator("#rows tr").first.locator("td").all_text_contents()[:2])
    page.click("#yes")
    box = page.locator("#values").bounding_box()
    assert box["y"] >= 0 and box["y"] + box["height"] <= 800
    assert download(page) == {pair: "yes"}
