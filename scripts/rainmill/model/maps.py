"""Fields on the grid."""

from typing import NamedTuple

from rainmill.model.units import Field


class ReflectivityMap(NamedTuple):
    dbz: Field
    quality: Field
    """From 0 to 1. It is 0 where `dbz` is missing."""
