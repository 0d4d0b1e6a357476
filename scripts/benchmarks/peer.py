"""Two tables of people without seeds, beside Splink as its tutorial sets it up for them.

It needs Splink 5, and a case with the columns of Splink's `historical_50k`.
"""

import logging
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.measuring import Measured, isolated, measure

Pairs = set[tuple[str, str]]
_BLOCKING = [
    ("substr(first_name,1,3)", "substr(surname,1,4)"),
    ("surname", "dob"),
    ("first_name", "dob"),
    ("postcode_fake", "first_name"),
    ("postcode_fake", "surname"),
    ("dob", "birth_place"),
    ("substr(postcode_fake,1,3)", "dob"),
    ("substr(postcode_fake,1,3)", "first_name"),
    ("substr(postcode_fake,1,3)", "surname"),
    ("substr(first_name,1,2)", "substr(surname,1,2)", "substr(dob,1,4)"),
]


def run(folder: Path) -> None:
    if not find_spec("splink"):
        raise ValueError("--splink needs Splink 5: pip install splink")
    known = pd.concat(
        pd.read_csv(folder / x, sep="\t", dtype=str) for x in ("seeds.tsv", "test.tsv")
    )
    truth = set(known.itertuples(index=False, name=None))
    done = {
        name: isolated(_measure, link, folder)
        for name, link in [("Splink", _splink), ("soft-idp", _ours)]
    }
    for name, (pairs, seconds, memory) in done.items():
        f1, ratio = (
            2 * len(pairs & truth) / (len(pairs) + len(truth)),
            seconds / done["Splink"].seconds,
        )
        print(f"{name:<10}{seconds:8.2f} s{ratio:6.1f}x{memory:7.2f} GB   F1 {f1:.3f}", flush=True)


def _measure(link: Any, folder: Path) -> Measured:
    tables = [pd.read_csv(folder / f"{x}.nodes.tsv", sep="\t", dtype=str) for x in "ab"]
    return measure(lambda: link(tables), 2)


def _ours(tables: list[pd.DataFrame]) -> Pairs:
    from idp_torch import Layer, SoftIDP

    source, target = (Layer.from_frames(nodes=table) for table in tables)
    return set(SoftIDP(use="all")(source, target).labelled_pairs())


def _splink(tables: list[pd.DataFrame]) -> Pairs:
    """Its pairs from 0.5 up, made one-to-one from the surest down, which raises its F1."""
    import splink.comparison_library as compare
    from splink import DuckDBAPI, Linker, SettingsCreator, block_on

    from idp_torch.io._layers.pairs import one_to_one

    logging.disable(logging.WARNING)
    settings = SettingsCreator(
        link_type="link_only",
        unique_id_column_name="id",
        blocking_rules_to_generate_predictions=[block_on(*rule) for rule in _BLOCKING],
        comparisons=[
            compare.ForenameSurnameComparison("first_name", "surname"),
            compare.DateOfBirthComparison("dob", input_is_string=True),
            compare.PostcodeComparison("postcode_fake"),
            compare.ExactMatch("birth_place").configure(term_frequency_adjustments=True),
            compare.ExactMatch("occupation").configure(term_frequency_adjustments=True),
        ],
    )
    database = DuckDBAPI()
    named = [
        database.register(x, dataset_display_name=name)
        for x, name in zip(tables, "ab", strict=True)
    ]
    linker = Linker(named, settings, log_level=None)
    sure = [block_on("first_name", "surname", "dob"), block_on("dob", "postcode_fake")]
    linker.training.estimate_probability_two_random_records_match(sure, recall=0.6)
    linker.training.estimate_u_using_random_sampling(max_pairs=5e6)
    for rule in block_on("first_name", "surname"), block_on("dob"):
        linker.training.estimate_parameters_using_expectation_maximisation(rule)
    found = linker.inference.predict(threshold_match_probability=0.5).as_pandas_dataframe()
    surest_first = found.sort_values("match_weight", ascending=False)[["id_l", "id_r"]]
    return set(one_to_one(surest_first.to_numpy().tolist()))
