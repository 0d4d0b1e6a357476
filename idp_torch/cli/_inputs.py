"""The files named on a command line, as one problem."""

from pathlib import Path

from idp_torch._core.multiplex import Multiplex
from idp_torch.cli._options import FileOptions
from idp_torch.io._read import load_layer, load_pairs


class Inputs:
    def __init__(self, a: Path, b: Path, seeds: Path, options: FileOptions) -> None:
        self.options = options
        self.readings = options.network(a, 0), options.network(b, 1), options.pairs(seeds)
        self.layers = load_layer(self.readings[0]), load_layer(self.readings[1])
        self.seeds = load_pairs(self.readings[2], self.layers)

    def problem(self, truth: Path | None = None) -> Multiplex:
        known = None if truth is None else load_pairs(self.options.pairs(truth), self.layers)
        return Multiplex(*self.layers, self.seeds, known)
