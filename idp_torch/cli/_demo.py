"""`idp-torch demo`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from idp_torch.cli._align import OutputOptions, align
from idp_torch.cli._console import say
from idp_torch.cli._method import SOFT, MethodOptions
from idp_torch.cli._options import FileOptions


def demo(
    out: Annotated[Path, Option(help="The folder for its files.")] = Path("demo"),
    nodes: Annotated[int, Option(min=100, help="The size of the generated networks.")] = 5000,
    method: Annotated[str, Option(help="For the problem of bare edges; as in align.")] = "idp",
    random_state: Annotated[int, Option(min=0, help="Picks the networks.")] = 0,
) -> None:
    """Generate two problems, save their files, and align them: bare edges, and named people."""
    from idp_torch.datasets._sheets import check_ours

    check_ours(out / "people")
    bare = _bare_edges(out, nodes, method, random_state)
    named = _people(out, nodes, random_state)
    print(f"Open {out / 'report.html'} to look through the people's pairs, and review them.")
    print("To repeat the run on the people:", _command(named), sep="\n")
    print("To repeat the run on bare edges:", _command(bare), sep="\n")


def _bare_edges(out: Path, nodes: int, method: str, random_state: int) -> list[Any]:
    from idp_torch._analysis.evaluation import evaluate
    from idp_torch.datasets import barabasi_albert, load_case, self_match
    from idp_torch.datasets._cases import save_case
    from idp_torch.io import write_alignment

    aligner = MethodOptions(method=method).aligner()
    graph = barabasi_albert(nodes, 10, random_state=random_state)
    a, b, seeds, truth = save_case(self_match(graph, s=0.9, p=0.05, random_state=random_state), out)
    problem = load_case(out)
    alignment = aligner(problem.source, problem.target, problem.seeds)
    write_alignment(alignment, out / "pairs.csv")
    metrics = evaluate(alignment, problem.truth)
    say(f"Two layers of bare edges, each 90% of a {nodes:,}-node network, are in {out}.")
    say(f"There {method} has recall {metrics.recall:.3f}, at precision {metrics.precision:.3f}.\n")
    return [a, b, "--seeds", seeds, "--truth", truth, "--method", method, "-o", out / "pairs.csv"]


def _people(out: Path, nodes: int, random_state: int) -> list[Any]:
    from idp_torch.datasets._people import two_platforms
    from idp_torch.datasets._sheets import save_sheets

    folder = out / "people"
    a, b, *tables, seeds, truth = save_sheets(two_platforms(nodes, random_state), folder)
    say(f"Two platforms of generated people, with typos, namesakes and gaps, are in {folder}.")
    pairs, report, use = folder / "pairs.csv", out / "report.html", ["name,town,born"]
    outputs = OutputOptions(output=pairs, report=report, show=["name"])
    align(
        outputs, MethodOptions(SOFT, use), FileOptions(node_table=tables), a, b, seeds, truth=truth
    )
    given = ["--node-table", tables[0], "--node-table", tables[1], "--use", *use, "--seeds", seeds]
    return [a, b, *given, "--truth", truth, "--show", "name", "-o", pairs, "--report", report]


def _command(arguments: list[Any]) -> str:
    return f"  idp-torch align {shlex.join(map(str, arguments))}"
