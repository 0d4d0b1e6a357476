"""The node columns that a run was asked to use, sorted into those it can and those it cannot."""

import numpy as np

from idp_torch._aligners.soft.evidence.columns.attribute import MISSING, Attribute, make_attribute
from idp_torch._aligners.soft.kinds import is_empty, kind_of
from idp_torch._aligners.soft.usage import Chosen
from idp_torch._core.columns import Column, is_sparse


def prepare(columns: list[Chosen], compiled: bool) -> tuple[list[Attribute], dict[str, str]]:
    """The attributes, and why each of the other columns is left out."""
    attributes, unusable = [], {}
    for number, column in enumerate(columns):
        earlier = (x for x in columns[:number] if all(map(_equal, x[1:], column[1:])))
        if any(map(is_empty, column[1:])):
            unusable[column.name] = "it is empty in a layer"
        elif original := next(earlier, None):
            unusable[column.name] = f"it repeats {original.name}"
        else:
            attribute = make_attribute(column, kind_of(column), compiled)
            if any((value == MISSING).all() for value in attribute.value):
                unusable[column.name] = f"a layer has no {attribute.kind} in it"
            elif attribute.is_constant:
                unusable[column.name] = "it is the same for all nodes"
            else:
                attributes.append(attribute)
    return attributes, unusable


def _equal(one: Column, other: Column) -> bool:
    if one.shape != other.shape or one.dtype != other.dtype or type(one) is not type(other):
        return False
    if is_sparse(one):
        return not (one != other).nnz
    return np.array_equal(one, other, equal_nan=one.dtype != object)
