"""The layers of `idp_torch.nn` beside a GCN, and embeddings beside their dense matrix."""

from pathlib import Path
from typing import Any

from benchmarks.aligners import load_kernels
from benchmarks.measuring import Measured, isolated, measure

_WIDTH, _CANDIDATES = 128, 10


def run(names: list[str]) -> None:
    """Generated graphs grow by preferential attachment, so the larger have the larger hubs."""
    for name in names:
        gcn, ours = (isolated(_forward_and_backward, name, x) for x in (False, True))
        print(
            f"{Path(name).name:<20}IDPRefinement {ours.seconds:6.2f} s {ours.gigabytes:5.2f} GB, "
            f"{ours.seconds / gcn.seconds:.1f}x the time of a two-layer GCN; {ours.result}",
            flush=True,
        )


def run_embeddings(name: str) -> None:
    dense, ours = (isolated(_with_scores, name, x) for x in (True, False))
    for title, (found, seconds, memory) in ("a dense matrix", dense), ("embeddings", ours):
        row = (
            f"{Path(name).name:<20}{title:<16}{seconds:6.1f} s {memory:5.2f} GB, found {found:.3f}"
        )
        print(f"{row}; {seconds / dense.seconds:.2f}x the time", flush=True)


def _problem(name: str) -> tuple[Any, Any, Any]:
    """With embeddings by which about half of the nodes are nearest to their partner."""
    import torch

    from idp_torch.datasets import barabasi_albert, load_case, self_match

    is_size = name.isdigit()
    problem = self_match(barabasi_albert(int(name), 4), 0.95, 0.1) if is_size else load_case(name)
    assert problem.truth is not None
    torch.manual_seed(0)
    z_s, z_t = (torch.randn(x.num_nodes, _WIDTH) for x in (problem.source, problem.target))
    source, target = torch.cat([problem.seeds, problem.truth], dim=1)
    z_t[target] = 0.35 * z_s[source] + (1 - 0.35**2) ** 0.5 * z_t[target]
    return problem, z_s, z_t


def _forward_and_backward(name: str, refines: bool) -> Measured:
    import torch
    from torch_geometric.nn import GCN

    from idp_torch.nn import IDPRefinement

    problem, z_s, z_t = _problem(name)
    edges = [x.adjacency.indices() for x in (problem.source, problem.target)]
    if not refines:
        gcn = GCN(_WIDTH, _WIDTH, num_layers=2)
        return measure(lambda: (gcn(z_s, edges[0]).sum() + gcn(z_t, edges[1]).sum()).backward(), 3)
    # A node's candidates are its partner and the ends of random edges, so mostly busy nodes.
    col = edges[1][0, torch.randint(edges[1].shape[1], (len(z_s), _CANDIDATES))]
    col[problem.truth[0], 0] = problem.truth[1]
    row = torch.arange(len(z_s)).repeat_interleave(_CANDIDATES)
    pairs, layer = torch.stack([row, col.flatten()]).unique(dim=1), IDPRefinement()
    logit = torch.randn(pairs.shape[1], requires_grad=True)

    def step() -> str:
        layer(logit, pairs, edges[0], edges[1]).sum().backward()
        return f"{pairs.shape[1]:,} candidates, largest degree {int(problem.target.degree.max()):,}"

    return measure(step, 3)


def _with_scores(name: str, is_dense: bool) -> Measured:
    from idp_torch import SoftIDP, evaluate

    problem, z_s, z_t = _problem(name)
    load_kernels("soft-idp")
    done = measure(lambda: SoftIDP(0)(problem, scores=z_s @ z_t.T if is_dense else (z_s, z_t)))
    return done._replace(result=evaluate(done.result).recall)
