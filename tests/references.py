"""The methods as their definitions read: dense, or with dictionaries and loops."""

import math
from collections import Counter

import numpy as np


def friends(layer):
    around = {node: set() for node in range(layer.num_nodes)}
    for u, v in layer.edge_index.T.tolist():
        if u != v:
            around[u].add(v)
            around[v].add(u)
    return around


def dense_idp(problem, delta, order=None):
    """{(i, j): (score, round)}. `order` ranks each layer's nodes for ties."""
    A, B = (
        np.array(
            [[v in around for v in range(layer.num_nodes)] for around in friends(layer).values()],
            float,
        )
        for layer in (problem.source, problem.target)
    )
    rows, cols = (np.argsort(x) for x in order or (range(len(A)), range(len(B))))
    matched, found = problem.seeds.T.tolist(), {}
    for round_number in range(1, len(A) + 2):
        R = np.zeros((len(A), len(B)))
        for a, b in matched:
            if A[a].any() and B[b].any():
                weight = 1 / math.log(A[a].sum() + 1) + 1 / math.log(B[b].sum() + 1)
                R += round(weight * 2**30) / 2**30 * np.outer(A[a], B[b])
        for a, b in matched:
            R[a], R[:, b] = 0, 0
        if R.max() == 0:
            return found
        for i in range(len(A)):
            j = int(cols[R[i, cols].argmax()])
            if R[i, j] > 0 and R[i, j] >= delta * R.max() and rows[R[rows, j].argmax()] == i:
                found[i, j] = R[i, j], round_number
                matched.append((i, j))
    raise AssertionError("a round accepted nothing")


def plain_frui(problem):
    """{(i, j): score}, with ties to the lowest index."""
    A, B = friends(problem.source), friends(problem.target)
    common, known_a, known_b, taken_a, taken_b = Counter(), Counter(), Counter(), set(), set()
    new, found = problem.seeds.T.tolist(), {}
    while new:
        taken_a.update(a for a, _ in new)
        taken_b.update(b for _, b in new)
        for a, b in new:
            known_a.update(A[a])
            known_b.update(B[b])
            common.update((i, j) for i in A[a] - taken_a for j in B[b] - taken_b)
        common = Counter(
            {(i, j): c for (i, j), c in common.items() if i not in taken_a and j not in taken_b}
        )
        scores = {(i, j): c + c / min(known_a[i], known_b[j]) for (i, j), c in common.items()}
        best = max(scores.values(), default=0)
        top = sorted(pair for pair, score in scores.items() if score == best)
        in_row, in_col = Counter(i for i, _ in top), Counter(j for _, j in top)
        new = [(i, j) for i, j in top if in_row[i] == in_col[j] == 1]
        if not new:
            first_col, first_row = dict(top[::-1]), {j: i for i, j in top[::-1]}
            new = [(i, j) for i, j in top if first_col[i] == j and first_row[j] == i]
        found |= dict.fromkeys(new, best)
    return found


def plain_ns(problem, theta=0.5, max_sweeps=50):
    A, B = friends(problem.source), friends(problem.target)
    seeds = dict(problem.seeds.T.tolist())

    def standout(node, here, there, image, taken, released):
        counts = Counter(
            v
            for a in here[node]
            if a in image
            for v in there[image[a]]
            if v not in taken or v == released
        )
        scores = sorted(
            ((c / math.sqrt(len(there[v])), v) for v, c in counts.items()), reverse=True
        )
        (best, choice), (second, _) = [*scores, (0, None), (0, None)][:2]
        mean = sum(score for score, _ in scores) / len(there)
        variance = sum(score**2 for score, _ in scores) / len(there) - mean**2
        return (
            choice
            if best > second and best - second >= theta * math.sqrt(max(variance, 0))
            else None
        )

    earlier = found = {}
    for _ in range(max_sweeps):
        forth = seeds | found
        back = {v: u for u, v in forth.items()}
        won = {}
        for u in A.keys() - seeds.keys():
            v = standout(u, A, B, forth, back, found.get(u))
            if v is not None and standout(v, B, A, back, forth, u) == u:
                won[u] = v
        claims = Counter(won.values())
        latest = found | {u: v for u, v in won.items() if claims[v] == 1}
        if latest in (found, earlier):
            return set(latest.items())
        earlier, found = found, latest
    return set(found.items())
