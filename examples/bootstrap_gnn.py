"""Bootstrap a GNN aligner: every few epochs, SoftIDP turns its embeddings into more training pairs.

python examples/bootstrap_gnn.py
python examples/bootstrap_gnn.py --data dbp15k-zh-en
"""

import argparse

import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, normalize
from torch_geometric.nn import LGConv

from idp_torch import datasets, evaluate
from idp_torch.transforms import ExpandSeeds, PairData


class Encoder(nn.Module):
    """A free vector for each node of one graph, smoothed over its edges."""

    def __init__(self, num_nodes: int) -> None:
        super().__init__()
        self.x, self.conv = nn.Parameter(0.01 * torch.randn(num_nodes, 64)), LGConv()

    def forward(self, edge_index: Tensor) -> Tensor:
        near = self.conv(self.x, edge_index)
        return normalize(0.3 * self.x + near + self.conv(near, edge_index))


def loss_of(z_s: Tensor, z_t: Tensor, data: PairData) -> Tensor:
    """Each partner must beat some random nodes. A grown pair counts by its confidence."""
    ours, theirs = z_s[data.train_y[0]], z_t[data.train_y[1]]
    others = z_t[torch.randint(len(z_t), (512,))]
    scores = torch.cat([(ours * theirs).sum(1, keepdim=True), ours @ others.T], dim=1)
    losses = cross_entropy(scores / 0.2, torch.zeros_like(data.train_y[0]), reduction="none")
    return (losses * data.get("train_confidence", 1)).mean()


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="a named pair, which is downloaded (default: generated)")
    parser.add_argument("--data-root", default="data")
    parser.add_argument("--nodes", type=int, default=3000, help="of the generated graph")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args(arguments)
    torch.manual_seed(0)
    if options.data:
        problem = datasets.load_pair(options.data, options.data_root, p=0.05)
    else:
        problem = datasets.self_match(datasets.ring(options.nodes, 16), s=0.8, p=0.05)
    data = PairData.from_multiplex(problem)
    source, target = Encoder(data.size_s), Encoder(data.size_t)
    optimiser = torch.optim.Adam([source.x, target.x], lr=0.01)
    expand = ExpandSeeds(embeddings=("z_s", "z_t"))

    for number in range(1, options.rounds + 1):
        if number > 1:
            data = expand(data)  # the bootstrapping
        for _ in range(30):
            data.z_s, data.z_t = source(data.edge_index_s), target(data.edge_index_t)
            optimiser.zero_grad()
            loss_of(data.z_s, data.z_t, data).backward()
            optimiser.step()
        hits = evaluate((data.z_s, data.z_t), data, ks=[1]).hits or {}
        print(f"round {number}: {data.train_y.size(1):,} training pairs, Hits@1 {hits[1]:.3f}")


if __name__ == "__main__":
    main()
