"""IDP as parts of a model: sparse, differentiable, batched, and on the inputs' device.

A model picks *candidates*, a few pairs for each node, and gives each a logit. The functions here
take those pairs as a `[2, candidates]` tensor in any order. A batch is one larger graph.

Examples:
    >>> from idp_torch.nn import IDPRefinement, top_k_pairs
    >>> path = torch.tensor([[0, 1, 2], [1, 2, 3]])
    >>> z = torch.tensor([[1.0, 0], [0, 1], [0, 1], [-1, 0]])  # nodes 1 and 2 look alike
    >>> pairs = top_k_pairs(z, z, k=2)
    >>> logit = 4 * (z[pairs[0]] * z[pairs[1]]).sum(1)
    >>> pairs[:, IDPRefinement()(logit, pairs, path, path) > 0].tolist()
    [[0, 1, 2, 3], [0, 1, 2, 3]]
"""

from idp_torch.nn._candidates import candidate_graph, top_k_pairs
from idp_torch.nn._matching import match_log_odds, matching_degrees
from idp_torch.nn._refinement import IDPRefinement

__all__ = ["IDPRefinement", "candidate_graph", "match_log_odds", "matching_degrees", "top_k_pairs"]
