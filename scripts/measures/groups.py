"""Groups of several layers, beside separate runs on each two."""

from itertools import combinations
from pathlib import Path

import pandas as pd

from idp_torch import SoftIDP, align_many
from idp_torch._runtime.messages import silenced
from idp_torch.io import read_layer

CHOICES = (2, 12, 6), (2, 12, 6, 3, 8)


def table(folder: Path, aligner: SoftIDP) -> pd.DataFrame:
    """`folder` has `layer-N.edges.tsv`, and `seeds.tsv` and `test.tsv` with a column for each."""
    seeds, truth = (pd.read_csv(folder / x, sep="\t", dtype=str) for x in ("seeds.tsv", "test.tsv"))
    rows = []
    for choice in CHOICES:
        layers = {f"layer-{n}": read_layer(folder / f"layer-{n}.edges.tsv") for n in choice}
        with silenced():
            separate = {
                (a, b, *pair)
                for a, b in combinations(layers, 2)
                for pair in aligner(
                    layers[a], layers[b], seeds[[a, b]].dropna().to_numpy().tolist()
                ).labelled_pairs()
            }
            joined = _pairs(align_many(layers, seeds, aligner).to_frame(), list(layers))
        right = _pairs(truth, list(layers))
        for name, found in ("separate", separate), ("groups", joined - _pairs(seeds, list(layers))):
            hits = len(found & right)
            shares = {"precision": hits / len(found), "recall": hits / len(right)}
            rows.append({"layers": str(choice), "run": name, "right": hits} | shares)
    return pd.DataFrame(rows).set_index("layers")


def _pairs(groups: pd.DataFrame, names: list[str]) -> set[tuple[str, ...]]:
    return {
        (a, b, *pair)
        for a, b in combinations(names, 2)
        for pair in groups[[a, b]].dropna().to_numpy().tolist()
    }
