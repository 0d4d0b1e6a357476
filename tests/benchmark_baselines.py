"""Time FRUI and NS beside the plain loops that the tests check them against. Not part of CI.

python tests/benchmark_baselines.py [nodes]
"""

import sys
import time

from helpers import pair_set, run
from references import plain_frui, plain_ns

from idp_baselines import FRUI, NS
from idp_torch.datasets import barabasi_albert, self_match


def timed(work, *arguments):
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


if __name__ == "__main__":
    size = int(sys.argv[1]) if sys.argv[1:] else 10_000
    problem = self_match(barabasi_albert(size, 10), s=0.5, p=0.1)
    for aligner, reference in (NS(), plain_ns), (FRUI(ties="index"), plain_frui):
        alignment, seconds = timed(run, aligner, problem)
        expected, baseline = timed(reference, problem)
        assert pair_set(alignment.pairs) == set(expected)
        print(f"{aligner}: {seconds:.2f} s, {baseline / seconds:.0f}x its reference", flush=True)
