"""`idp-torch demo`."""

import shlex
from importlib.util import find_spec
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
    """Write the walk-throughs' files, and align two generated problems: bare edges, and people."""
    from idp_torch.datasets._demo.files import check_ours, save

    folders = _generated(nodes, random_state)
    for name, files in folders.items():
        check_ours(files, out / name)
    bare = _bare_edges(out, nodes, method, random_state)
    paths = {name: save(files, out / name) for name, files in folders.items()}
    named = _people(out, paths.pop("people"))
    say(f"\nThe walk-throughs' files are in {', '.join(str(out / name) for name in paths)}.")
    print(f"Open {out / 'report.html'} to look through the people's pairs, and review them.")
    print("To repeat the run on the people:", _command(named), sep="\n")
    print("To repeat the run on bare edges:", _command(bare), sep="\n")


def _generated(nodes: int, random_state: int) -> dict[str, Any]:
    """The files of each folder."""
    from idp_torch.datasets._demo import customers, knowledge_graphs, ontologies, proteins
    from idp_torch.datasets._demo.files import as_csv_files
    from idp_torch.datasets._people import two_platforms

    folders = {"people": as_csv_files(two_platforms(nodes, random_state))}
    if find_spec("openpyxl"):
        folders["workbooks"] = customers.files(1500, random_state)
    else:
        say('note: the workbooks are left out, as they need: pip install "idp-torch[xlsx]"')
    return folders | {
        "proteins": proteins.files(1500, random_state),
        "ontologies": ontologies.files(random_state),
        "graphs": knowledge_graphs.files(3000, random_state),
    }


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
    say(f"There {method} has recall {metrics.recall:.3f}, at precision {metrics.precision:.3f}.")
    say(f"These are the first of its {len(alignment):,} pairs:")
    say(alignment.to_frame().head(3).to_string(index=False) + "\n")
    return [a, b, "--seeds", seeds, "--truth", truth, "--method", method, "-o", out / "pairs.csv"]


def _people(out: Path, paths: list[Path]) -> list[Any]:
    folder, (a, b, *tables, seeds, truth) = out / "people", paths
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
