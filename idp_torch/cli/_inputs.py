"""The files named on a command line, as one problem."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from torch import Tensor

from idp_torch._analysis.review import Review, takes_argument
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import index_of
from idp_torch._graph.merging import SIDES
from idp_torch._graph.multiplex import Multiplex
from idp_torch._graph.pairs import examples, resolve_pairs
from idp_torch._tables.reading import Reading
from idp_torch._tables.verdicts import NO
from idp_torch.cli._options import FileOptions
from idp_torch.io._layers.load import load_edges
from idp_torch.io._layers.names import named_as_in
from idp_torch.io._layers.node_tables import with_node_tables
from idp_torch.io._layers.pairs import load_answers, load_pairs, matches, one_to_one, unambiguous
from idp_torch.io._layers.scores import load_scores


class Inputs:
    """The seeds settle doubts about the layers, and the layers doubts about the seeds."""

    def __init__(
        self, a: Path | None, b: Path | None, seeds: Path | None, options: FileOptions
    ) -> None:
        self.options = options
        self.seed_reading = None if seeds is None else options.pairs(seeds)
        glimpse = cache(partial(_glimpse, self.seed_reading))

        def with_seeds(reading: Reading, side: int) -> Reading:
            return replace(reading, known_ids=lambda: {pair[side] for pair in glimpse()})

        self.readings = [
            with_seeds(options.of_layer(x, n), n) if x else None for n, x in enumerate([a, b])
        ]
        self.node_tables = [[with_seeds(x, n) for x in options.nodes(n)] for n in (0, 1)]
        layers = [load_edges(x, bool(options.node_table)) for x in self.readings]
        readings = [x for x in self.readings if x]
        if any(reading.found.has_attributes for reading in readings):
            layers = named_as_in(glimpse(), layers, readings)
        source, target = map(with_node_tables, layers, self.node_tables)
        self.layers = source, target
        self.seeds: list[tuple[str, str]] = []
        self.rejected: list[tuple[str, str]] = []
        if self.seed_reading:
            answered = load_answers(self.seed_reading, self.layers, are_needed=False)
            yeses = matches(answered, self.seed_reading)
            # A mapping between ontologies may give a class several partners, and seeds cannot.
            self.seeds = unambiguous(yeses) if self.seed_reading.found.is_mapping else yeses
            if lost := len(set(yeses)) - len(set(self.seeds)):
                self.seed_reading.note(f"left out {lost:,} pairs that give a node several partners")
            noes = {(x, y): None for x, y, answer in answered if answer == NO}
            if both := noes.keys() & set(yeses):
                raise self.seed_reading.error(f"{min(both)} is marked both yes and no; keep one")
            self.rejected = list(noes)

    def problem(self, truth: Path | None = None) -> Multiplex:
        if truth is None:
            return Multiplex(*self.layers, self.seeds)
        reading = self.options.pairs(truth)
        self._truth = load_pairs(reading, self.layers)
        known = one_to_one(self._truth)
        if lost := len(set(self._truth)) - len(known):
            reading.note(f"{lost:,} pairs give a node a second partner; either counts as right")
        return Multiplex(*self.layers, self.seeds, known)

    def truth_for(self, problem: Multiplex, alignment: Alignment) -> Tensor | None:
        """Of a node's several true partners, the one that was found, if any was."""
        if problem.truth is None or problem.truth.shape[1] == len(set(self._truth)):
            return problem.truth
        found = set(alignment.labelled_pairs())
        known = one_to_one(sorted(self._truth, key=lambda x: x not in found))
        return resolve_pairs(problem.source, problem.target, known, "truth").pairs

    def review(self, decisions: Path, problem: Multiplex) -> Review:
        reading, layers = (
            Reading(decisions, encoding=self.options.encoding),
            (problem.source, problem.target),
        )
        review = Review.of(load_answers(reading, layers, are_needed=True))
        for side, name in enumerate(SIDES):
            if unknown := [x[side] for x in review.yes if index_of(layers[side], x[side]) is None]:
                raise reading.error(
                    f"the {name} has no node {examples(unknown)}; correct the id, or delete its row"
                )
        return review._replace(time=decisions.stat().st_mtime)

    def scores(self, paths: list[Path] | None) -> dict[str, Any]:
        """One list is called scores, and several go by their files."""
        paths = list(dict.fromkeys(paths or ()))
        names = ["scores"] if len(paths) == 1 else [path.name for path in paths]
        names = names if len(set(names)) == len(paths) else list(map(str, paths))
        tables = (load_scores(self.options.scores(path), self.layers) for path in paths)
        return dict(zip(names, tables, strict=True))

    def arguments_for(self, aligner: Any, scores: list[Path] | None) -> dict[str, Any]:
        """What its call takes beside the layers and the seeds."""
        if scores and not takes_argument(aligner, "scores"):
            raise ValueError(f"{type(aligner).__name__} cannot take --scores; use soft-idp")
        given = {"scores": self.scores(scores), "rejected": self.rejected}
        return {name: x for name, x in given.items() if x and takes_argument(aligner, name)}


def _glimpse(seeds: Reading | None) -> list[tuple[str, str]]:
    """The seeds, as far as they can be read without the layers. Their errors come later."""
    with suppress(ValueError):
        return load_pairs(seeds.trial(), None) if seeds and seeds.path.is_file() else []
    return []
