"""Layers, problems and alignments, and the ways from users' objects to them."""
