"""A few values that many nodes share."""

from idp_torch.comparisons._comparison import Comparison


class Category(Comparison):
    """Values that are equal or not, such as towns. An equal one counts for more where it is rare.

    Where the layers have words of their own, such as "F" and "female", the matched pairs show
    which go together.

    Examples:
        >>> Category("town").similarity(["Köln", "Köln"], ["KOLN", "Bonn"]).tolist()
        [1.0, 0.0]
    """

    _kind = "category"
