"""Generated people for the nodes of a problem. None of them is real."""

import numpy as np

from idp_torch._graph.multiplex import Multiplex
from idp_torch._tables.content.columns import Columns, as_column
from idp_torch.datasets._graphs import RandomState, as_generator, ring
from idp_torch.datasets._problems import drop_edges, overlap

_ONSETS = [*"bdfghjklmnprstvwz", "br", "ch", "dr", "kl", "sh", "st", "tr"]
_VOWELS = ["a", "a", "e", "e", "i", "o", "o", "u", "ai", "ei", "ou"]
_CODAS = ["", "", "", "", "l", "m", "n", "r", "s", "t"]
_NUM_GIVEN, _NUM_TOWNS = 300, 60
_TYPO, _INITIAL, _TURNED = 0.2, 0.1, 0.05  # of the names, in each layer
_MISSING = {"name": 0.1, "town": 0.3, "born": 0.4}
_MOVED = 0.15


def two_platforms(size: int, random_state: RandomState = 0) -> Multiplex:
    """One social network as two platforms see it: each has most people, and some of their ties."""
    rng = as_generator(random_state)
    graph = ring(size, 14, random_state=rng)
    source, target = (drop_edges(graph, 0.7, random_state=rng) for _ in range(2))
    return with_people(overlap(source, target, (0.8, 0.8), min(0.2, 150 / size), rng), rng)


def with_people(problem: Multiplex, random_state: RandomState = 0) -> Multiplex:
    """The problem with the node columns `name`, `town` and `born`.

    Partners are one person, whom each layer records with its own typos and gaps. Some names are
    common, so different people share them.
    """
    rng, layers = as_generator(random_state), (problem.source, problem.target)
    size = layers[0].num_nodes + layers[1].num_nodes
    people = np.split(np.arange(size), [layers[0].num_nodes])
    for pairs in filter(lambda x: x is not None, [problem.seeds, problem.truth]):
        people[1][np.asarray(pairs)[1]] = np.asarray(pairs)[0]
    given, family = _common(rng, _NUM_GIVEN, 2, size), _common(rng, size // 4 + 1, 3, size)
    towns = _common(rng, _NUM_TOWNS, 3, size)
    born = rng.integers(1950, 2005, size).astype(float)

    def recorded(who: np.ndarray) -> Columns:
        elsewhere = np.where(rng.random(len(who)) < _MOVED, rng.permutation(who), who)
        columns = {
            "name": as_column(_written(given[who], family[who], rng)),
            "town": towns[elsewhere],
            "born": born[who],
        }
        for name, column in columns.items():
            column[rng.random(len(who)) < _MISSING[name]] = None
        return Columns(columns)

    source, target = (x._with(nodes=recorded(who)) for x, who in zip(layers, people, strict=True))
    return Multiplex(source, target, problem.seeds, problem.truth)


def _common(rng: np.random.Generator, count: int, syllables: int, size: int) -> np.ndarray:
    """`size` draws from `count` made-up words, by Zipf's law."""
    parts = [rng.choice(x, count) for x in [*[_ONSETS, _VOWELS] * syllables, _CODAS]]
    words = np.array(["".join(word).title() for word in zip(*parts, strict=True)], dtype=object)
    share = 1 / np.arange(2, count + 2)
    return rng.choice(words, size, p=share / share.sum())


def _written(given: np.ndarray, family: np.ndarray, rng: np.random.Generator) -> list[str]:
    names = []
    for first, last, (style, slip, place) in zip(
        given, family, rng.random((len(given), 3)).tolist(), strict=True
    ):
        name = f"{first[0]}. {last}" if style < _INITIAL else f"{first} {last}"
        if style > 1 - _TURNED:
            name = f"{last}, {first}"
        if slip < _TYPO:  # a letter is dropped, or trades places with the next
            at = 1 + int(place * (len(name) - 2))
            name = name[:at] + name[at + 1] + name[at] * (slip < _TYPO / 2) + name[at + 2 :]
        names.append(name)
    return names
