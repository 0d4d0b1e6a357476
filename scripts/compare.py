"""Compare methods from Python, as `idp-torch compare` does. Copy this, and add your own.

python scripts/compare.py [case folder]
"""

import sys
from pathlib import Path

from matplotlib import pyplot as plt

from idp_baselines import FRUI, NS
from idp_torch import IDP, SoftIDP
from idp_torch.datasets import barabasi_albert, load_case
from idp_torch.experiments import Scenario, plot_comparison, summarise, sweep


def main() -> None:
    # Any Multiplex will do, such as load_pair("douban"); a single graph is self-matched.
    name, data = (
        (sys.argv[1], load_case(sys.argv[1])) if sys.argv[1:] else ("BA", barabasi_albert(2000, 10))
    )
    methods = {
        "IDP": IDP(),
        "IDP, delta 0.9": IDP(0.9),
        "SoftIDP": SoftIDP(),
        "FRUI": FRUI(),
        "NS": NS(),
    }
    scenarios = [Scenario(name, data, p) for p in (0.02, 0.05, 0.1)]

    out = Path("results")
    runs = sweep(scenarios, methods, repeats=3, store=out / "runs.jsonl")
    runs.to_csv(out / "runs.csv", index=False)
    print(
        summarise(runs)[["p", "method", "f1", "f1_ci", "seconds"]].round(3).to_string(index=False)
    )
    plot_comparison(runs)
    plt.savefig(out / "comparison.png")


if __name__ == "__main__":
    main()
