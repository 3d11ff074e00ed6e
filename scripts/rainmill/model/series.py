"""Radar and gauge sums that are scored together."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rainmill.model.records import Station
from rainmill.model.units import Field, Integers

MAIN = "main"
OWN_PRODUCTS = ("unadjusted", "adjusted")


class Estimate(NamedTuple):
    """One product's side of the pairs. Only a reference can lack some."""

    variant: str
    product: str
    validation: str
    radar_mm: Field


class Comparison(NamedTuple):
    """All products at one network and duration. The arrays have one value per pair."""

    network: str
    duration_s: int
    stations: Sequence[Station]
    station: Integers
    """An index into `stations`."""
    start_s: Integers
    gauge_mm: Field
    estimates: Sequence[Estimate]


def product_label(variant: str, product: str) -> str:
    """A reference goes by its own name."""
    return f"{variant}, {product}" if product in OWN_PRODUCTS else product


def row_label(row: Mapping[str, Any]) -> str:
    """Of the product that a row of scores is about."""
    return product_label(row["variant"], row["product"])
