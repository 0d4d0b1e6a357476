"""SoftIDP: a probability for each pair of nodes, from all the evidence that there is.

A candidate pair (i, j) has a *match weight*, a sum of log odds with one term for each kind of
evidence. The structure's term is a learned function f of the pair's *witnesses*, the probable
pairs (a, b) with a next to i and b next to j, which are the entries of IDP's product A^T P B:

    w[i, j] = f(A^T P B, ...)[i, j] + columns[i, j] + edges[i, j]

A one-to-one matching M is as probable as the product of its pairs' odds,

    Pr(M) = exp(sum of w[i, j] over M) / Z,        P[i, j] = Pr((i, j) in M).

Sum-product belief propagation gives P, and the probable pairs are the next round's witnesses.

    soft_idp.py             the public class: checks in, Alignment out
    pipeline.py             start, iterate, check, decode
    settings.py             every tuned value, with its reason
    state.py                the probabilities; data only
    backend.py              torch or the kernels, on one rank or on several
    on_ranks.py             one call on the workers of a cluster
    iteration.py            one round: learn, propose, weigh, infer, damp, freeze
    belief_propagation.py   from match weights to probabilities
    breakdown.py            each pair's match weight by source
    decoding.py             one-to-one pairs, and their runners-up
    duplicates.py           nodes of one layer that fit the same partner
    graph_statistics.py     what no round changes of a layer
    witnesses/              the common matched neighbours, which structure and edges both read
    evidence/               the protocol, and structure and edges; columns are in `_linkage`
    start/                  the choice among pseudo-seeds, and those from the structure
    checks/                 what may lower a confidence, or warn of it
"""
