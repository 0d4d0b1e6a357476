import subprocess
import sys

import pytest
import torch
from helpers import ROOT


@pytest.mark.skipif(torch.__version__ < "2.10", reason="older torch has no devices made in Python")
@pytest.mark.slow
def test_a_device_that_is_not_the_cpu_gives_the_same_results():
    program = ROOT / "tests" / "stand_in_device.py"
    done = subprocess.run([sys.executable, program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    assert done.stdout.count("SoftIDP") == 5 and "tensors of two devices" in done.stdout
