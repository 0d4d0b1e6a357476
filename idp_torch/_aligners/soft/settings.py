"""Every tuned value of SoftIDP, with its reason.

A value marked [trained] shapes the scorer's inputs or the rounds that it learned from. After a
change to one, train the scorer again. Sizes of blocks change no result, and stay in their modules.
"""

# ---- Words for a probability

LIKELY = 0.5  # more probable than not
SURE = 0.9  # what the docs call a sure pair

# ---- A round

WITNESS = 0.05  # [trained] less probable pairs are no witnesses, which keeps the sums sparse
REMEMBERED = 0.01  # [trained] less probable pairs must be proposed again
DAMPING = 0.4  # [trained] the share of the old probability that stays, against oscillation
UNDAMPED = 0.999  # [trained] a likely pair that reaches this need not wait for the damping
FROZEN = 0.99  # [trained] a pair this probable is final, and its nodes leave the search
SETTLED = 0.01  # a run ends once its progress grows by less than this over two rounds
SWEEPS = 8  # [trained] of belief propagation; the next round goes on from the result
LARGEST_EXPONENT = 600  # where odds are no logarithms, float64 holds no more

# ---- The search for candidates by structure

# [trained] Up to so many linked nodes: the new candidates of a node, and the width of a sketch.
EFFORT = (25_000, 16, 64), (60_000, 8, 64), (300_000, 4, 32), (float("inf"), 2, 16)
BUCKETS_PER_CANDIDATE = 4  # with fewer, good partners too often hash to one bucket
MAX_PRODUCTS_PER_WITNESS = 1 << 19  # keeps the cost of a giant hub linear
MIN_HUB_WINDOW = 32  # the neighbours of such a hub that a node still sees
COSINE_SHRINKAGE = 3  # [trained] added to a node's witnesses, so that one alone is no perfect fit
COSTLY_SEARCH = 30_000  # candidates, from which a run skips searches that would find little
POOR_YIELD = {1: 0.05, 2: 0.02}  # of the progress, by the rounds since the search that gave it
WORTH_COMPILING = 100_000  # edges and nodes; a smaller run ends before the kernels have loaded
COLUMN_COST = 12  # a node with columns costs as much as so many edges

# ---- What a large run saves

LARGE = 100_000  # linked nodes in both layers
MAX_PRODUCTS_IF_LARGE = 1 << 14  # there a hub's neighbours are too many to tell much
HOPELESS_IF_LARGE = -5.0  # below it, an estimate does even for a node's best candidate
DROPPED = -7.0  # a match weight, below which a new candidate stays only as its node's best
RESKETCH_GROWTH = 1.4  # of the matched pairs; until then the last sketches serve

# ---- Edge conservation

PRIOR_EDGES = 4.0  # [trained] a pair's own rate starts from so many edges at its layer's rate
HIGHEST_CONSERVATION = 0.998  # [trained] so that one missing edge is never infinitely surprising
# A seed is doubtful if it has under a share of the edges that a right pair would conserve, if that
# is so unlikely, and if more edges were expected than one wrong neighbour would cost it.
DOUBTFUL_SHARE, DOUBTFUL_CHANCE, DOUBTFUL_EDGES = 0.25, 0.003, 1.5

# ---- The scorer's features

LANDMARK_GROUPS = 16  # [trained] groups of seeds, each of which gives a node one distance
FARTHEST = 40  # [trained] hops, past which a node counts as out of reach
CLOSE_HOPS = 3  # [trained] two distances that differ by more are simply different
SAMPLED_SEEDS = 256  # [trained] their common neighbours are counted two by two
PRIOR_DISPERSION, PRIOR_DISPERSION_COUNT = 0.5, 2  # [trained] halfway, while seeds are few
WELL_KNOWN = 8  # [trained] witnesses, with which a node that has a partner would have found it
PRIOR_UNPARTNERED = 3 * WELL_KNOWN**2  # [trained] as if three such nodes had found none
LOW_DEGREE, SAMPLED_HALF_EDGES = 4, 50_000  # [trained] for the share of twin branches
LARGEST_TRAINED = 30_000  # [trained] nodes; the scorer is not asked to extrapolate past it

# ---- The cascade, which spares hopeless candidates the scorer

CASCADE_SAMPLE = 3000  # candidates to fit the cheap estimate on
CASCADE_FROM = 30_000  # new candidates; with fewer, the sample costs more than it saves
HOPELESS = -4.6  # the log of REMEMBERED: a run would forget such a pair anyway
CASCADE_MARGIN = 0.3  # behind a node's best estimate, within which its candidates are scored
CASCADE_RIDGE = 1e-2  # the cheap features are nearly collinear

# ---- Edge types

MAX_EDGE_TYPES = 1024  # [trained] the table has their square in cells, so rarer ones are pooled
WEIGHT_BINS = 4  # [trained] finer bins leave too few edges in a cell
EDGE_TYPE_STRENGTH = 1.25  # [trained] makes up for the shrinkage of the table's ratios
MAX_TRAINING_EDGES = 1 << 17  # half-edges; more no longer move the table
RELEARN_GROWTH = 1.05  # [trained] of the fixed pairs, after which edge evidence is learned again
PSEUDO_COUNTS = [2.0**power for power in range(-2, 11)]  # the priors that empirical Bayes tries
LEAST_TABLE_GAIN = 2.0  # [trained] in log likelihood; shuffled types gain less
WEIGHT_LEVELS = 24  # [trained] of a weight's size, which is then within a few per cent
WEIGHT_SHRINKAGE = 0.25  # [trained] a quarter of a usual edge, so that a guess is no perfect fit
FEW_WEIGHTS = 100  # [trained] conserved edges, from which weights that do not agree are dropped
ORIENTED = 1.3  # [trained] how much better arcs must fit one way than the other, for direction
FEWEST_ORDERED_ARCS = 30  # fewer may all run up the ids by chance

# ---- Beside other evidence

LEAST_DEVIATIONS = 2.5  # by which right pairs must be more alike than random ones
MOST_MATCHED = 0.99  # of the smaller layer, so that the prior always lets a node stay alone
STRUCTURAL_OUTLIERS = 0.03  # of real partners have unrelated edges, which generated ones never do
FEWEST_JUDGED = 3  # pairs, for any verdict
FOUND_BY_STRUCTURE = 0.15  # of the hidden pairs; a column that follows community gets under a tenth
UNCONFIRMED = 0.75  # the highest confidence, where something could have done so and did not

# ---- The start

ENOUGH_SEEDS = 100  # so many need no pseudo-seeds beside them
PSEUDO_SEED = 0.5  # a pseudo-seed's probability, so that it has to earn the rest
TAKEN_OFF = 0.05  # of the linked nodes in sure pairs; a run with fewer has stalled
PSEUDO_SEED_SHARE = 4  # one in so many agreed pairs starts a run, and the rest must come back
HUBS = 300  # the nodes that are matched densely
HUB_GUESSES, NODES_PER_GUESS = (40, 80), 100  # pairs taken from that; a larger layer needs more
ANNEALING_STEPS, SINKHORN_SWEEPS = 30, 10  # more change no guess
SHARPNESS = 2, 30  # the inverse temperature, from the first step to the last
DEGREE_QUANTILES = 6  # of its neighbours, in a hub's signature
SAMPLED_NEIGHBOURS = 512  # of a hub, from which its triangles are estimated
TRIAL_ROUNDS, TRIAL_NODES = 12, 20_000  # so that a trial costs the same in any larger layer
LEAST_AGREED = 10  # pairs that two trials are both sure of; unrelated graphs give fewer
PLENTY_AGREED = 0.25  # of the nodes, after which more rounds of trial add nothing
TOLERATED_DISPUTES = 0.1  # of the pairs that both trials are sure of
RIVALLED = 0.3  # of the agreed pairs, on which a trial from other guesses is sure of others

# ---- Lookahead by colour refinement

LOOKAHEAD = 100  # [trained] levels of colours at most; a regular circuit needs dozens
NEAR_COPIES = 0.3  # [trained] of the trusted pairs must agree for two levels, to look ahead
LOOKAHEAD_SAMPLE, SIBLINGS = (
    1000,
    8,
)  # [trained] trusted pairs, and the rivals of each
MOST_LOOKAHEAD_WORTH, LOOKAHEAD_RIDGE = 12, 0.01  # [trained] exact copies would make it infinite
PLAUSIBLE = -3.0  # [trained] the least match weight of a rival
UNIQUE_SHARE = (
    0.002  # of the nodes, and at least LEAST_AGREED, must have a unique colour for a start
)
CONFIRMING_LEVELS = 3  # for which a pair must still agree after its colour became unique

# ---- Crossover of perturbed runs

RESTARTS = 6  # runs, once two of them disagree
RESTART_NOISE, NOISY_ROUNDS = 0.5, 6  # its deviation, and the first rounds, which pick the basin
NOISE_IF_THIN = 1.0  # with less, the runs share their errors, and their mean is too sure
SLOW_ROUNDS, THINNER = 15, 2  # a thin layer that creeps into a dense one fits it in many ways
SPARSE, HUBLESS = 2, 1.0  # edges for each node, and the degrees' spread, of circuits and maps
TOLERATED_CHANGES = 2  # sure pairs that a second run may change, without more runs
EDGE_WORTH = 2.0  # the log odds of one more conserved edge, in a part of one node
TOLERATED_SHARE, TOLERATED_IF_THIN = 0.25, 0.05  # of them that the runs change, without a warning

# ---- Duplicates, and long lists of candidates

SPLIT = 0.15  # the least share of a partner's probability that counts as splitting it
ELSEWHERE = 0.6  # a node with more probability in all has a partner of its own
DUPLICATE_QUANTILES = 0.03, 0.06, 0.1, 0.15, 0.25, 0.4  # of right pairs' weights, which bound bins
WEIGHED_ANYWAY = 30  # candidates of a node; a higher top_k takes one more search

# ---- Symmetry

REFINING_PASSES = 150  # no evidence travels over more hops than that in a run

# ---- Lattices

LATTICE_SPREAD = 0.35  # of the degrees; a lattice has less, also with a fifth of its edges missing
LATTICE_ROUNDS = 12  # a run that creeps over a lattice for so long may have slipped
CHAIN_RADIUS, CHAIN_GROWTH = 4, 2.6  # in a plane, twice the hops reach over three times the nodes
COPIES = 0.995  # of the edges conserved; exact copies give a slip nothing to hide behind

# ---- Warnings

FEW_SEEDS = 10  # with fewer, one wrong pair can lead the whole run
FEW_CONSERVED_EDGES = 20  # rates that rest on fewer are noise
# A run has stalled if it matched under a share of the nodes, and has few sure pairs. After a long
# run it takes more, since pairs that only support each other grow with the rounds.
STALLED_SHARE, FEW_SURE_PAIRS = 0.25, 50
LONG_RUN, FEW_SURE_PAIRS_AFTER_LONG_RUN = 20, 500
