"""`idp-torch inspect` and `idp-torch explain`."""

from typing import Annotated, Any

from typer import Option

from idp_torch.cli._console import counted_warnings, progress_bar
from idp_torch.cli._method import MethodOptions, Use, point_to_soft_idp, used_names
from idp_torch.cli._options import (
    FileOptions,
    Scores,
    Seeds,
    Source,
    Target,
    check_inputs,
    check_layers,
)


def inspect(
    files: FileOptions,
    a: Source = None,
    b: Target = None,
    seeds: Seeds = None,
    scores: Scores = None,
    use: Use = None,
) -> None:
    """Say what was read, how the columns pair up, and whether any seeds look sound."""
    check_layers(a, b, files)
    check_inputs(a, b, seeds, *files.tables, *scores or ())
    from idp_torch._analysis.description import describe_evidence, describe_layer, first_pairs
    from idp_torch._analysis.diagnosis import diagnose
    from idp_torch.cli._inputs import Inputs

    with counted_warnings() as warned:
        inputs = Inputs(a, b, seeds, files)
        problem, lists = inputs.problem(), inputs.scores(scores)
    for name, reading, tables, layer in zip(
        ("source", "target"), inputs.readings, inputs.node_tables, inputs.layers, strict=True
    ):
        read = reading.facts if reading else {}
        _section(f"{name.title()}: {(reading or tables[0]).path}", read | describe_layer(layer))
        for table in tables:
            _section(f"Nodes of the {name}: {table.path}", table.facts)
    with progress_bar():
        evidence = describe_evidence(problem, used_names(use or ["all"]), lists)
    if evidence:
        _section("Columns", evidence)
    findings: list[str] = []
    if inputs.seed_reading:
        _section(f"Seeds: {seeds}", inputs.seed_reading.facts | first_pairs(inputs.seeds))
    if seeds and all(layer.num_edges for layer in inputs.layers):
        with progress_bar():
            facts, findings = diagnose(problem)
        _section("Together", facts)
    if warned:
        findings.append("Reading gave a warning. Check the first rows above before you align.")
    print("\n".join(findings or [f"Nothing looks wrong with the {'seeds' if seeds else 'files'}."]))


def _section(title: str, facts: dict[str, str]) -> None:
    lines = (f"  {name:<18}{fact}".replace("\n", "\n" + " " * 20) for name, fact in facts.items())
    print(title, *lines, "", sep="\n")


def explain(
    node: Annotated[
        list[str], Option(help="The id to explain. Give it again for more.", show_default=False)
    ],
    method: MethodOptions,
    files: FileOptions,
    a: Source = None,
    b: Target = None,
    seeds: Seeds = None,
    scores: Scores = None,
    side: Annotated[
        str, Option(help="The layer that the node is in: source or target.")
    ] = "source",
    top_k: Annotated[int, Option(min=0, help="How many runners-up to list.")] = 5,
) -> None:
    """Give the reasons for a node's match."""
    check_layers(a, b, files)
    check_inputs(a, b, seeds, *files.tables, *scores or ())
    from idp_torch._analysis import explanation as _explanation
    from idp_torch.cli._inputs import Inputs

    needs = {"a run without seeds": not seeds, "--node-table": files.node_table, "--scores": scores}
    is_plain = method.choose(needs)
    aligner = method.aligner(bool(files.node_table))
    inputs = Inputs(a, b, seeds, files)
    problem, more = inputs.problem().to(method.device), inputs.arguments_for(aligner, scores)
    for label in node:
        _explanation.find_node(problem, label, side)
    with progress_bar():
        alignment = aligner(problem.source, problem.target, problem.seeds, **more)
    if is_plain:
        point_to_soft_idp()
    options: dict[str, Any] = {"side": side, "top_k": top_k}
    print(*(_explanation.explain(alignment, label, **options) for label in node), sep="\n\n")
