"""Phone numbers, postcodes and ids."""

from idp_torch.comparisons._comparison import Comparison


class Code(Comparison):
    """Letters and digits whose order matters, by edit distance and by their shared start and end.

    Spaces, punctuation, case and leading zeros do not count.

    Examples:
        >>> Code("phone").similarity(["(077) 986-5091"], [779865091]).tolist()
        [1.0]
    """

    _kind = "code"
