import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

PROGRAM = """
import pathlib, sys
import idp_baselines, idp_torch
from idp_torch.cli import main

for package in idp_torch, idp_baselines:
    folder = pathlib.Path(package.__file__).parent
    assert folder.parent == pathlib.Path(sys.argv[1]) and (folder / "py.typed").exists(), folder
align = "align demo/a.edges demo/b.edges --seeds demo/seeds.pairs --truth demo/test.pairs -o o.csv"
methods = "idp", "frui", "ns", "ione", "faq", "soft-idp --report r.html"
for command in "demo --nodes 400", *(f"{align} --method {method}" for method in methods):
    try:
        main(command.split())
    except SystemExit as stop:
        assert stop.code == 0, command
"""


@pytest.mark.wheel
def test_the_wheel_works_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    made = ".*", "__pycache__", "build", "*.egg-info", "data", "results", "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(*made))
    subprocess.run([sys.executable, "-m", "build", source], check=True)
    (wheel,) = (source / "dist").glob("*.whl")
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, wheel], check=True
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, site],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and done.stderr.count("accuracy:") == 7, done.stderr
    assert "function draw" in (tmp_path / "r.html").read_text("utf-8")
