"""SoftIDP. Start at `soft_idp.py`; `rounds.py` calls the other modules in order."""
