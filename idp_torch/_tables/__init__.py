"""What a grid of cells means: its header, its shape, its columns and its ids."""
