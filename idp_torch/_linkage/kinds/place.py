"""Points on the Earth."""

import re

import numpy as np
from scipy.spatial import KDTree

from idp_torch._linkage.kinds.compared import MISSING, Array, Compared, Options, numbered
from idp_torch._linkage.kinds.dense_search import nearest_points
from idp_torch._linkage.kinds.sparse_search import KEPT
from idp_torch._linkage.values.cells import Cells, check_fit

_RADIUS = 6_371_000  # metres
_DEGREES = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_POINT = re.compile(rf"\s*[(\[]?\s*({_DEGREES})\s*[,; ]\s*({_DEGREES})\s*[)\]]?\s*")
_LATITUDE, _LONGITUDE = (
    re.compile(rf"(.*[^a-z])?({x})([^a-z].*)?", re.I)
    for x in ("lat|latitude", "lon|lng|long|longitude")
)


def compare(source: list[Cells], target: list[Cells], options: Options) -> Compared:
    return Places([_degrees(source), _degrees(target)])


def coordinates(columns: list[Cells]) -> list[Cells] | None:
    """A latitude and a longitude among a layer's columns, by their headings and their range."""
    found = [
        [
            x
            for x in columns
            if name.fullmatch(x.name) and x.kind == "number" and np.nanmax(abs(x.numbers)) <= limit
        ]
        for name, limit in [(_LATITUDE, 90), (_LONGITUDE, 360)]
    ]
    return [x[0] for x in found] if all(len(x) == 1 for x in found) else None


class Places(Compared):
    kind = "places"

    def __init__(self, degrees: list[Array]) -> None:
        super().__init__(numbered([x[:, 0] + 1j * x[:, 1] for x in degrees])[0])
        self.points, self.known = [], [np.flatnonzero(x != MISSING) for x in self.value]
        for latitude, longitude in (np.radians(np.nan_to_num(x)).T for x in degrees):
            flat = np.cos(latitude) * np.stack([np.cos(longitude), np.sin(longitude)])
            self.points.append(_RADIUS * np.column_stack([*flat, np.sin(latitude)]))
        rank = max(1, min(KEPT, len(self.known[1])))
        reach, _ = KDTree(self.points[1][self.known[1]]).query(self.points[0], [rank])
        self.log_reach = np.log1p(reach[:, 0])

    def measure(self, row: Array, col: Array) -> list[Array]:
        nearness = -np.log1p(np.linalg.norm(self.points[0][row] - self.points[1][col], axis=1))
        return [nearness.round(4), (nearness + self.log_reach[row]).round(4)]

    def nearest(self, side: int, nodes: Array) -> Array:
        nodes, others = nodes[self.value[side][nodes] != MISSING], self.known[1 - side]
        return nearest_points(self.points[side], nodes, self.points[1 - side], others)


def _degrees(columns: list[Cells]) -> Array:
    first, names = columns[0], ", ".join(repr(x.name) for x in columns)
    if len(columns) == 2:
        for cells in columns:
            check_fit(cells, cells.numbers, "degrees")
        degrees = np.column_stack([x.of_nodes(x.numbers, np.nan) for x in columns])
    elif len(columns) == 1 and first.column.shape[1:] == (2,):
        degrees = np.asarray(first.column, dtype=float)
    elif len(columns) == 1 and first.column.ndim == 1:
        found = [x.groups() if x else ("nan", "nan") for x in map(_POINT.fullmatch, first.texts)]
        points = np.array(found, dtype=float).reshape(-1, 2)
        check_fit(first, points[:, 0], "a latitude and a longitude")
        degrees = np.column_stack([first.of_nodes(x, np.nan) for x in points.T])
    else:
        raise ValueError(f"Place takes a latitude and a longitude, as ['lat', 'lon']; not {names}")
    outside = (abs(degrees) > [90, 360]).any(1)
    if outside.sum() > 0.1 * np.isfinite(degrees).all(1).sum():
        raise ValueError(
            f"the columns {names} do not hold degrees of latitude and longitude, such as "
            f"{degrees[outside.argmax()].tolist()}; put the latitude first, or use a Vector"
        )
    return np.where((outside | np.isnan(degrees).any(1))[:, None], np.nan, degrees)
