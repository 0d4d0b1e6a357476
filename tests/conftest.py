import os
import warnings

os.environ.setdefault("MPLBACKEND", "Agg")

import pytest
import torch
from helpers import SHARED

from idp_torch.cli import main

torch.set_num_threads(1)  # the tests themselves run side by side


def pytest_make_parametrize_id(val, argname):
    """Workers must agree on the tests' names, and packed bytes hold the time of packing."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and len(val) > 80) else None


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip(
            "needs the research data, which is not part of the project: see CONTRIBUTING.md"
        )
    return SHARED


@pytest.fixture
def write(tmp_path):
    def write(content, name="file"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in a scratch folder, and returns its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with warnings.catch_warnings(action="default"), pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return (stop.value.code, *capsys.readouterr())

    return run


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "shared" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
