import re
from dataclasses import replace

import pytest
import torch
from helpers import easy_problem, edges, run
from matplotlib.figure import Figure

from idp_torch import IDP, Alignment, Layer, Multiplex, explain, report
from idp_torch.report import _page_data

NASTY = ["</script><b>", "=1+1", "<img src=x onerror=alert(1)>", "Zoë & 'Ann'"]
PATH = Layer(edges((0, 1), (1, 2), (2, 3), (3, 4)), 6)
SMALL = Alignment(
    multiplex=Multiplex(PATH, PATH, [(0, 0)], [(i, i) for i in range(1, 6)]),
    pairs=edges((1, 1), (2, 3), (3, 2), (4, 4)),
    score=torch.ones(4),
    confidence=torch.tensor([0.95, 0.92, 0.35, 0.55]),
    round=torch.tensor([1, 1, 2, 3]),
)


def drawn(plot):
    return plot(SMALL, ax=Figure().subplots())


def test_plots_draw_the_right_values():
    assert [line.get_ydata().tolist() for line in drawn(report.plot_rounds).lines] == [[0, 2, 3, 4]]
    assert report.plot_rounds(SMALL, SMALL.multiplex.truth).lines[1].get_ydata().tolist() == [
        0,
        1,
        1,
        2,
    ]
    assert sum(bar.get_height() for bar in drawn(report.plot_confidence).patches[18:]) == 2
    curve = drawn(report.plot_precision_recall).lines[0].get_xydata()
    assert curve.ravel() == pytest.approx([0.4, 0.5, 0.4, 2 / 3, 0.2, 0.5, 0.2, 1])
    assert drawn(report.plot_calibration).lines[0].get_xydata().ravel() == pytest.approx(
        [0.35, 0, 0.55, 1, 0.935, 0.5]
    )
    bars = drawn(report.plot_accuracy_by_degree).patches
    assert [bar.get_height() for bar in bars] == pytest.approx([0, 1, 1 / 3])


def nasty_alignment():
    problem = easy_problem()
    labels = [f"n{i}" for i in range(problem.source.num_nodes)]
    for node, label in zip(problem.truth[0].tolist(), NASTY, strict=False):
        labels[node] = label
    source = Layer(problem.source.edge_index, labels=labels)
    return run(IDP(), Multiplex(source, problem.target, problem.seeds)), problem.truth


def test_ids_cannot_become_markup(tmp_path):
    alignment, truth = nasty_alignment()
    report.write_report(alignment, tmp_path / "r.html", truth, title="<b>")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert page.count("</script>") == 2 and "<b>" not in page and not re.search(r"https?://", page)
    assert page.count("data:image/svg") == 4


def test_warnings_come_first_and_a_partial_truth_is_called_partial(tmp_path):
    report.write_report(replace(SMALL, warnings=("few seeds",)), tmp_path / "r.html")
    body = (tmp_path / "r.html").read_text("utf-8").partition("<body>")[2]
    assert body.index("few seeds") < body.index("<dl>")
    for plot in report.plot_rounds, report.plot_precision_recall, report.plot_calibration:
        assert (
            "3 unlisted pairs count as wrong"
            in plot(SMALL, [(1, 1)], Figure().subplots()).get_xlabel()
        )
        assert (
            "unlisted" not in plot(SMALL, SMALL.multiplex.truth, Figure().subplots()).get_xlabel()
        )


def test_the_page_says_when_it_holds_only_some(tmp_path, monkeypatch):
    monkeypatch.setattr(_page_data, "MAX_ROWS", 2)
    report.write_report(SMALL, tmp_path / "r.html")
    assert "only one pair in 2" in (tmp_path / "r.html").read_text("utf-8")


@pytest.fixture
def open_report(page, tmp_path):
    def open_report(alignment, truth=None):
        report.write_report(alignment, tmp_path / "r.html", truth)
        page.goto((tmp_path / "r.html").as_uri())
        return page

    return open_report


@pytest.mark.browser
def test_search_sort_and_click(open_report):
    alignment, truth = nasty_alignment()
    page = open_report(alignment, truth)
    for label in NASTY:
        page.fill("#search", label)
        assert page.locator("#rows td:first-child").all_text_contents() == [label]
        page.click("#rows tr")
        reasons = explain(alignment, label)
        caption = page.text_content("#caption")
        assert (
            caption.startswith(label)
            and f"{len(reasons.common_neighbours)}, whose IDP weights add up to {reasons.score:.3f}"
            in caption
        )
        assert page.locator("#drawing .join:not(.later)").count() == len(reasons.common_neighbours)
    assert page.locator("b, table img").count() == 0

    page.fill("#search", "")
    for scores in alignment.score.sort().values, alignment.score.sort(descending=True).values:
        page.click("th:has-text('score')")
        shown = page.locator("#rows td:nth-child(3)").all_text_contents()
        assert list(map(float, shown)) == pytest.approx(scores[:20].tolist(), abs=6e-4)
    page.click("#next")
    assert page.text_content("#count") == f"21 to 40 of {alignment.pairs.shape[1]}"
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.browser
def test_no_pairs_and_100000_pairs(open_report):
    assert open_report(IDP()(PATH, PATH, [(5, 5)]), [(1, 1)]).text_content("#count") == "No pairs"
    nodes = torch.arange(100_001)
    path = torch.stack([nodes[:-1], nodes[1:]])
    page = open_report(
        Alignment(
            multiplex=Multiplex(path, path, [(0, 0)]),
            pairs=nodes[1:].repeat(2, 1),
            score=nodes[1:].float(),
        )
    )
    assert page.text_content("#count") == "1 to 20 of 100,000"
    page.fill("#search", "99999")
    page.click("#rows tr")
    assert page.locator("#drawing .join").count() == 2


@pytest.mark.browser
def test_filters_and_no_guess_looks_certain(open_report):
    page = open_report(replace(SMALL, confidence=torch.tensor([1, 0.9, 0.35, 0.55])))

    def column(number):
        return sorted(page.locator(f"#rows td:nth-child({number})").all_text_contents())

    assert column(5) == ["0.350", "0.550", "0.900", ">0.999"]
    assert page.locator("#rows td:first-child").all_text_contents()[-1] == "1"  # the least in doubt
    page.fill("#lowest", "0.9")
    assert column(1) == ["1", "2"]
    page.fill("#lowest", "")
    for kind, ids in ("seeds", ["0"]), ("unmatched", ["", "5"]):
        page.select_option("#kind", kind)
        assert column(1) == ids


@pytest.mark.browser
def test_a_search_for_an_id_finds_it_first_with_the_runners_up_of_explain(open_report):
    alignment = run(IDP(), easy_problem())
    node = next(x for x in range(1, 10) if len(explain(alignment, x).runners_up) >= 3)
    page = open_report(alignment)
    page.fill("#search", str(node))
    assert page.locator("tr.chosen td").first.text_content() == str(node)
    shown = [float(x.split()[-1]) for x in page.locator(".other").all_text_contents()]
    assert shown == pytest.approx(
        [x for _, x in explain(alignment, node, top_k=3).runners_up], abs=6e-4
    )
    assert "--method soft-idp" in page.text_content("code")


@pytest.mark.browser
def test_a_rival_in_the_source_is_shown(open_report):
    scores = torch.sparse_coo_tensor(
        edges((1, 1), (5, 1)), [0.5, 0.45], (6, 6), check_invariants=True
    )
    page = open_report(replace(SMALL, candidates=scores.coalesce()))
    page.fill("#search", "1")
    assert page.text_content(".rival") == "1 may instead be the source's 5 · 0.450"
