"""Generated problems, and real data sets by name."""

from idp_torch.datasets._cases import load_case
from idp_torch.datasets._download import DatasetUnavailable
from idp_torch.datasets._graphs import barabasi_albert, cliques, communities, ring, twins
from idp_torch.datasets._problems import corrupt_seeds, drop_edges, resplit, self_match
from idp_torch.datasets._real import load_network, load_pair

__all__ = [
    "DatasetUnavailable",
    "barabasi_albert",
    "cliques",
    "communities",
    "corrupt_seeds",
    "drop_edges",
    "load_case",
    "load_network",
    "load_pair",
    "resplit",
    "ring",
    "self_match",
    "twins",
]
