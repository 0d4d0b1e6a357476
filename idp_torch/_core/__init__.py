"""The types that every aligner shares, and the sparse kernels under them."""
