"""The paper's claims. Each is put as a difference that should be above 0, with its interval."""

from collections.abc import Iterator

import pandas as pd

from paper import printed
from paper.estimates import by_method, estimate, gain

Claim = tuple[str, str, pd.Series]  # the claim, what is measured, and its values in points


def check(results: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    rows = [
        {
            "experiment": name,
            "claim": claim,
            "measured, in points of F1": measure,
            "ours": estimate(values).text(1),
            "verdict": estimate(values).verdict(),
        }
        for name, runs in results.items()
        for claim, measure, values in (
            about_delta(runs) if name == "delta" else about_methods(name, runs)
        )
    ]
    return {"claims": pd.DataFrame(rows)} if rows else {}


def about_delta(runs: pd.DataFrame) -> Iterator[Claim]:
    f1 = 100 * by_method(runs, "f1")
    rival = f1.drop(columns="0.7").mean().idxmax()
    yield "0.7 is the best delta", f"0.7 less the best other, {rival}", f1["0.7"] - f1[rival]


def about_methods(experiment: str, runs: pd.DataFrame) -> Iterator[Claim]:
    f1, gains = 100 * by_method(runs, "f1"), gain(runs, "f1")
    names, (low, high) = list(runs["data"].unique()), runs["p"].agg(["min", "max"])
    yield "IDP beats FRUI", "IDP less FRUI", gains
    for other in ("NS", "IONE"):
        if other in f1:
            yield f"FRUI beats {other}", f"FRUI less {other}", f1["FRUI"] - f1[other]
    idp = f1["IDP"]
    yield (
        "F1 rises with p",
        f"IDP at {high} less at {low}",
        idp.xs(high, level="p") - idp.xs(low, level="p"),
    )
    if experiment != "real":
        setting, ends = names[0].split()[0], f"at {names[-1]} less at {names[0]}"
        yield f"F1 rises with {setting}", f"IDP {ends}", idp[names[-1]] - idp[names[0]]
        yield f"the gain rises with {setting}", f"gain {ends}", gains[names[-1]] - gains[names[0]]
    # Fixed thirds of the range: picking the peak after the fact would find one in noise too.
    claimed = gains[gains.index.isin(printed.RISE_AND_FALL[experiment], level="data")]
    if len(claimed):
        third = pd.cut(claimed.index.get_level_values("p"), [0, 0.035, 0.075, 1], labels=False)
        first, middle, last = (
            claimed[third == part].groupby(level="repeat").mean() for part in range(3)
        )
        yield "the gain first rises with p", "gain at p 0.04 to 0.07 less below", middle - first
        yield "and then falls", "gain at p 0.04 to 0.07 less above", middle - last
