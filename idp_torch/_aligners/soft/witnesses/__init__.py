"""The probable pairs next to both nodes of a candidate: its common matched neighbours."""
