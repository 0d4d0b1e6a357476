"""Relations, direction and weights as evidence."""
