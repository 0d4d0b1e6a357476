"""Threads, ranks and Dask."""
