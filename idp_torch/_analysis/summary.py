"""An alignment in a few lines, for the command and the report alike."""

from dataclasses import replace
from typing import Any

from idp_torch._aligners.groups.groups import Groups
from idp_torch._analysis.evaluation import evaluate, judge
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.pairs import examples, label_pairs


def summary(alignment: Alignment, truth: Any) -> dict[str, str]:
    """A fact may have several lines."""
    problem = alignment.multiplex
    facts = {
        name: f"{layer.num_nodes:,} nodes, {layer.num_edges:,} edges"
        for name, layer in [("source", problem.source), ("target", problem.target)]
    }
    facts["seeds"] = f"{problem.seeds.shape[1]:,}"
    if alignment.doubtful_seeds is not None and alignment.doubtful_seeds.numel():
        doubtful = label_pairs(problem.source, problem.target, alignment.doubtful_seeds)
        facts["seeds"] += f", of which {len(doubtful):,} may be wrong: {examples(doubtful)}"
    if alignment.confirmed is not None:
        refused = 0 if alignment.rejected is None else alignment.rejected.shape[1]
        facts["decisions"] = f"{int(alignment.confirmed.sum()):,} yes, {refused:,} no"
    if alignment.start:
        facts["started"] = alignment.start
    if alignment.columns:
        facts["columns"] = "\n".join(f"{name} {x}" for name, x in alignment.columns.items())
    facts["new pairs"] = f"{alignment.pairs.shape[1]:,}"
    if alignment.confidence is not None and alignment.pairs.numel():
        expected = float(alignment.confidence.double().sum())
        facts["new pairs"] += f", of which about {expected:,.0f} are expected to be right"
    if problem.source.num_edges and problem.target.num_edges:
        kept = alignment.conservation()
        facts["conserved"] = (
            f"edge correctness {kept.edge_correctness:.3f}, S3 {kept.s3:.3f}, largest component "
            f"{kept.largest_component:,} nodes"
        )
    if len(twice := alignment.duplicates()):
        sides = twice["side"].value_counts().sort_index().items()
        facts["duplicates"] = ", ".join(f"{count:,} likely in the {side}" for side, count in sides)
    facts["stopped"] = alignment.stop_reason
    if truth is not None:
        facts |= _against_truth(alignment, truth)
    if alignment.warnings:
        facts["caution"] = "\n".join(alignment.warnings)
    return facts


def _against_truth(alignment: Alignment, truth: Any) -> dict[str, str]:
    metrics, unlisted = evaluate(alignment, truth), int((~judge(alignment, truth).checkable).sum())
    facts = {
        "right": f"{metrics.num_correct:,} of {metrics.num_truth:,} true pairs",
        "accuracy": (
            f"precision {metrics.precision:.3f}, recall {metrics.recall:.3f}, F1 {metrics.f1:.3f}"
        ),
        "checkable": f"precision {metrics.known_precision:.3f} where a node has a known partner",
    }
    if metrics.hits is not None:
        hits = ", ".join(f"Hits@{k} {value:.3f}" for k, value in metrics.hits.items())
        facts["ranking"] = f"{hits}, MRR {metrics.mrr:.3f}"
    if metrics.calibration_error is not None:
        facts["confidence"] = f"calibration error {metrics.calibration_error:.3f}"
    if unlisted:
        facts["unlisted"] = (
            f"{unlisted:,} of the pairs touch no node of the truth. If it is partial they may be "
            "right, yet they count as wrong in all but checkable precision"
        )
    return facts


def summary_of_groups(groups: Groups) -> dict[str, str]:
    sizes, is_new = (groups.nodes >= 0).sum(0), (groups.nodes >= 0) & ~groups.is_seed
    layers = (
        f"{name}: {layer.num_nodes:,} nodes, of which {int(new.sum()):,} newly joined a group"
        for (name, layer), new in zip(groups.layers.items(), is_new, strict=True)
    )
    counts = [f"{n:,} with {size} nodes" for size, n in enumerate(sizes.bincount().tolist()) if n]
    facts = {
        "layers": "\n".join(layers),
        "seeds": f"{int(groups.is_seed.any(0).sum()):,} groups",
        "groups": f"{len(sizes):,}" + f" ({', '.join(counts)})" * bool(counts),
    }
    if groups.doubtful_seeds is not None and groups.doubtful_seeds.numel():
        rows = replace(groups, nodes=groups.doubtful_seeds, confidence=None).to_frame()
        doubtful = list(rows.itertuples(index=False, name=None))
        facts["seeds"] += f", of which {len(doubtful):,} may be wrong: {examples(doubtful)}"
    if groups.confidence is not None:
        facts["confidence"] = "that of the least sure pair that joined the group"
    return facts
