"""From what the comparisons observe to match weights, with known pairs or without."""
