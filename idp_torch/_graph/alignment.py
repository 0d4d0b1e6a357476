"""What every aligner returns."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import torch
from torch import Tensor
from torch.utils._pytree import tree_map_only

from idp_torch._graph.best_scores import best_scores, whole_scores
from idp_torch._graph.conservation import Conservation, conservation_of
from idp_torch._graph.layer import labels_of
from idp_torch._graph.merging import SIDES, merged_table
from idp_torch._graph.multiplex import Multiplex, as_problem, free_nodes, shape_of
from idp_torch._graph.pairs import label_pairs
from idp_torch._graph.scores import as_scores
from idp_torch._moved import allow_under
from idp_torch._runtime.checks import check_count
from idp_torch._sparse.entries import Entries
from idp_torch._sparse.hashing import where
from idp_torch._sparse.selection import TieOrder, greedy_matching, rank_in_rows
from idp_torch.typing import ScoresLike

if TYPE_CHECKING:
    import pandas as pd

ALL_SEEDED = "every node of a layer is seeded"
LAYER_USED_UP = "every node of a layer is matched"
NO_START = "there were no pairs to start from"
NO_EVIDENCE = "no unmatched pair has a common matched neighbour"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Alignment:
    """The pairs that an aligner found, on the device of its inputs.

    Attributes:
        multiplex: the problem, which knows the labels and the seeds.
        pairs: `[2, m]` new pairs, one-to-one, in the caller's node indices.
        score: `[m]` the method's own score.
        confidence: `[m]` the probability that each pair is right, or None.
        round: `[m]` the round that accepted each pair, from 1, or None.
        candidates: sparse `[n_source, n_target]` scores, runners-up included, or None.
        doubtful_seeds: `[2, d]` seeds that the structure contradicts, or None if not checked.
        stop_reason: why the method stopped, in words.
        start: how it started, in words, or None for a method that has only its seeds.
        warnings: the sentences that the run warned with.
        columns: what each column in `use` did, in words, or None.
        log_odds: for each source of evidence, `[m]` what it adds to each pair's log odds before
            the candidates compete; None for bare structure.
        relations: the edge types that go together, as `(source's, target's, ratio to chance)`.
        rejected: `[2, r]` the pairs that were ruled out beforehand, or None.
        confirmed: `[m]` whether a person confirmed each pair, or None without a review.
        paired_columns: for each comparison, its columns in the source and in the target, or None.
    """

    multiplex: Multiplex
    pairs: Tensor
    score: Tensor
    confidence: Tensor | None = None
    round: Tensor | None = None
    candidates: Tensor | None = None
    doubtful_seeds: Tensor | None = None
    stop_reason: str = "finished"
    start: str | None = None
    warnings: tuple[str, ...] = ()
    columns: dict[str, str] | None = None
    log_odds: dict[str, Tensor] | None = None
    relations: tuple[tuple[str, str, float], ...] = ()
    rejected: Tensor | None = None
    confirmed: Tensor | None = None
    paired_columns: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] | None = None
    # `[3, d]` sides, nodes and others, with `[d]` confidences.
    _duplicates: tuple[Tensor, Tensor] | None = None
    # The `guesses`, and the `log_odds` of each.
    _guess_odds: tuple[Tensor, dict[str, Tensor]] | None = None
    # Every row of a review, as two labels and an answer.
    _answers: tuple[tuple[Any, Any, str], ...] = ()
    _answered_at: float | None = None  # when their file was last changed
    # The matrix or the two embeddings that `candidates` were cut from, so that ranks are exact.
    _all_scores: Any = None

    def __post_init__(self) -> None:
        if self.pairs.dim() != 2 or self.pairs.shape[0] != 2 or self.pairs.dtype != torch.long:
            raise ValueError(
                f"pairs must be int64 of shape [2, m], not {self.pairs.dtype} "
                f"of shape {list(self.pairs.shape)}"
            )
        for name, values in value_columns(self).items():
            if values.shape != self.pairs.shape[1:]:
                raise ValueError(f"{name} must hold one value for each of the pairs")

    @classmethod
    def from_scores(cls, problem: Any, scores: ScoresLike, *, top_k: int = 100) -> "Alignment":
        """One-to-one pairs from any method's scores, taken greedily from the highest down.

        Args:
            problem: a `Multiplex`, a `PairData` or a batch. Its seeds' nodes get no new pair.
            scores: a dense or sparse `[n_source, n_target]` matrix, or two matrices of embeddings,
                which score by their dot products. Higher is better. The result keeps a reference
                to them, so that `evaluate` can rank every node.
            top_k: how many candidates each node has. One whose candidates are all taken stays
                without a partner.

        Returns:
            An alignment without confidences. `SoftIDP()(problem, scores=scores)` gives those.

        Raises:
            ValueError: for scores of another shape, or NaN.

        Examples:
            >>> edge = torch.tensor([[0], [1]])
            >>> scores = torch.tensor([[0.9, 0.1], [0.8, 0.3]])
            >>> Alignment.from_scores(Multiplex(edge, edge), scores).labelled_pairs()
            [(0, 0), (1, 1)]
        """
        problem = as_problem(problem, None, None)
        checked = as_scores(scores, problem, "scores")
        candidates = best_scores(checked, problem, check_count("top_k", top_k))
        pairs = greedy_matching(candidates, TieOrder.of(problem, "random", 0))
        return cls(
            multiplex=problem,
            pairs=pairs.pairs,
            score=pairs.value,
            candidates=candidates.to_sparse(shape_of(problem)),
            stop_reason=stop_reason(problem, pairs.size, "no free node has a free candidate"),
            _all_scores=whole_scores(checked),
        )

    def to(self, device: str | torch.device) -> "Alignment":
        """The same alignment, with its problem, on `device`."""
        problem = self.multiplex.to(device)
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        moved = tree_map_only(Tensor, lambda x: x.to(device), parts)
        return type(self)(**moved | {"multiplex": problem})

    def labelled_pairs(self) -> list[tuple[Any, Any]]:
        """The pairs as `(source label, target label)`; a layer without labels gives indices."""
        return label_pairs(self.multiplex.source, self.multiplex.target, self.pairs)

    def unmatched(self) -> tuple[list[Any], list[Any]]:
        """For each layer, the labels of the nodes that are in no pair and no seed."""
        problem = self.multiplex
        source, target = free_nodes(problem, torch.cat([problem.seeds, self.pairs], dim=1))
        return labels_of(problem.source, where(source)), labels_of(problem.target, where(target))

    def to_frame(self, top_k: int = 1, *, columns: Iterable[Any] = ()) -> "pd.DataFrame":
        """One row a pair: `source`, `target`, `score`, then `round` and `confidence` if known.

        With `top_k` above 1, the source node's other candidates follow, best first, as
        `target_2`, `score_2` and so on. `columns` names node columns to add, as `source_name` and
        `target_name`.
        """
        import pandas as pd

        from idp_torch._tables.content.values import as_written

        problem = self.multiplex
        table: dict[str, Any] = {
            "source": labels_of(problem.source, self.pairs[0]),
            "target": labels_of(problem.target, self.pairs[1]),
        } | {name: values.detach().cpu().numpy() for name, values in value_columns(self).items()}
        if self.confirmed is not None:
            table["decision"] = ["yes" if x else None for x in self.confirmed.tolist()]
        for side, name in shown_columns(problem, columns):
            layer, nodes = (problem.source, problem.target)[side], self.pairs[side].cpu().numpy()
            title = f"{SIDES[side]}_{name}"
            table[title + "_" * name.isdecimal()] = as_written(layer.nodes, name, True)[nodes]
        if check_count("top_k", top_k) > 1:
            others = runners_up(self)
            rank = rank_in_rows(others)
            for place in range(2, top_k + 1):
                pair, node, score = others.keep(rank == place - 2)
                index = pair.tolist()
                labels = labels_of(problem.target, node)
                for name, values in (
                    ("target", pd.Series(labels, index, dtype=object)),
                    ("score", pd.Series(score.cpu().numpy(), index)),
                ):
                    table[f"{name}_{place}"] = values.reindex(range(self.pairs.shape[1]))
        return pd.DataFrame(table)

    def merged(self) -> "pd.DataFrame":
        """One row for each entity, seeds and unmatched nodes included.

        Returns:
            The columns `source`, `target`, `status` and `confidence`, and then both layers' own, as
            `source_name` and `target_name`, with paired ones side by side. The status is "seed",
            "matched", "source only" or "target only". Values that were read from a file keep its
            spelling, such as `USD 10`. Vectors that came as a matrix are left out.

        Examples:
            >>> from idp_torch import IDP
            >>> short, long = torch.tensor([[0], [1]]), torch.tensor([[0, 1], [1, 2]])
            >>> IDP()(short, long, [(0, 0)]).merged()["status"].tolist()
            ['seed', 'matched', 'target only']
        """
        return merged_table(self)

    def conservation(self) -> Conservation:
        """Edge correctness, ICS, S3 and the largest conserved component. Seeds count as pairs.

        Examples:
            >>> from idp_torch import IDP
            >>> short, long = torch.tensor([[0], [1]]), torch.tensor([[0, 1], [1, 2]])
            >>> IDP()(long, short, [(0, 0)]).conservation().edge_correctness
            0.5
        """
        return conservation_of(self.multiplex, self.pairs)

    def duplicates(self) -> "pd.DataFrame":
        """The nodes of one layer that seem to be one entity, as both fit the same partner.

        Returns:
            The columns `side`, `node`, `other` and `confidence`, surest first. `node` is the one
            that fits the partner better. Only SoftIDP looks for duplicates.
        """
        import pandas as pd

        layers = self.multiplex.source, self.multiplex.target
        nodes, confidence = self._duplicates or (self.pairs.new_zeros(3, 0), self.score[:0])
        rows = [
            (SIDES[side], *labels_of(layers[side], torch.tensor(pair, device="cpu")))
            for side, *pair in nodes.T.tolist()
        ]
        table = pd.DataFrame(rows, columns=["side", "node", "other"], dtype=object)
        return table.assign(confidence=confidence.detach().cpu().numpy())

    def __len__(self) -> int:
        """The number of new pairs."""
        return self.pairs.shape[1]

    def __bool__(self) -> bool:
        """True also without pairs, so that `if alignment` asks whether there is one."""
        return True

    def __repr__(self) -> str:
        return f"Alignment(pairs={self.pairs.shape[1]}, stop_reason={self.stop_reason!r})"


def shown_columns(problem: Multiplex, names: Iterable[Any]) -> list[tuple[int, str]]:
    """The node columns to put beside the ids, each with its side. One layer may lack a name."""
    known = [
        [name for name in layer.nodes if layer.nodes[name].ndim == 1] if names else []
        for layer in (problem.source, problem.target)
    ]
    shown = []
    for name in [names] if isinstance(names, str) else names:
        if name == "all":
            shown += [(side, each) for side in (0, 1) for each in known[side]]
            continue
        parts = [name] if name in known[0] else name.split("=") if isinstance(name, str) else name
        found = [(side, x) for side, x in enumerate([parts[0], parts[-1]]) if x in known[side]]
        if len(found) < len(parts):
            listed = ", ".join(dict.fromkeys(known[0] + known[1])) or "none"
            raise ValueError(f"there is no node column {name!r} to show; the layers have {listed}")
        shown += found
    return list(dict.fromkeys(shown))


def guesses(alignment: Alignment) -> Entries:
    """The best one-to-one candidates among the nodes that were left unmatched."""
    problem = alignment.multiplex
    if alignment.confidence is None or alignment.candidates is None:
        return Entries.empty(problem.seeds.device, torch.float32)
    free_row, free_col = free_nodes(problem, torch.cat([problem.seeds, alignment.pairs], dim=1))
    P = candidate_entries(alignment)
    open_ = P.keep(free_row[P.row] & free_col[P.col])
    return greedy_matching(open_, TieOrder.of(problem, "random", 0))


def value_columns(alignment: Alignment) -> dict[str, Tensor]:
    """The vectors with a value for each pair, of those that the method gives."""
    columns = {name: getattr(alignment, name) for name in ("score", "round", "confidence")}
    return {name: values for name, values in columns.items() if values is not None}


def surest_first(alignment: Alignment) -> Tensor:
    """The pairs' positions by falling confidence, or else by round and then by falling score."""
    if alignment.confidence is not None:
        return alignment.confidence.argsort(descending=True, stable=True)
    order = alignment.score.argsort(descending=True, stable=True)
    return order if alignment.round is None else order[alignment.round[order].argsort(stable=True)]


def final_rounds(alignment: Alignment) -> Tensor | None:
    """The rounds, if a pair was final once accepted, so that later pairs were no reason for it."""
    return alignment.round if alignment.confidence is None else None


def candidate_entries(alignment: Alignment) -> Entries:
    if alignment.candidates is None:
        raise ValueError("this method ranks no candidates; SoftIDP does, and IDP with a top_k")
    if (candidates := alignment.candidates.detach()).layout == torch.strided:
        row, col = (candidates > -torch.inf).nonzero().T  # in a dense matrix 0 is a score too
        return Entries(row, col, candidates[row, col])
    candidates = candidates.to_sparse_coo().coalesce()
    row, col = candidates.indices()
    return Entries(row, col, candidates.values())


def runners_up(alignment: Alignment) -> Entries:
    """The candidates that lost, with their pair's position in `alignment.pairs` as the row."""
    row, col, value = candidate_entries(alignment)
    source, target = alignment.pairs
    position = source.new_full((alignment.multiplex.source.num_nodes,), -1)
    position[source] = torch.arange(source.shape[0], device=source.device)
    paired = Entries(position[row], col, value).keep(position[row] >= 0)
    return paired.keep(paired.col != target[paired.row])


def stop_reason(problem: Multiplex, num_new_pairs: int, otherwise: str) -> str:
    """`otherwise`, unless a layer has no node left to match."""
    if problem.seeds.shape[1] + num_new_pairs < min(shape_of(problem)):
        return otherwise
    return LAYER_USED_UP if num_new_pairs else ALL_SEEDED


allow_under("idp_torch._core.alignment", Alignment)
