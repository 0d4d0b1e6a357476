"""Train a GNN with IDPRefinement on batches of small pairs of graphs, and test it on new pairs.

python examples/train_on_batches.py --graphs random
python examples/train_on_batches.py --graphs geometric
"""

import argparse

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, pad
from torch_geometric.data import Batch
from torch_geometric.nn import GraphSAGE
from torch_geometric.utils import scatter, subgraph, to_undirected

from idp_torch.nn import IDPRefinement, top_k_pairs
from idp_torch.transforms import PairData


def noisy_pair(kind: str, n: int) -> PairData:
    """Each side keeps 90% of a graph's nodes and 85% of its edges, and has noisy features."""
    linked = torch.rand(n, n).triu(1) > 1 - 6 / n
    if kind == "geometric":  # each node is linked to its five nearest
        distance = torch.cdist(points := torch.rand(n, 2), points)
        near = distance <= distance.kthvalue(6, keepdim=True).values
        linked = (near | near.T).triu(1)
    edges, x, sides, place = linked.nonzero().T, torch.randn(n, 8), {}, torch.full((2, n), -1)
    for side, end in enumerate(["_s", "_t"]):
        kept = torch.randperm(n)[: n * 9 // 10]
        place[side, kept] = torch.arange(len(kept))
        seen = subgraph(kept, edges[:, torch.rand(edges.size(1)) < 0.85], num_nodes=n)[0]
        sides["edge_index" + end] = to_undirected(place[side, seen])
        sides["x" + end] = x[kept] + 0.8 * torch.randn(len(kept), 8)
    return PairData(**sides, test_y=place[:, (place >= 0).all(0)])


def batch_of(count: int, kind: str, n: int = 50) -> Batch:
    pairs = [noisy_pair(kind, n) for _ in range(count)]
    return Batch.from_data_list(pairs, follow_batch=["x_s", "x_t"])


class Matcher(nn.Module):
    def __init__(self, steps: int) -> None:
        super().__init__()
        self.gnn, self.out = GraphSAGE(8, 32, num_layers=2, jk="cat"), nn.Linear(8 + 32, 32)
        self.bias, self.refine = nn.Parameter(torch.tensor(4.0)), IDPRefinement(steps)

    def embed(self, x: Tensor, edge_index: Tensor) -> Tensor:
        return self.out(torch.cat([x, self.gnn(x, edge_index)], dim=1))

    def forward(self, data: Batch) -> tuple[Tensor, Tensor, Tensor]:
        """The candidates, their logits, and their refined log odds."""
        z_s, z_t = self.embed(data.x_s, data.edge_index_s), self.embed(data.x_t, data.edge_index_t)
        # With one more coordinate, the highest dot product is the shortest distance.
        keys = torch.cat([z_t, -z_t.square().sum(1, keepdim=True) / 2], dim=1)
        pairs = top_k_pairs(pad(z_s, (0, 1), value=1), keys, 20, data.x_s_batch, data.x_t_batch)
        if self.training:  # a true pair that is no candidate would teach nothing
            pairs = torch.cat([pairs, data.test_y], dim=1).unique(dim=1)
        logit = self.bias - (z_s[pairs[0]] - z_t[pairs[1]]).square().sum(1) / 2
        return pairs, logit, self.refine(logit, pairs, data.edge_index_s, data.edge_index_t)


def is_true(pairs: Tensor, data: Batch) -> Tensor:
    partner = torch.full((len(data.x_s),), -1).index_put((data.test_y[0],), data.test_y[1])
    return partner[pairs[0]] == pairs[1]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", choices=["random", "geometric"], default="random")
    parser.add_argument("--batches", type=int, default=250)
    parser.add_argument("--steps", type=int, default=6, help="of the refinement; 0 for none")
    options = parser.parse_args(arguments)
    torch.manual_seed(0)
    model = Matcher(options.steps)
    optimiser = torch.optim.Adam(model.parameters(), lr=0.005)
    for _ in range(options.batches):
        pairs, logit, odds = model(data := batch_of(8, options.graphs))
        right = is_true(pairs, data).float()
        loss = 2 * binary_cross_entropy_with_logits(torch.cat([logit, odds]), right.repeat(2))
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1)
        optimiser.step()
    for count, n in (100, 50), (10, 200):
        with torch.no_grad():
            pairs, _, odds = model.eval()(data := batch_of(count, options.graphs, n))
        is_best = odds == scatter(odds, pairs[0], reduce="max")[pairs[0]]
        hits = (is_best & is_true(pairs, data)).sum() / data.test_y.size(1)
        print(f"Hits@1 on {n} nodes: {hits:.3f}")


if __name__ == "__main__":
    main()
