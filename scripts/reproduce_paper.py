"""Run the five experiments of the IDP paper, and write its tables and figures.

    python scripts/reproduce_paper.py --quick
    python scripts/reproduce_paper.py --repeats 10 --data-root data

Run it again with the same --out to resume, or to add repeats.
"""

import argparse
from pathlib import Path

import pandas as pd

from idp_torch.cli._console import console, progress_bar, say
from idp_torch.experiments import summarise, sweep
from paper import claims, figures, tables
from paper.experiments import EXPERIMENTS, FULL, QUICK, available_networks, plan


def main() -> None:
    parser = argparse.ArgumentParser(description="Reproduce the experiments of the IDP paper.")
    add = parser.add_argument
    add("--quick", action="store_true", help="a coarse grid and 2 repeats: a few minutes")
    add("--repeats", type=int, help="of IDP and FRUI (default 10; the paper has 500)")
    add("--slow-repeats", type=int, help="of NS, IONE and SoftIDP (default 3; 0 leaves them out)")
    add("--slow-at-every-rate", action="store_true", help="not only at p = 0.01, 0.05 and 0.10")
    add("--only", nargs="+", choices=EXPERIMENTS, default=EXPERIMENTS)
    add("--out", type=Path, default=Path("results"))
    add("--data-root", type=Path, default=Path("data"), help="where the eight networks are kept")
    add("--no-download", action="store_true")
    add("--jobs", type=int, default=-1, help="processes (default: every core)")
    add("--scheduler", help="the address of a Dask scheduler")
    options = parser.parse_args()

    grid = QUICK if options.quick else FULL
    repeats = grid.repeats if options.repeats is None else options.repeats
    slow_repeats = (
        min(repeats, grid.slow_repeats) if options.slow_repeats is None else options.slow_repeats
    )
    networks = (
        available_networks(options.data_root, not options.no_download)
        if "real" in options.only
        else {}
    )
    results = {}
    for name in options.only:
        say(f"Experiment: {name}")
        with progress_bar():
            parts = [
                sweep(
                    part.scenarios,
                    part.methods,
                    repeats=slow_repeats if part.slow else repeats,
                    store=options.out / "runs.jsonl",
                    jobs=options.jobs,
                    scheduler=options.scheduler,
                )
                for part in plan(name, grid, networks, options.slow_at_every_rate)
                if part.scenarios and (slow_repeats or not part.slow)
            ]
        if parts:
            runs = results[name] = pd.concat(parts, ignore_index=True)
            runs.to_csv(options.out / f"{name}-runs.csv", index=False)
            summarise(runs).to_csv(options.out / f"{name}.csv", index=False)
            figures.draw(name, runs).savefig(options.out / f"{name}.png", dpi=90)

    report = []
    for name, table in (claims.check(results) | tables.build(results, networks)).items():
        table.to_csv(options.out / f"{name}.csv", index=False)
        report.append(f"## {name}\n\n{tables.markdown(table)}\n")
    if report:
        (options.out / "tables.md").write_text("\n".join(report), "utf-8")
        say(
            f"The tables are in {options.out / 'tables.md'}, with the plots and CSV files "
            "beside it."
        )


if __name__ == "__main__":
    with console():
        main()
