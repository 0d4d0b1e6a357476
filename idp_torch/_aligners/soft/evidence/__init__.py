"""The kinds of evidence. Each follows `protocol.Evidence`, and a round knows none by name."""
