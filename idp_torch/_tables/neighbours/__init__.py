"""Tables with several neighbours a row. Each rule's docstring shows the rows that it is for."""
