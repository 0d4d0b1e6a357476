"""What the loop keeps. All of it is allocated here, once."""

from typing import NamedTuple

import numpy as np

Array = np.ndarray

UNIT = 2**30  # a weight of 1
GONE = -(2**63)  # a matched column's sum: the largest value if unsigned, and negative if signed
HEADER = 2  # a list in the pool opens with its weight and its length
NUM_BUCKETS = 64
_REMEMBERED_ROWS = 1024

# `bound` is at least the row's largest entry, or -1 once the node is matched. Its lists' places in
# the pool are `lists[first : first + count]`, and `signature` is a hash of those.
ROW = np.dtype(
    [("bound", "i8"), ("signature", "u8"), ("first", "u4"), ("count", "u4"), ("round", "i8")]
)
CLAIM = np.dtype([("value", "i8"), ("row", "u4"), ("round", "u4")])
SEEN = np.dtype([("signature", "u8"), ("row", "u4"), ("round", "u4")])
PAIR = np.dtype([("value", "i8"), ("row", "u4"), ("col", "u4"), ("round", "u4"), ("ties", "u4")])
_COUNTERS = [
    "round",
    "best",  # the round's largest entry so far
    "threshold",  # delta times that
    "floor",  # every row whose bound reaches it is hot
    "base",  # what stands for 0 in `sums`
    "pooled",  # the used length of each of these arrays
    "hot",
    "queued",
    "leaders",
    "accepted",
    "served",  # how much of the queue is done
    "matched",  # how many of the accepted pairs have raised their neighbours' bounds
]
TALLY = np.dtype([(name, "i8") for name in _COUNTERS])


class Graph(NamedTuple):
    start: Array  # [nodes + 1]
    neighbours: Array  # ascending for each node
    weight: Array  # a node's part of its pair's weight
    order: Array  # the lower wins a tie
    free: Array


class Matrix(NamedTuple):
    """R, as a sum of lists: a matched pair adds its weight to the columns in its list."""

    rows: Array
    lists: Array
    pool: Array


class Agenda(NamedTuple):
    """The rows that are worth a look."""

    hot: Array
    queue: Array
    buckets: Array


class Bench(NamedTuple):
    """Where one row is worked out."""

    sums: Array  # dense, and never cleared: each row counts from the last one's peak
    close: Array  # the columns that may reach the threshold
    skipped: Array  # the hubs' lists that were put aside
    seen: Array  # some of this round's rows, by signature


class Contest(NamedTuple):
    leaders: Array  # this round's best entry of each row
    claims: Array  # and of each column
    pairs: Array  # the seeds, then the accepted pairs


class LoopState(NamedTuple):
    tally: Array  # one TALLY
    matrix: Matrix
    agenda: Agenda
    bench: Bench
    contest: Contest

    @staticmethod
    def of(a: Graph, b: Graph, seeds: Array) -> "LoopState":
        def indices(size: int) -> Array:
            return np.empty(size, np.uint32)

        height, width = len(a.free), len(b.free)
        rows, pairs = np.zeros(height, ROW), np.zeros(min(height, width), PAIR)
        rows["first"] = a.start[:-1]
        pairs["row"][: seeds.shape[1]], pairs["col"][: seeds.shape[1]] = seeds
        tally = np.zeros(1, TALLY)
        tally["accepted"], tally["floor"] = seeds.shape[1], 2**62
        seen = np.zeros(_REMEMBERED_ROWS, SEEN)
        return LoopState(
            tally,
            Matrix(rows, indices(len(a.neighbours)), indices(pool_size(len(b.neighbours), width))),
            Agenda(indices(height + 1), indices(height), np.empty(NUM_BUCKETS + 1, np.int64)),
            Bench(np.zeros(width, np.int64), indices(width + 1), indices(height), seen),
            Contest(np.empty(height, PAIR), np.zeros(width, CLAIM), pairs),
        )


def pool_size(num_neighbours: int, num_nodes: int) -> int:
    return num_neighbours + HEADER * (num_nodes + 1)
