"""Embeddings, bags of words and other rows of numbers."""

from idp_torch.comparisons._comparison import Comparison


class Vector(Comparison):
    """Rows of numbers: dense ones by their distance, and bags of words by the cosine of TF-IDF.

    Give one column of vectors, or several columns of numbers. A value that stands for "no data",
    such as 1e20, is missing.

    Examples:
        >>> Vector("x").similarity([[3, 4], [3, 4]], [[3, 4], [-3, -4]]).tolist()
        [1.0, 0.0]
    """

    _kind = "vector"
