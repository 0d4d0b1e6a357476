"""Train a small GNN aligner on seeds and on grown seeds, and hand its scores to SoftIDP.

python scripts/seed_gnn.py
python scripts/seed_gnn.py --data dbp15k-zh-en --p 0.05 --splits 3
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import torch
import torch.nn.functional as F
from torch import Tensor
from torch_geometric.nn import SimpleConv
from torch_geometric.nn.conv.gcn_conv import gcn_norm
from torch_geometric.utils import to_torch_csr_tensor

from idp_torch import IDP, Multiplex, SoftIDP, datasets, evaluate
from idp_torch.transforms import ExpandSeeds, PairData

# Every way of training picks its temperature and its epoch from these, on held-out pairs.
TEMPERATURES, EPOCHS, CHECK_EVERY = (0.15, 0.3), 40, 4


class GCNAligner(torch.nn.Module):
    """As in GCN-Align: a free vector for each node, and two graph convolutions without weights.

    The layers' outputs are summed, or a busy node would be lost among its neighbours.
    """

    def __init__(self, data: PairData, dim: int = 128) -> None:
        super().__init__()
        self.sizes = [data.size_s, data.size_t]
        edges = torch.cat([data.edge_index_s, data.edge_index_t + data.size_s], dim=1)
        edges, weight = gcn_norm(edges, num_nodes=sum(self.sizes))
        self.adjacency = to_torch_csr_tensor(edges, weight, sum(self.sizes))
        self.x = torch.nn.Parameter(0.01 * torch.randn(sum(self.sizes), dim))
        self.conv = SimpleConv()

    def forward(self) -> tuple[Tensor, ...]:
        near = self.conv(self.x, self.adjacency)
        far = self.conv(near, self.adjacency)
        return F.normalize(0.3 * self.x + near + far).split(self.sizes)


def train(data: PairData, temperature: float) -> Iterator[list[Tensor]]:
    """Yields the embeddings every few epochs."""
    model = GCNAligner(data)
    optimiser = torch.optim.Adam(model.parameters(), lr=0.01, fused=True)
    weights = (
        data.train_confidence if "train_confidence" in data else torch.ones(data.train_y.size(1))
    )
    for epoch in range(1, EPOCHS + 1):
        z = model()
        own = [z[side][data.train_y[side]] for side in (0, 1)]
        loss = torch.zeros(())
        for side in (0, 1):  # the partner must beat random nodes of its layer
            others = z[1 - side][torch.randint(len(z[1 - side]), (512,))]
            scores = torch.cat([(own[0] * own[1]).sum(1, keepdim=True), own[side] @ others.T], 1)
            loss = loss - (weights * (scores / temperature).log_softmax(1)[:, 0]).mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        if epoch % CHECK_EVERY == 0:
            yield [part.detach() for part in z]


def hits_at_1(z: list[Tensor], pairs: Tensor, seeds: Tensor) -> float:
    """Against all unseeded target nodes."""
    best = [
        (z[0][rows] @ z[1].T).index_fill_(1, seeds[1], -2).argmax(1) for rows in pairs[0].split(512)
    ]
    return float((torch.cat(best) == pairs[1]).float().mean())


def experiment(problem: Multiplex) -> Iterator[dict[str, object]]:
    data = PairData.from_multiplex(problem)
    shuffled = data.test_y[:, torch.randperm(data.test_y.size(1))]
    validation, test = shuffled.tensor_split([min(500, shuffled.size(1) // 5)], dim=1)
    true_pairs = set(map(tuple, data.test_y.T.tolist()))
    for name, grown in [
        ("seeds", data),
        ("seeds + IDP", ExpandSeeds(IDP())(data)),
        ("seeds + ExpandSeeds", ExpandSeeds()(data)),
    ]:
        tried = (z for temperature in TEMPERATURES for z in train(grown, temperature))
        z = max(tried, key=lambda z: hits_at_1(z, validation, problem.seeds))
        added = grown.train_y[:, problem.seeds.size(1) :].T.tolist()
        precision = sum(tuple(pair) in true_pairs for pair in added) / len(added) if added else None
        yield {
            "model": f"GNN on {name}",
            "hits@1": hits_at_1(z, test, problem.seeds),
            "added": len(added),
            "precision": precision,
        }
    for name, scores in ("alone", None), ("on that GNN's scores", z[0] @ z[1].T):
        alignment = SoftIDP(0)(problem, scores=scores)
        hits = evaluate(alignment, test, ks=[1]).hits
        sure = evaluate(alignment, problem.truth, min_confidence=0.9)
        yield {
            "model": f"SoftIDP {name}",
            "hits@1": hits and hits[1],
            "added": sure.num_pairs,
            "precision": sure.precision,
        }


def load(data: str | None, root: Path, p: float, split: int) -> Multiplex:
    if data is None:
        return datasets.self_match(
            datasets.ring(3000, 16, random_state=split), 0.8, p, random_state=split
        )
    if Path(data, "a.edges").exists():
        return datasets.resplit(datasets.load_case(data), p, random_state=split)
    return datasets.load_pair(data, root, p=p, random_state=split)


def main() -> None:
    parser = argparse.ArgumentParser(description="What grown seeds add to a GNN aligner.")
    parser.add_argument("--data", help="a pair's name or a case folder (default: generated)")
    parser.add_argument("--data-root", type=Path, default=Path("data"))
    parser.add_argument("--p", type=float, default=0.05, help="the share of pairs that are seeds")
    parser.add_argument("--splits", type=int, default=1)
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "Sparse (CSR|invariant)")  # torch's notes on its own status
    torch.manual_seed(0)
    try:
        problems = [
            load(options.data, options.data_root, options.p, x) for x in range(options.splits)
        ]
    except ValueError as error:
        parser.error(str(error))
    table = pd.DataFrame([row for problem in problems for row in experiment(problem)])
    means = table.groupby("model", sort=False).mean()
    means.insert(1, "sd", table.groupby("model")["hits@1"].std())
    print(means.round(3).to_string(na_rep="-"))


if __name__ == "__main__":
    main()
