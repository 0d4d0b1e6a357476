"""Generated problems, and real data sets by name."""

from idp_torch.datasets._graphs import barabasi_albert, cliques, communities, ring, twins
from idp_torch.datasets._problems import corrupt_seeds, drop_edges, resplit, self_match

__all__ = ["barabasi_albert", "cliques", "communities", "corrupt_seeds", "drop_edges", "resplit", "ring", "self_match", "twins"]
