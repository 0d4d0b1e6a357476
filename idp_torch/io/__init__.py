"""Files in and out. A file's form is told from its content, and ids stay text."""

from idp_torch.io._read_layer import read_layer
from idp_torch.io._read_pairs import read_pairs
from idp_torch.io._read_scores import read_scores
from idp_torch.io._write_alignment import write_alignment

__all__ = ["read_layer", "read_pairs", "read_scores", "write_alignment"]
