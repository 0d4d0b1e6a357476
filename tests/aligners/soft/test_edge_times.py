"""Times on edges, and the protocol: each evidence gets its own sums and its own report."""

import numpy as np
import pandas as pd
import pytest
import torch
from torch_geometric.data import TemporalData

from idp_torch import Layer, Multiplex, SoftIDP, evaluate
from idp_torch._graph.layer import undirected_edges
from idp_torch.comparisons import Date
from idp_torch.datasets import drop_edges, ring
from idp_torch.datasets._problems import overlap

DAY = 86_400


def timed(offset=0, events=1, relations=4, shuffled=False, spell=lambda x: x):
    """Each layer sees most edges, and most of their events, a few hours off."""
    rng = np.random.default_rng(0)
    arcs = undirected_edges(ring(800, 8, sigma=0.4)).numpy()
    relation = rng.integers(relations, size=arcs.shape[1]).repeat(events)
    arcs, layers = arcs.repeat(events, 1), []
    time = 1.5e9 + rng.uniform(0, 1000 * DAY, arcs.shape[1])
    for side in 0, 1:
        seen = rng.random(len(time)) < (1 if events == 1 else 0.6)
        own = (time + side * offset + rng.normal(0, DAY / 4, len(time)))[seen].round()
        columns = {
            "time": spell(rng.permutation(own) if shuffled else own),
            "relation": relation[seen],
        }
        layers.append(drop_edges(Layer(arcs[:, seen], 800, edges=columns), 0.6, random_state=rng))
    return overlap(*layers, (1, 1), 0.15, rng)


def found(problem, use=(), **settings):
    return evaluate(SoftIDP(0, use=use, **settings)(problem)).recall


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"offset": 90 * DAY},
        {"events": 6, "offset": -30 * DAY},
        {"spell": lambda x: pd.to_datetime(x, unit="s").astype(str)},
        {"spell": lambda x: (x - 1.5e9) / 1e8},
    ],
    ids=["unix", "offset", "many", "text", "any unit"],
)
def test_times_find_more_and_sure_pairs_stay_right(settings):
    problem = timed(**settings)
    alignment = SoftIDP(0, use=[Date("time")])(problem)
    assert evaluate(alignment).recall > found(problem) + 0.12
    assert evaluate(alignment, min_confidence=0.9).precision > 0.97
    assert alignment.columns == {"time": "used as times"}


def test_shuffled_times_change_nothing():
    problem = timed(shuffled=True)
    alignment = SoftIDP(0, use=["time"])(problem)
    assert (
        alignment.pairs.equal(SoftIDP(0)(problem).pairs) and "not used" in alignment.columns["time"]
    )


@pytest.mark.parametrize("engine", ["torch", "compiled"])
def test_times_add_to_a_relation_and_each_keeps_its_own_term(engine):
    problem = timed(relations=2)  # four would leave next to nothing to find
    assert found(problem, "all", engine=engine) > found(problem, ["relation", "direction"]) + 0.02
    both, *alone = (
        SoftIDP(0, use=x, max_rounds=1, engine=engine)(problem)
        for x in (["relation", "time"], ["relation"], ["time"])
    )
    for name, other in zip(["relation", "time"], alone, strict=True):
        ours, theirs = (
            dict(zip(x.labelled_pairs(), x.log_odds[name].tolist(), strict=True))
            for x in (both, other)
        )
        assert len(shared := ours.keys() & theirs) > 100
        assert [ours[x] for x in shared] == pytest.approx([theirs[x] for x in shared], abs=1e-4)


def test_temporal_data():
    problem = timed()
    layers = [
        TemporalData(*x.edge_index, t=torch.tensor(x.edges["time"]).long())
        for x in (problem.source, problem.target)
    ]
    assert found(Multiplex(*layers, problem.seeds, problem.truth), "all") > found(problem) + 0.12


def test_words_are_no_dates():
    with pytest.raises(ValueError, match="'time' does not hold dates"):
        SoftIDP(use=[Date("time")])(timed(spell=lambda x: [f"soon {n % 3}" for n in x]))
