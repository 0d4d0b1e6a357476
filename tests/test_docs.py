"""Every example in the docs runs, and prints what the page shows.

A block marked `csv NAME` is a file, and one marked `text` is the output of the block before it.
Blocks marked `console` need downloads, data or minutes.
"""

import doctest
import importlib
import inspect
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
import torch
from helpers import MODULES, ROOT

from idp_torch.cli import main
from idp_torch.datasets import barabasi_albert, load_network, load_pair, self_match

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(.*?)\n(.*?)^```", re.DOTALL | re.MULTILINE)
NUMBER = re.compile(r"(?<![\w:/.-])([-+]?\d+(?:,\d{3}(?!\d))*(?:\.\d+)?(?:e-\d+)?)(?![\w/-])")
SETUP = "make", "source", "pip"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "demo"
    with pytest.raises(SystemExit, match="0"):
        main(["demo", "--out", str(folder)])
    return folder


def stand_in(loader):
    """Named data sets would be downloaded, so a generated one takes their place."""

    def load(name, *arguments, **options):
        graph = barabasi_albert(300, 6)
        return graph if loader is load_network else self_match(graph, 0.9, 0.2)

    return load


def run_commands(code, cli):
    printed = ""
    for line in code.replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "idp-torch":
            status, out, err = cli(*arguments)
            assert status == 0, f"{line}\n{err}"
            printed += out + err
        elif program == "head":  # the whole file, as rounding may reorder its rows
            printed += "".join(f"==> {x} <==\n{Path(x).read_text('utf-8')}" for x in arguments[2:])
        elif program == "cd":
            os.chdir(*arguments)
        else:
            assert program in SETUP, line
    return printed


def is_close(text, other):
    """Rounding differs from one machine to the next, and can tip a few pairs."""
    shown, printed = (float(x.replace(",", "")) for x in (text, other))
    if "." not in text and "e" not in text:  # a count
        return printed == pytest.approx(shown, rel=0.03, abs=min(8, 1 + shown / 4))
    if text[0] in "+-":  # log odds
        return printed == pytest.approx(shown, abs=1)
    return printed == pytest.approx(shown, rel=0.03, abs=0.02)


def matches(shown, printed):
    """The words and the ids are equal, and the figures close. A last `...` stands for the rest."""
    is_cut = shown.endswith("...")
    shown, printed = shown.removesuffix("...").strip(), printed.strip()
    ours, theirs = (NUMBER.split(" ".join(x.split())) for x in (shown, printed))
    if is_cut:
        theirs = theirs[: len(ours)]
        theirs[-1] = theirs[-1][: len(ours[-1])]
    return ours[::2] == theirs[::2] and all(map(is_close, ours[1::2], theirs[1::2]))


def check_output(shown, printed):
    lines = printed.splitlines()
    wrong = [x for x in shown.splitlines() if x and not any(matches(x, line) for line in lines)]
    assert not wrong, printed[:3000]


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("a7 has recall 0.88 of 1,010", True),
        ("a7 has recall 0.00 of 1,000", False),
        ("a7 has recall 0.87 of 800", False),
        ("a8 has recall 0.87 of 1,000", False),
        ("a7 has precision 0.87 of 1,000", False),
    ],
)
def test_figures_are_compared_within_a_tolerance(printed, expected):
    assert matches("a7 has recall 0.87 of 1,000", printed) == expected


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page, demo, cli, capsys, monkeypatch):
    shutil.copytree(demo, "demo")
    for loader in load_network, load_pair:
        monkeypatch.setattr(f"idp_torch.datasets.{loader.__name__}", stand_in(loader))
    names, printed = {"__name__": "example"}, ""
    for language, title, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python" and title != "download":
            capsys.readouterr()
            exec(compile(code, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = run_commands(code, cli)
        elif language == "csv":
            Path(title).write_text(code, "utf-8")
        elif language == "text":
            check_output(code, printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", prose):
        target = page.parent / (link or page.name)
        assert target.exists() and (not anchor or anchor in anchors(target)), (link, anchor)


def public_objects():
    for module in map(importlib.import_module, MODULES):
        yield module.__name__, module
        yield from ((f"{module.__name__}.{x}", getattr(module, x)) for x in module.__all__)


def test_docstring_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for name, value in public_objects():
        finder = doctest.DocTestFinder(recurse=isinstance(value, type))
        for test in finder.find(value, name, extraglobs={"torch": torch}):
            runner.run(test)
    assert runner.failures == 0 and runner.tries > 100


def test_every_public_function_has_an_example():
    downloads = load_network, load_pair
    functions = {name: x for name, x in public_objects() if inspect.isfunction(x)}
    assert not [
        name for name, x in functions.items() if ">>>" not in x.__doc__ and x not in downloads
    ]
