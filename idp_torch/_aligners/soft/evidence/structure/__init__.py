"""The bare edges as evidence. `structure.py` calls the other modules in order."""
