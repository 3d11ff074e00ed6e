"""A map of rain rate from a map of reflectivity."""

import cv2
import numpy as np

from rainmill.methods.rain.zr import Relation, ZRSettings, rain_rate_mm_h
from rainmill.methods.steiner import convective
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.units import Field


class RetrievalSettings(Settings):
    zr: ZRSettings = setting(ZRSettings(), "Turns reflectivity into rain.")
    convective_zr: Relation | None = setting(
        None,
        "Another relation for the convective cells of Steiner et al. 1995, like `{a: 300, b: "
        "1.4}`.",
    )
    remove_isolated: bool = setting(
        False,
        "Whether a wet cell without a wet neighbour becomes dry.",
        source="Overeem et al. 2021",
    )
    median_filter: bool = setting(
        False,
        "Whether each scan's rate is the median of a cell and its four nearest.",
        source="ours",
    )
    hourly_median_filter: bool = setting(
        False,
        "Whether that median is taken in the sum of each clock hour.",
        source="Overeem et al. 2021",
    )


def retrieve_rain_mm_h(dbz: Field, cell_m: float, settings: RetrievalSettings) -> Field:
    return filtered_mm_h(unfiltered_mm_h(dbz, cell_m, settings), settings)


def unfiltered_mm_h(dbz: Field, cell_m: float, settings: RetrievalSettings) -> Field:
    rate_mm_h = rain_rate_mm_h(dbz, settings.zr)
    if relation := settings.convective_zr:
        in_cells_mm_h = rain_rate_mm_h(dbz, settings.zr.model_copy(update=relation.model_dump()))
        rate_mm_h = np.where(convective(dbz, cell_m), in_cells_mm_h, rate_mm_h)
    return rate_mm_h


def filtered_mm_h(rate_mm_h: Field, settings: RetrievalSettings) -> Field:
    """The filters come in the order of Overeem et al. (2021, 3h)."""
    if settings.remove_isolated:
        rate_mm_h = without_isolated(rate_mm_h)
    return five_cell_median(rate_mm_h) if settings.median_filter else rate_mm_h


def without_isolated(rate_mm_h: Field) -> Field:
    """A wet cell without a wet one among its eight neighbours becomes dry."""
    ring = np.ones((3, 3), np.uint8)
    ring[1, 1] = 0
    has_neighbour = cv2.dilate((rate_mm_h > 0).view(np.uint8), ring) > 0
    return rate_mm_h * has_neighbour


def five_cell_median(rate_mm_h: Field) -> Field:
    """Of a cell and its four nearest. The cell itself stands in for a missing neighbour."""
    padded = np.pad(rate_mm_h, 1, constant_values=np.nan)
    nearest = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
    around = np.array([*nearest, rate_mm_h])
    median: Field = np.sort(np.where(np.isnan(around), rate_mm_h, around), axis=0)[2]
    return np.where(np.isnan(rate_mm_h), rate_mm_h, median)


def held_rate(
    before_mm_h: Field, after_mm_h: Field, step_s: int, cell_m: float, settings: RetrievalSettings
) -> Field:
    """No advection: the first map stands for the whole step."""
    return before_mm_h


HELD = Method(RetrievalSettings, held_rate)
"""Each scan's rate holds for its step."""
