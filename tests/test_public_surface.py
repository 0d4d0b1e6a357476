"""The two promises: public names keep working, and stored files keep opening."""

import dataclasses
import importlib
import inspect
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import torch
import typer.main
from helpers import MODULES

from idp_torch import IDP, Metrics, SoftIDP, evaluate, explain
from idp_torch.cli._app import app
from idp_torch.experiments._store import Store
from idp_torch.io import read_pairs
from idp_torch.report import write_report
from idp_torch.transforms import PairData

FIXTURES = Path(__file__).with_name("fixtures")
RELEASES = "0.1.0", "0.2.0", "0.3.0", "0.4.0"


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([x.replace(annotation=x.empty) for x in parameters]))


def members(value):
    """With those that a class inherits from one of our private ones."""
    bases = [x for x in getattr(value, "__mro__", ())[1:] if x.__name__ == "Baseline"]
    return (
        sorted({x for kind in [value, *bases] for x in vars(kind)})
        if isinstance(value, type)
        else ()
    )


def surface():
    for module in map(importlib.import_module, MODULES):
        for name in sorted(module.__all__):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if isinstance(value, type) and issubclass(value, Exception):
                yield path
                continue
            yield path + ("" if value is PairData else signature(value))
            fields = (
                [x.name for x in dataclasses.fields(value)]
                if dataclasses.is_dataclass(value)
                else []
            )
            for member in members(value):
                if not member.startswith("_") and member not in fields:
                    attribute = getattr(value, member)
                    yield f"{path}.{member}" + (signature(attribute) if callable(attribute) else "")
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            yield " ".join(["idp-torch", name, *parameter.opts, *parameter.secondary_opts])


def test_the_public_surface_is_the_listed_one():
    """Lines may be added to the list, and arguments with defaults. None may be taken away."""
    assert list(surface()) == (FIXTURES / "public-surface.txt").read_text().splitlines()


@pytest.mark.parametrize("release", RELEASES)
def test_nothing_that_was_released_is_gone(release):
    now = {line.partition("(")[0]: line for line in surface()}
    for line in (FIXTURES / f"public-surface-{release}.txt").read_text().splitlines():
        name, _, arguments = line.partition("(")
        assert name in now
        if arguments:
            old, new = (
                inspect.signature(eval(f"lambda {x.partition('(')[2][:-1]}: None")).parameters
                for x in (line, now[name])
            )
            assert [x for x in new if x in old or new[x].kind != new[x].KEYWORD_ONLY][
                : len(old)
            ] == list(old)
            assert all(x.default in (x.empty, new[key].default) for key, x in old.items())
            assert all(key in old or x.default is not x.empty for key, x in new.items())


def test_a_version_1_sweep_opens(tmp_path):
    rows = Store(Path(shutil.copy(FIXTURES / "sweep-v1.jsonl", tmp_path))).rows.values()
    assert [(row["method"], row["p"], row["num_correct"]) for row in rows] == [("idp", 0.1, 170)]


@pytest.mark.filterwarnings("ignore:the confidences cannot be trusted")
def test_version_1_weights_open():
    """They give every candidate the weight 3, and so a lone one the probability 3 / (1 + 3)."""
    edge = torch.tensor([[0], [1]])
    alignment = SoftIDP(weights=FIXTURES / "scorer-v1.pt")(edge, edge, [(0, 0)])
    assert alignment.confidence.tolist() == [pytest.approx(0.75, abs=0.01)]


@pytest.mark.parametrize("extension", ["csv", "tsv", "xlsx", "parquet", "json"])
def test_written_pairs_open(extension):
    assert read_pairs(FIXTURES / f"pairs.{extension}") == [
        ("007", "007"),
        ("=1+1", "=1+1"),
        ("Zoë, A", "Zoë, A"),
    ]


def test_stored_pair_data_opens():
    stored, kind = torch.load(FIXTURES / "pair-data.pt", weights_only=True)
    assert kind is PairData and kind.from_dict(stored).train_y.tolist() == [[0], [0]]


@pytest.fixture(scope="module", params=RELEASES)
def stored(request):
    return torch.load(FIXTURES / f"objects-{request.param}.pt", weights_only=False)


@pytest.mark.parametrize(("name", "result"), [("IDP", "Alignment"), ("SoftIDP", "soft Alignment")])
def test_stored_aligners_give_their_stored_results(stored, name, result):
    problem, expected = stored["Multiplex"].to("cpu"), stored[result]
    found = stored[name](problem.source, problem.target, problem.seeds)
    assert set(found.labelled_pairs()) == set(expected.labelled_pairs())
    torch.testing.assert_close(found.score.sum(), expected.score.sum(), rtol=1e-3, atol=0)
    assert repr(stored[name]).startswith(name)


def test_other_stored_objects_work(stored, tmp_path):
    problem, alignment = stored["Multiplex"], stored["soft Alignment"]
    assert evaluate(alignment, problem.truth) == stored["Metrics"]
    reasons = stored["Explanation"]
    explained = alignment if reasons.confidence else stored["Alignment"]
    assert str(explain(explained, reasons.node)) == str(reasons)
    assert stored["Scenario"].draw(0).source.num_edges == stored["Scenario"].data.source.num_edges
    assert stored["ExpandSeeds"](stored["PairData"]).train_y.shape[1] > problem.seeds.shape[1]
    for name in "FRUI", "NS", "IONE":
        assert stored[name](problem.source, problem.target, problem.seeds).pairs.numel()
    assert (alignment.merged()["status"] == "matched").sum() == len(alignment)
    assert alignment.duplicates().empty
    assert len(alignment.to_frame(2)) == alignment.pairs.shape[1]
    assert str(explain(alignment, alignment.labelled_pairs()[0][0])).count("matched to") == 1
    write_report(alignment, tmp_path / "report.html", problem.truth)


@pytest.mark.parametrize("release", RELEASES)
def test_stored_objects_open_in_a_process_that_imported_nothing(release):
    path = str(FIXTURES / f"objects-{release}.pt")
    program = f"import torch; print(*torch.load({path!r}, weights_only=False))"
    assert "Metrics Explanation" in subprocess.check_output(
        [sys.executable, "-c", program], text=True
    )


@pytest.mark.skipif(torch.__version__ < "2.7", reason="older torch knows one name for a class")
def test_a_moved_class_opens_without_unpickling_code():
    stored = torch.load(FIXTURES / "objects-0.1.0.pt", weights_only=False)
    with torch.serialization.safe_globals([Metrics]):
        assert torch.load(FIXTURES / "metrics-0.1.0.pt", weights_only=True) == stored["Metrics"]


def test_the_stored_layer_and_baselines_of_0_4_0_work():
    stored = torch.load(FIXTURES / "objects-0.4.0.pt", weights_only=False)
    *arguments, expected = stored["a call of IDPRefinement"]
    torch.testing.assert_close(stored["IDPRefinement"](*arguments), expected)
    assert all(len(method(stored["Multiplex"])) for method in stored["baselines"])
    assert (
        IDP()(stored["read Layer"], stored["read Layer"], [("a", "a")]).merged()["source_fee"][0]
        == "USD 10"
    )
