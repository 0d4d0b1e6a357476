"""Deep graph matching consensus."""

from collections.abc import Iterable
from itertools import cycle

import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, embedding_bag

from idp_baselines._base import Baseline
from idp_baselines._dense import degrees, times_adjacency
from idp_baselines._features import unit_features
from idp_baselines._learning import as_matrix, epochs_of, initialised, joined_edges
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import Layer
from idp_torch._graph.multiplex import Multiplex, shape_of
from idp_torch._graph.use import Name, check_use
from idp_torch._runtime.checks import check_count
from idp_torch._sparse.entries import Entries, Lists
from idp_torch._sparse.nearest import top_k_products

_LAYERS, _COLOURS, _DROPOUT, _LEARNING_RATE, _DEGREE_BINS = 3, 32, 0.5, 1e-3, 24
_DROPOUT_DRAWS = 10


class DGMC(Baseline):
    """DGMC (Fey, Lenssen, Morris, Masci and Kriege, ICLR 2020), in its sparse form, on PyG.

    A GNN embeds the nodes, and each source node keeps its `k` best candidates by dot product, with
    the softmax S. Each step of consensus gives the source random colours R and the target `S' R`,
    spreads both by a second GNN, and adds a perceptron of the two nodes' difference to each
    candidate's logit. The first GNN is trained on the seeds, and then the second.

    Our choices: both GNNs are three layers of `SAGEConv` on the undirected edges, whose outputs are
    joined. Without features a node's input is its degree and its neighbours', in bins, which tells
    little: the method is meant for good features. Pairs are taken greedily by S.

    Args:
        epochs: for each of the two GNNs.
        steps: of consensus.
        use: node columns of numbers or vectors; "all" takes the vectors that both layers have.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch import evaluate
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> problem = self_match(barabasi_albert(100, 5), s=1, p=0.2)
        >>> evaluate(DGMC(epochs=10, steps=2)(problem)).hits[10] > 0.7
        True
    """

    def __init__(
        self,
        dim: int = 256,
        *,
        k: int = 10,
        steps: int = 10,
        epochs: int = 100,
        use: str | Iterable[Name] = (),
        random_state: int = 0,
    ) -> None:
        super().__init__()
        self.dim, self.k = check_count("dim", dim), check_count("k", k)
        self.steps, self.epochs = check_count("steps", steps), check_count("epochs", epochs)
        self.use, self.random_state = check_use(use), check_count("random_state", random_state, 0)

    def _align(self, problem: Multiplex) -> Alignment:
        (a, b), shape = problem.seeds, shape_of(problem)
        generator = torch.Generator(a.device).manual_seed(self.random_state)
        layers, arcs = (problem.source, problem.target), joined_edges(problem)
        x = torch.cat(unit_features(self.use, problem, "DGMC") or list(map(_degree_bins, layers)))
        x *= x.shape[1] ** 0.5  # so that each feature has about the variance 1
        mean = as_matrix(arcs, 1 / torch.cat(list(map(degrees, layers)))[arcs[0]], sum(shape))

        encoder = initialised(lambda: _GNN(x.shape[1], self.dim), generator)
        for _ in epochs_of(self.epochs, torch.optim.Adam(encoder.parameters(), _LEARNING_RATE)):
            z_s, z_t = encoder(x, mean, generator).split(shape)
            col = self._candidates(z_s[a], z_t, torch.arange(len(a), device=a.device), b, generator)
            _loss(_logits(z_s[a], z_t, col), col, b).backward()

        z_s, z_t = encoder(x, mean).split(shape)
        consensus = initialised(lambda: _Consensus(self.steps), generator)
        col = self._candidates(z_s, z_t, a, b, generator)
        logit = _logits(z_s, z_t, col)
        # The encoder knows the seeds by heart. With its dropout, the consensus has errors to mend.
        dropped = (encoder(x, mean, generator).split(shape) for _ in range(_DROPOUT_DRAWS))
        training = cycle([_logits(ours, theirs, col) for ours, theirs in dropped])
        for _ in epochs_of(self.epochs, torch.optim.Adam(consensus.parameters(), _LEARNING_RATE)):
            _loss(consensus(next(training), col, mean, generator)[a], col[a], b).backward()

        col = col[:, : self.k]
        S = consensus(logit[:, : self.k], col, mean, generator).softmax(1)
        row = torch.arange(len(col), device=col.device)[:, None].expand_as(col)
        listed = Entries(row.flatten(), col.flatten(), S.flatten())
        return Alignment.from_scores(problem, listed.summed().to_sparse(shape))

    def _candidates(
        self, z_s: Tensor, z_t: Tensor, rows: Tensor, right: Tensor, generator: torch.Generator
    ) -> Tensor:
        """The best k of each node, and k random ones, of which the last is right where needed."""
        best = top_k_products(z_s.detach(), z_t.detach(), self.k).col.view(len(z_s), -1)
        drawn = torch.randint(len(z_t), best.shape, generator=generator, device=best.device)
        col = torch.cat([best, drawn], dim=1)
        col[rows, -1] = col[rows, -1].where((col[rows] == right[:, None]).any(1), right)
        return col


def _logits(z_s: Tensor, z_t: Tensor, col: Tensor) -> Tensor:
    return (z_t[col] @ z_s[:, :, None])[:, :, 0]


def _loss(logit: Tensor, col: Tensor, right: Tensor) -> Tensor:
    return cross_entropy(logit, (col == right[:, None]).long().argmax(1))


class _GNN(nn.Module):
    def __init__(self, inputs: int, dim: int) -> None:
        from torch_geometric.nn import SAGEConv

        super().__init__()
        widths = [inputs] + [dim] * _LAYERS
        self.convs = nn.ModuleList(SAGEConv(x, dim, aggr="sum") for x in widths[:-1])
        self.last = nn.Linear(sum(widths), dim)

    def forward(self, x: Tensor, mean: Tensor, dropout: torch.Generator | None = None) -> Tensor:
        outputs = [x]
        for conv in self.convs:
            x = conv(x, mean).relu()
            if dropout is not None:
                x = (
                    x
                    * (torch.empty_like(x).uniform_(generator=dropout) > _DROPOUT)
                    / (1 - _DROPOUT)
                )
            outputs.append(x)
        return self.last(torch.cat(outputs, dim=1))


class _Consensus(nn.Module):
    def __init__(self, steps: int) -> None:
        super().__init__()
        self.steps, self.gnn = steps, _GNN(_COLOURS, _COLOURS)
        self.hidden, self.last = nn.Linear(_COLOURS, _COLOURS), nn.Linear(_COLOURS, 1)

    def forward(
        self, logit: Tensor, col: Tensor, mean: Tensor, generator: torch.Generator
    ) -> Tensor:
        rows, cols = len(col), len(mean) - len(col)
        start, _, place = Lists.of_places(col.flatten(), cols)
        for _ in range(self.steps):
            ours = logit.new_empty(rows, _COLOURS).normal_(generator=generator)
            S = logit.softmax(1).flatten()[place]
            theirs = embedding_bag(
                place // col.shape[1], ours, start, mode="sum", per_sample_weights=S
            )
            # The perceptron's first layer is linear, so it can go before the difference.
            o = self.gnn(torch.cat([ours, theirs]), mean) @ self.hidden.weight.T
            gap = (o[:rows] + self.hidden.bias)[:, None] - nn.functional.embedding(col, o[rows:])
            logit = logit + self.last(gap.relu())[:, :, 0]
        return logit


def _degree_bins(layer: Layer) -> Tensor:
    number = (2 * degrees(layer).log2()).long().clamp(max=_DEGREE_BINS - 1)
    own = nn.functional.one_hot(number, _DEGREE_BINS).float()
    return torch.cat([own, times_adjacency(layer, own) / degrees(layer)[:, None]], dim=1)
