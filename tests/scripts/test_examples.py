import re
import runpy

import torch
from helpers import ROOT


def hits(name, arguments, capsys):
    with torch.random.fork_rng():
        runpy.run_path(str(ROOT / "examples" / name))["main"](arguments.split())
    return list(map(float, re.findall(r"Hits@1.*(\d\.\d+)", capsys.readouterr().out)))


def test_the_refinement_lifts_a_gnn(capsys):
    alone, refined = (
        hits("train_on_batches.py", f"--batches 20 --steps {steps}", capsys)[0] for steps in (0, 6)
    )
    assert refined > max(alone + 0.2, 0.7)


def test_bootstrapping_lifts_a_gnn(capsys):
    before, after = hits("bootstrap_gnn.py", "--nodes 700 --rounds 2", capsys)
    assert after > before + 0.3
