"""The record linker: node columns and lists of scores as one kind of SoftIDP's evidence.

node_columns.py      that evidence as a call sees it: its starts, its lessons, its report
column_evidence.py   the same, once it is fitted, as a round sees it
linker.py            from some pairs to comparisons, their candidates, and a model
selection.py         which comparisons there are; `pairing.py` guesses which columns meet
blocking.py          the candidates that the comparisons find
starts.py            pseudo-seeds from the columns; `corroboration.py` tests them
values/, kinds/      how cells are read, and how two values are compared
fellegi_sunter/      the model
"""
