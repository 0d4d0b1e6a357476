"""Which way a list of scores points: a high bit score is good, but so is a low distance."""

import numpy as np

from idp_torch._aligners.soft.settings import LEAST_DEVIATIONS
from idp_torch._aligners.soft.state import Setup
from idp_torch._graph.layer import undirected_edges
from idp_torch._graph.multiplex import partners
from idp_torch._graph.scores import DenseScores, Embeddings
from idp_torch._linkage.blocking import closeness, first_pairs
from idp_torch._linkage.kinds.compared import ranges
from idp_torch._linkage.kinds.scores import PairScores
from idp_torch._sparse.keys import among, cols_of, keys_of, pairs_of, rows_of, to_keys


def oriented(scores: PairScores, setup: Setup) -> PairScores:
    """As the seeds say; or else the way in which the best pairs conserve clearly more edges."""
    if isinstance(scores.scores, Embeddings):
        return scores
    votes = _votes(scores, keys_of(setup.problem.seeds))
    if abs(votes.sum()) > LEAST_DEVIATIONS * np.linalg.norm(votes):
        return scores if votes.sum() > 0 else scores.reversed()
    other = scores.reversed()
    if setup.has_edges:
        ours, theirs = (_conserved(x, setup) for x in (scores, other))
        if abs(ours - theirs) > LEAST_DEVIATIONS * np.sqrt(ours + theirs):
            return scores if ours > theirs else other
    # Right pairs stand out from the rest of their row, and the worst pairs do not.
    return other if len(_best(other)) > 2 * len(_best(scores)) else scores


def _votes(scores: PairScores, seeds: np.ndarray) -> np.ndarray:
    """For each seed that has a score, 1 if it beats the other scores of its row, down to -1."""
    if isinstance(scores.scores, DenseScores):
        others = to_keys(rows_of(seeds), cols_of(np.roll(seeds, 1)))
        return np.sign(np.nan_to_num(closeness(scores, seeds) - closeness(scores, others)))
    keys, levels = scores.keys, scores.levels
    seeds = seeds[among(seeds, keys)]
    seed, place = ranges(*(np.searchsorted(keys, to_keys(rows_of(seeds) + n, 0)) for n in (0, 1)))
    wins = np.sign(np.nan_to_num(levels[np.searchsorted(keys, seeds)][seed] - levels[place]))
    return np.bincount(seed, wins, len(seeds)) / np.bincount(seed, minlength=len(seeds))


def _best(scores: PairScores) -> np.ndarray:
    return first_pairs(scores, scores.keys)


def _conserved(scores: PairScores, setup: Setup) -> int:
    problem = setup.problem
    mapped = partners(problem, pairs_of(_best(scores), problem.seeds.device))[
        undirected_edges(problem.source)
    ]
    return int(setup.graphs[1].edges.contains(*mapped[:, (mapped >= 0).all(0)]).sum())
