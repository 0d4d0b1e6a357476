"""SoftIDP: IDP's product run on probabilities, with confidences that can be trusted."""

import copy
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import torch

from idp_torch._aligners.base import AlignerModule
from idp_torch._aligners.batches import align_each
from idp_torch._aligners.engine import Engine, check_engine, has_numba, may_compile
from idp_torch._aligners.soft import pipeline, settings
from idp_torch._aligners.soft.backend import Backend
from idp_torch._aligners.soft.evidence.edges.edge_types import EdgeTypes
from idp_torch._aligners.soft.evidence.protocol import Evidence
from idp_torch._aligners.soft.evidence.structure.scorer import Scorer, shipped_scorer
from idp_torch._aligners.soft.evidence.structure.structure import Structure
from idp_torch._aligners.soft.on_ranks import Call, check_same_call, on_cluster
from idp_torch._aligners.soft.state import Setup
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.multiplex import Multiplex, as_problem
from idp_torch._graph.pairs import resolve_rejected
from idp_torch._graph.scores import named_scores
from idp_torch._graph.use import Name, check_use, choose
from idp_torch._parallel.ranks import Ranks
from idp_torch._runtime.checks import check_count, check_number
from idp_torch.typing import LayerLike, PairsLike, ScoresLike


class SoftIDP(AlignerModule):
    """Matches that say how sure they are. This is our method, not the IDP paper's.

    It keeps a sparse matrix P of match probabilities, which starts as the seeds. Each round sums
    the evidence `A^T P B` under degree penalties, lets a small network turn it into odds, and
    has candidates compete for their nodes. The network ships trained, on generated graphs alone.
    Columns add to the odds, by as much as the problem's own known pairs show them to be worth.

    Args:
        min_confidence: return the pairs at least this probable; 0 returns every best guess.
        use: the evidence beyond bare structure: "all", which pairs the columns by their content;
            or a list of names of node or edge columns, pairs of names where the layers differ,
            comparisons such as `Date("born", "dob")`, "direction", and "label" for the ids.
        top_k: how many of each source node's candidates to keep in `Alignment.candidates`. Above
            30 it makes one more search, so as to have so many.
        max_rounds: it stops sooner once the probabilities settle.
        random_state: picks the sketches, the search's hashes, any noise, and the order of ties.
        weights: a file from `scripts/train_scorer.py`, in place of the shipped weights.
        engine: "torch", "compiled" for the faster kernels on the CPU, or "auto" for those on all
            but small problems. The engines differ in rounding.
        scheduler: the address of a Dask scheduler, whose workers then share the problem.
        overlap: if you know it, the share of the smaller layer's nodes that have a partner, seeds
            included. It helps most where the evidence is one weak column or list of scores.
        process_group: a `torch.distributed` group whose ranks share it, as under `torchrun`. Every
            rank makes the same call, and gets the same result.

    Raises:
        ValueError: for a setting that is out of range, or weights that cannot be read.

    Examples:
        >>> from idp_torch.datasets import ring, self_match
        >>> problem = self_match(ring(300, 16), s=0.95, p=0.2)
        >>> alignment = SoftIDP(min_confidence=0.9)(problem)
        >>> len(alignment) > 180, bool(alignment.confidence.min() >= 0.9)
        (True, True)
    """

    # Aligners stored before there were these settings fall back on them.
    use: str | tuple[Name, ...] = ()
    engine: Engine = "auto"
    scheduler: str | None = None
    process_group: Any = None
    overlap: float | None = None

    def __init__(
        self,
        min_confidence: float = 0.5,
        *,
        use: str | Iterable[Name] = (),
        top_k: int = 30,
        max_rounds: int = 30,
        random_state: int = 0,
        weights: str | os.PathLike[str] | None = None,
        engine: Engine = "auto",
        scheduler: str | None = None,
        overlap: float | None = None,
        process_group: Any = None,
    ) -> None:
        super().__init__()
        self.min_confidence = check_number("min_confidence", min_confidence)
        self.use = check_use(use)
        self.top_k = check_count("top_k", top_k)
        self.max_rounds = check_count("max_rounds", max_rounds)
        self.random_state = check_count("random_state", random_state, low=0)
        self.weights: str | os.PathLike[str] | None = weights
        self.overlap = None if overlap is None else check_number("overlap", overlap)
        self.engine = check_engine(engine)
        if not isinstance(scheduler, str | None):
            raise ValueError(
                f"scheduler must be an address such as 'tcp://host:8786', not {scheduler!r}"
            )
        if process_group is not None and (scheduler or not hasattr(process_group, "allreduce")):
            raise ValueError(
                "process_group must be a group of torch.distributed, such as dist.group.WORLD "
                "after dist.init_process_group(), and cannot be given with a scheduler"
            )
        self.scheduler, self.process_group = scheduler, process_group

    def __setattr__(self, name: str, value: Any) -> None:
        """Setting `weights` loads them, so that the result always follows the `repr`."""
        if name == "weights":
            if not isinstance(value, str | os.PathLike | None):
                raise ValueError(f"weights must be the path of a file, not {type(value).__name__}")
            self._scorer = shipped_scorer() if value is None else Scorer.load(Path(value))
            value = None if value is None else os.fspath(value)
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        """A group belongs to its process, so a stored aligner has none."""
        return {name: x for name, x in super().__getstate__().items() if name != "process_group"}

    def __deepcopy__(self, memo: dict[int, Any]) -> "SoftIDP":
        copied = type(self).__new__(type(self))
        copied.__setstate__(copy.deepcopy(self.__getstate__(), memo))
        copied.process_group = self.process_group
        return copied

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An aligner that was stored with two shipped scorers gets the one that replaced them."""
        super().__setstate__(state)
        if vars(self).pop("_specialist", None):
            self.weights = None

    @torch.no_grad()
    def forward(
        self,
        source: LayerLike | Multiplex,
        target: LayerLike | None = None,
        seeds: PairsLike | None = None,
        *,
        rejected: PairsLike | None = None,
        scores: ScoresLike | Mapping[str, ScoresLike] | None = None,
    ) -> Alignment:
        """Align two layers.

        Args:
            source, target: the layers; or alone a `Multiplex`, a `PairData` or a batch of those,
                which bring their seeds.
            seeds: pairs that are known to be right. Without them it starts from the columns in
                `use`, or else from the structure.
            rejected: pairs that are known to be wrong, which never come back.
            scores: how alike some pairs are by another method, such as BLAST or a GNN: two matrices
                of embeddings, the result of `topk`, a sparse or dense `[n_source, n_target]`
                matrix, a DataFrame or list of `(source, target, score)`, or a dict of these by
                name. Their scale and direction are learned.

        Returns:
            The new pairs, surest first, each with its confidence.

        Raises:
            ValueError: for input that cannot be used. The message names the fix.

        Warns:
            UnreliableConfidenceWarning: where the confidences should not be trusted.
            NoStartWarning: where nothing gave a start, so that there are no pairs.
        """
        problem = as_problem(source, target, seeds)
        if self.use and not (problem.source.num_nodes and problem.target.num_nodes):
            raise ValueError("one of the layers has no nodes; check that its table has rows")
        if rejected is not None:
            rejected = resolve_rejected(problem.source, problem.target, rejected, problem.seeds)
        scores = named_scores(scores, problem)
        if problem._graphs:
            return align_each(problem, self.forward, False, rejected, scores)
        call = Call(problem, choose(self.use, problem.source, problem.target), scores, rejected)
        if self.scheduler:
            return on_cluster(self.scheduler, self._align, call)
        ranks = Ranks(self.process_group, problem.seeds.device)
        check_same_call(call, repr(self).partition("process_group")[0], ranks)
        return self._align(call, ranks)

    @torch.no_grad()
    def _align(self, call: Call, ranks: Ranks) -> Alignment:
        with torch.autocast(call.problem.seeds.device.type, enabled=False):
            setup = Setup.of(call.problem, self._backend(call, ranks))._replace(
                max_rounds=self.max_rounds,
                random_state=self.random_state,
                rejected=call.rejected,
                overlap=self.overlap,
            )
            evidence = list(self._evidence(setup, call))
            return pipeline.align(setup, evidence, self.min_confidence, self.top_k)

    def _evidence(self, setup: Setup, call: Call) -> Iterator[Evidence]:
        """The one place where the aligner meets the linker, which is slow to import."""
        problem, usage, scores, _ = call
        if usage.edges:
            from idp_torch._linkage.edge_times import edge_times

            usage = yield from edge_times(problem, usage)
        if usage.edges or usage.direction:
            yield (edge_types := EdgeTypes(problem, usage))
            if edge_types.of_relations:
                from idp_torch._linkage.profiles import RelationProfiles

                yield RelationProfiles(edge_types)
        if scores or any(usage.nodes):
            from idp_torch._linkage.node_columns import NodeColumns

            yield NodeColumns(setup, usage, scores)
        yield Structure(self._scorer.to(problem.seeds.device))

    def _backend(self, call: Call, ranks: Ranks) -> Backend:
        """The size alone decides, so that a call's rounding does not depend on earlier calls."""
        problem, per_node = call.problem, settings.COLUMN_COST if any(call.usage.nodes) else 1
        size = sum(x.num_edges + per_node * x.num_nodes for x in (problem.source, problem.target))
        worth_it = self.engine == "compiled" or size >= settings.WORTH_COMPILING
        if not (may_compile(self.engine, problem.seeds.device) and worth_it and has_numba()):
            return Backend(ranks)
        from idp_torch._aligners.soft.compiled_backend import CompiledBackend

        return CompiledBackend(ranks)
