"""Several values in a cell, such as synonyms or e-mail addresses."""

from idp_torch.comparisons._comparison import Comparison


class Values(Comparison):
    """Several texts for each node, of which the best match counts.

    A cell is a list, or text with `;` or `|` between its values. Several columns pool theirs, as
    in `Values(["name", "synonyms"])`.

    Examples:
        >>> Values("alias").similarity(["Bob; Robert"], ["Rob | Robert"]).tolist()
        [1.0]
    """

    _kind = "values"
