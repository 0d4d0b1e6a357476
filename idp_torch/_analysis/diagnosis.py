"""Whether a problem's seeds are enough, and look right."""

import numpy as np
import torch
from scipy import stats
from torch import Tensor

from idp_torch._aligners.soft.settings import FEW_SEEDS
from idp_torch._aligners.soft.soft_idp import SoftIDP
from idp_torch._graph.layer import EdgeSet, Layer, around, undirected_edges
from idp_torch._graph.multiplex import Multiplex, partners
from idp_torch._graph.pairs import label_pairs
from idp_torch._graph.structure import components
from idp_torch._runtime.messages import silenced

_MAX_NAMED = 50
_ENOUGH_EDGES = 10


def diagnose(problem: Multiplex) -> tuple[dict[str, str], list[str]]:
    """Facts about the seeds, and what they mean in plain words."""
    layers, num_seeds = {"source": problem.source, "target": problem.target}, problem.seeds.shape[1]
    among = [
        _edges_among(x, nodes) for x, nodes in zip(layers.values(), problem.seeds, strict=True)
    ]
    shared = int(
        EdgeSet(problem.target).contains(*partners(problem, problem.seeds)[among[0]]).sum()
    )
    counts = [edges.shape[1] for edges in among]
    by_chance = counts[0] * counts[1] / max(1, num_seeds * (num_seeds - 1) / 2)
    told = f"{counts[0]:,} in the source, {counts[1]:,} in the target, {shared:,} in both"
    facts = {"edges among seeds": f"{told} ({by_chance:,.1f} by chance)"}

    findings = []
    for (name, layer), nodes in zip(layers.items(), problem.seeds, strict=True):
        adjacent, reachable = _reach(layer, nodes)
        facts[f"{name}'s reach"] = (
            f"{adjacent:.1%} of nodes are seeds or next to one; {reachable:.1%} have a path to one"
        )
        if reachable < 0.5:
            findings.append(
                f"Most of the {name} has no path to a seed, so its edges cannot match it. Add "
                "seeds in its other parts."
            )
    if num_seeds < FEW_SEEDS:
        findings.append(
            f"The seeds are too few to rely on: {num_seeds}, where {FEW_SEEDS} or more are "
            "needed. Add some, best of all well-connected nodes."
        )
    if (
        min(counts) >= _ENOUGH_EDGES
        and stats.poisson.sf(shared - 1, by_chance) > 0.01
        and by_chance < min(counts) / 2
    ):
        findings.append(
            "The seeds look wrong as a whole: the layers share no more of the edges among them "
            "than random pairs would. Check the order of the columns, and that these are the "
            "right files."
        )

    with silenced():
        trial = SoftIDP(0.9, top_k=1)(problem.source, problem.target, problem.seeds)
    facts["trial of soft-idp"] = f"{trial.pairs.shape[1]:,} new pairs at confidence 0.9"
    if not findings and trial.pairs.numel():
        findings += [f"In the trial, {warning}." for warning in trial.warnings]
    assert trial.doubtful_seeds is not None
    if doubtful := label_pairs(problem.source, problem.target, trial.doubtful_seeds):
        findings.append(
            f"{len(doubtful):,} seeds look wrong: their two ends have matched neighbours, but "
            "hardly any in common."
        )
        findings += [f"  {a} = {b}" for a, b in doubtful[:_MAX_NAMED]]
        findings += [f"  and {len(doubtful) - _MAX_NAMED:,} more"] * (len(doubtful) > _MAX_NAMED)
    if (
        not findings
        and not trial.pairs.numel()
        and num_seeds < min(x.num_nodes for x in layers.values())
    ):
        findings.append(
            "The seeds lead to no sure pair. They are too few or wrong, or the layers are unlike."
        )
    return facts, findings


def _edges_among(layer: Layer, nodes: Tensor) -> Tensor:
    edges = undirected_edges(layer)
    return edges[:, torch.isin(edges, nodes).all(0)]


def _reach(layer: Layer, nodes: Tensor) -> tuple[float, float]:
    near = torch.cat([nodes, around(layer, nodes)]).unique()
    component = components(layer)
    reachable = np.isin(component, component[nodes.cpu().numpy()])
    return len(near) / layer.num_nodes, float(reachable.mean())
