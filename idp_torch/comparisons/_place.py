"""Points on the Earth."""

from idp_torch.comparisons._comparison import Comparison


class Place(Comparison):
    """Points on the Earth, by their distance, and by how crowded the place is.

    Give a column of latitudes and one of longitudes, in degrees, or one column that holds both.

    Examples:
        >>> near = Place("at").similarity(["52.52, 13.40"] * 2, ["52.52, 13.41", "48.86, 2.35"])
        >>> bool(near[0] > near[1])
        True
    """

    _kind = "place"
