"""Every method on the same splits, with all the columns that it can use."""

import inspect
import time
from collections.abc import Iterator

from idp_torch import IDP, Multiplex, SoftIDP, evaluate
from idp_torch.datasets import ring, self_match
from idp_torch.experiments import make_aligner

METHODS = [
    *("soft-idp", "idp", "frui", "ns", "percolation", "isorank", "final", "regal", "parrot"),
    *("faq", "fugal", "gcn-align", "dgmc"),
]
# Beyond so many nodes in a layer, one run takes many minutes or gigabytes.
_MOST_NODES = dict.fromkeys(["percolation", "isorank", "final", "parrot"], 10_000)
_MOST_NODES |= {"faq": 2000, "fugal": 2000, "dgmc": 5000}


def rows(methods: list[str], problems: dict[str, Multiplex]) -> Iterator[dict[str, str]]:
    """Hits@1, which is the recall for a method that ranks no candidates, and the seconds."""
    for aligner in IDP(engine="compiled"), SoftIDP(engine="compiled"):  # loads the kernels
        aligner(self_match(ring(200, 10), 0.9, 0.2))
    for method in methods:
        kind = type(make_aligner(method))
        row, takes_columns = {"method": kind.__name__}, "use" in inspect.signature(kind).parameters
        for name, problem in problems.items():
            size = max(problem.source.num_nodes, problem.target.num_nodes)
            if size > _MOST_NODES.get(method, size):
                continue
            aligner = make_aligner(method, **{"use": "all"} if takes_columns else {})
            start, alignment = time.perf_counter(), aligner(problem)
            seconds, metrics = time.perf_counter() - start, evaluate(alignment)
            hits = metrics.hits[1] if metrics.hits else metrics.recall
            row[name] = f"{hits:.3f} in {float(f'{seconds:.2g}'):g} s"
        yield row
