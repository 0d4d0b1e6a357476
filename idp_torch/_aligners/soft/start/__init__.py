"""How a run begins: from seeds, or from pseudo-seeds that the columns or the structure give."""
