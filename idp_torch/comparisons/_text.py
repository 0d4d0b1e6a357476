"""Names, titles and descriptions."""

from idp_torch.comparisons._comparison import Comparison


class Text(Comparison):
    """Text in any script, by TF-IDF over runs of letters, and by its words or its edit distance.

    Case, accents, punctuation and the order of the words do not count. Several columns are read
    as one text.

    Examples:
        >>> Text("name").similarity(["Ng, Zoë", "Ng, Zoë"], ["zoe ng", "Bob"]).tolist()
        [1.0, 0.0]
    """

    _kind = "text"
