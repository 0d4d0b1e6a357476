"""One module for each kind of value: what it observes of a pair, and how it finds similar nodes."""
