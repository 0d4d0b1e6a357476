"""`idp-torch align`."""

import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from idp_torch.cli._console import progress_bar, say_facts
from idp_torch.cli._method import MethodOptions, listed, point_to_soft_idp
from idp_torch.cli._options import (
    FileOptions,
    RawIds,
    Scheduler,
    Scores,
    Seeds,
    Source,
    Target,
    check_inputs,
    check_layers,
)

if TYPE_CHECKING:
    from idp_torch._graph.alignment import Alignment


@dataclass
class OutputOptions:
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            help="The new pairs, as .csv, .tsv, .xlsx, .parquet or .json; the merged network, as "
            ".graphml, .gexf, .sif or .cyjs; or .sssom.tsv.  [default: CSV on standard output]",
        ),
    ] = None
    merged: Annotated[
        Path | None, Option(help="A table with a row for each entity, and both layers' columns.")
    ] = None
    report: Annotated[
        Path | None, Option(help="An HTML page in which to check the result, and review it.")
    ] = None
    unmatched: Annotated[
        Path | None, Option(help="A file for the nodes that are in no pair and no seed.")
    ] = None
    show: Annotated[
        list[str] | None, Option(help="Node columns to put beside the ids, as name,city; or all.")
    ] = None
    top_k: Annotated[
        int, Option(min=1, help="Add each node's runners-up, to this many candidates in all.")
    ] = 1
    raw_ids: RawIds = False

    def check(self, inputs: list[Path | None]) -> None:
        from idp_torch.io._output.atomic import check_output
        from idp_torch.io._output.tables import OF_ALIGNMENTS, form_of, output_form

        pairs = self.output if self.output and form_of(self.output) not in OF_ALIGNMENTS else None
        for table in filter(None, [pairs, self.merged, self.unmatched]):
            output_form(table)
        paths = [path for path in (self.output, self.merged, self.unmatched, self.report) if path]
        for number, path in enumerate(paths):
            check_output(path, [*inputs, *paths[:number]])

    def write(self, alignment: "Alignment", truth: Any, **of_report: Any) -> None:
        """Each output is tried, even if another fails. Pairs that no file holds are printed."""
        from idp_torch._graph.merging import merged_table
        from idp_torch.io._output.tables import TYPED_FORMS, form_of, print_table, write_table
        from idp_torch.io._write_alignment import pairs_table, unmatched_table, write_alignment

        shown, saved = listed(self.show), list[Path]()
        with ExitStack() as writes:  # last first

            @writes.callback
            def print_pairs() -> None:
                if not saved:
                    print_table(pairs_table(alignment, self.top_k, shown), self.raw_ids)

            @writes.callback
            def write_unmatched() -> None:
                if self.unmatched:
                    write_table(unmatched_table(alignment, shown), self.unmatched, self.raw_ids)

            if self.report:
                from idp_torch.report import write_report

                writes.callback(write_report, alignment, self.report, truth, **of_report)

            @writes.callback
            def write_merged() -> None:
                if self.merged:
                    table = merged_table(alignment, form_of(self.merged) in TYPED_FORMS)
                    write_table(table, self.merged, self.raw_ids)
                    saved.append(self.merged)

            if self.output:
                options: dict[str, Any] = {"top_k": self.top_k, "raw_ids": self.raw_ids}
                write_alignment(alignment, self.output, columns=shown, **options)
                saved.append(self.output)


def align(
    out: OutputOptions,
    method: MethodOptions,
    files: FileOptions,
    a: Source = None,
    b: Target = None,
    seeds: Seeds = None,
    scores: Scores = None,
    truth: Annotated[Path | None, Option(help="True pairs, to score the result against.")] = None,
    decisions: Annotated[
        Path | None, Option(help="A review from the report: a yes is kept, and a no never returns.")
    ] = None,
    holdout: Annotated[
        float | None, Option(help="Check the run by hiding this share of the seeds, such as 0.2.")
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the pairs of nodes that are the same in two layers."""
    inputs = [a, b, seeds, truth, decisions, *files.tables, *(scores or ())]
    check_layers(a, b, files)
    check_inputs(*inputs)
    from idp_torch._analysis.holdout import check_holdout, hold_out
    from idp_torch._analysis.summary import summary
    from idp_torch._graph.alignment import shown_columns
    from idp_torch.cli._inputs import Inputs

    needs: dict[str, Any] = {
        "a run without seeds": not seeds,
        "--node-table": files.node_table,
        "--scores": scores,
    }
    needs |= {"--decisions": decisions, "--top-k": out.top_k > 1, "--scheduler": scheduler}
    is_plain = method.choose(needs)
    aligner = method.aligner(bool(files.node_table), scheduler=scheduler)
    if out.top_k > (getattr(aligner, "top_k", None) or 1):
        aligner = method.aligner(bool(files.node_table), scheduler=scheduler, top_k=out.top_k)
    out.check(inputs)
    read = Inputs(a, b, seeds, files)
    problem = read.problem(truth).to(method.device)
    review = read.review(decisions, problem) if decisions else None
    more = read.arguments_for(aligner, scores)
    shown_columns(problem, listed(out.show))
    if holdout is not None:
        check_holdout(problem.seeds.shape[1] + len(review.yes if review else ()), holdout)

    start = time.perf_counter()
    with progress_bar():
        if review:
            alignment = review.align(aligner, problem, **more)
        else:
            alignment = aligner(problem.source, problem.target, problem.seeds, **more)
    seconds = time.perf_counter() - start

    columns = [*listed(out.show), *["all"] * bool(files.node_table)] or None
    one, other = (a, b) if a and b else (files.tables[0], files.tables[-1])
    title = f"{one.name} and {other.name}, by {method.method}"
    known = read.truth_for(problem, alignment)
    out.write(alignment, known, title=title, columns=columns)
    facts = summary(alignment, known) | {"time": f"{seconds:.2f} s"}
    if is_plain:
        point_to_soft_idp()
    say_facts(facts)
    if holdout is not None:
        if review:
            problem, more = review.seeded(problem)[0], review.options(more)
        with progress_bar():
            checked = hold_out(aligner, problem, holdout, method.random_state or 0, **more)
        say_facts(checked.facts())
