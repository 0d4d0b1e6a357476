"""Every tuned value of the linker's model, with its reason.

What belongs to one kind of value, such as the length of a short text, stays in its module.
"""

# ---- Node columns and scores

TRAINING_NODES = 2000  # for a fit; more no longer move the weights
HARD_NEGATIVES = 20_000  # the wrong pairs that they are told from
RANDOM_PER_NODE, RANDOM_PAIRS = 10, (2000, 12_000)  # and random ones, fewer for a small problem
TRIMMED = 0.005  # of hard negatives are left out, as each weighs much, and a few are duplicates
ENOUGH_TAKEN = 0.25  # of the targets must have a partner, for those to stand for all strangers
TRUST_IN_TAKEN = 0.99  # their share then; the rest keeps a weight finite
MOST_UPWEIGHTED = 1.5  # times, as targets with partners tend to have more look-alikes than others
NEAR_SHARE = 0.5  # of those, where there are edges, that are two steps from the right partner
# The quantiles of right pairs, hard negatives and random pairs at which a curve may bend; and
# fewer, where so many comparisons share the training pairs.
KNOTS: tuple[tuple[list[float], ...], ...] = (
    ([0.02, 0.1, 0.3, 0.6, 0.9, 0.98], [0.1, 0.5, 0.9], [0.1, 0.5, 0.9, 0.99]),
    ([0.1, 0.9], [], [0.05]),
)
MANY_COMPARISONS = 20
RIDGE = 0.1  # keeps a weight finite where no wrong pair shares a value
RECORD_RIDGE = 0.5  # stronger, so that a column gets the credit where it says the same
# Weaker where few nodes have a partner, as the weights must then outdo a much lower prior.
RIDGE_IF_FEW_PARTNERS = 0.3
SEARCHES = 5  # comparisons that search for candidates beside the whole record
SMALLEST_LEADS = 0.3  # of the mutually best pairs, which are left out of the first pairs
OUTCLASSED = 6  # log odds behind the best of both its nodes, past which a pair is not proposed
LEAST_COLUMN_WEIGHT = -2  # in EM; no prior could make a pair with less probable
# EM starts from the closest of the first pairs, as the others may all be namesakes.
CLOSEST_SHARE, FEWEST_CLOSEST = 0.1, 20
EM_PASSES, PRIOR_STEPS = 20, 12  # at most
EM_SETTLED = 0.02  # of the matches: a pass that moves less probability than this is the last
ENOUGH_TRAINING_PAIRS = 500  # with fewer, the run teaches the columns again
RELEARNING_ROUNDS = 3, 5, 8  # each time from more of the hard pairs
PROVISIONAL_FLOOR = -1.1  # until then: as if a third of the right pairs agreed in nothing
ALWAYS_EQUAL = 0.99  # of the seeds; if so many have equal names, they were chosen by name
# Scores have leaked if most pairs that are fairly likely without them score below nearly all seeds.
FAIRLY_LIKELY, LEAKED_QUANTILE = 0.6, 0.05
SAME_NUMBERING = 0.2  # of the pairs must share a serial number, for it to be one numbering

# ---- Corroboration of the pairs that columns chose

COLUMN_PSEUDO_SEED = 0.8  # the probability by the columns alone, from which a pair starts a run
BEYOND_CHANCE = 0.1  # strangers among a node's candidates that would be as alike
CORROBORATED_SHARE = 0.2  # of the pairs that other columns must bear out
DEPENDENT, FEWEST_REPEATS = 0.3, 3  # a column's agreement in spelling with one that it determines

# ---- Profiles of relations

LEAST_CARRIED = 0.05  # of a relation's edges; a rarer counterpart is left out of a profile

# ---- Times on edges

MOST_TIMES = 16  # of a source edge, each of which is set against all of the target edge's
OFFSET_WINDOW = 0.1  # of the conserved edges: the stretch of differences that gives the offset
TIME_BINS = 16  # of the gaps' sizes; more leave too few edges in each
