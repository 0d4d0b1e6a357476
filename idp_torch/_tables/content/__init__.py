"""What a file holds once its form is parsed: a grid of cells, or a network."""
