"""The start without seeds, beside the building of the two layers, which is linear in the edges."""

from benchmarks.aligners import load_kernels
from benchmarks.measuring import isolated, measure


def run(size: int) -> None:
    linear, guessing, whole, agreed = isolated(_measure, size)
    print(
        f"{size:>12,} nodes: {whole:.2f} s, of which {guessing:.2f} s to guess; "
        f"{whole / linear:.1f}x building the layers; {agreed:,} pairs agreed",
        flush=True,
    )


def _measure(size: int) -> tuple[float, float, float, int]:
    from idp_torch import Layer
    from idp_torch._aligners.soft.compiled_backend import CompiledBackend
    from idp_torch._aligners.soft.evidence.structure.scorer import shipped_scorer
    from idp_torch._aligners.soft.evidence.structure.structure import Structure
    from idp_torch._aligners.soft.start.from_structure import agreed_pairs
    from idp_torch._aligners.soft.start.hubs import Guesser
    from idp_torch._aligners.soft.state import Setup
    from idp_torch.datasets import barabasi_albert, self_match

    problem = self_match(barabasi_albert(size, 5), 0.9, 0)
    layers = problem.source, problem.target
    load_kernels("soft-idp")
    linear = measure(lambda: [Layer(x.edge_index, x.num_nodes) for x in layers])
    guessing = measure(lambda: Guesser(*layers, 0).guess())
    setup = Setup.of(problem, CompiledBackend())
    whole = measure(lambda: agreed_pairs(setup, Structure(shipped_scorer())))
    return linear.seconds, guessing.seconds, whole.seconds, whole.result.pairs.shape[1]
