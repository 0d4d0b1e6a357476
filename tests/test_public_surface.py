"""The two promises: public names keep working, and stored files keep opening."""

import dataclasses
import importlib
import inspect
import shutil
from pathlib import Path

import pytest
import torch
import typer.main

from idp_torch import SoftIDP
from idp_torch.cli._app import app
from idp_torch.experiments._store import Store
from idp_torch.io import read_pairs
from idp_torch.transforms import PairData

FIXTURES = Path(__file__).with_name("fixtures")
MODULES = [
    "idp_torch",
    *(f"idp_torch.{x}" for x in ("io", "datasets", "experiments", "report", "transforms")),
    "idp_baselines",
]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([x.replace(annotation=x.empty) for x in parameters]))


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
            for member in sorted(vars(value)) if isinstance(value, type) else ():
                if not member.startswith("_") and member not in fields:
                    attribute = getattr(value, member)
                    yield f"{path}.{member}" + (signature(attribute) if callable(attribute) else "")
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            yield " ".join(["idp-torch", name, *parameter.opts, *parameter.secondary_opts])


def test_the_public_surface_is_the_listed_one():
    """Lines may be added to the list, and arguments with defaults. None may be taken away."""
    assert list(surface()) == (FIXTURES / "public-surface.txt").read_text().splitlines()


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
