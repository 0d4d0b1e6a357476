"""Sparse matrices as plain vectors, and the torch operations on them that every aligner shares."""
