"""The Gabella clutter filter on a map (Gabella and Notarpietro 2002; Overeem et al. 2025, 3.6)."""

from typing import Annotated, Any

import cv2
import numpy as np
import pydantic

from rainmill.model.compiled import kernel
from rainmill.model.setting_types import HasCentre
from rainmill.model.settings import Settings, setting
from rainmill.model.units import NO_ECHO_DBZ, Field, Mask


class GabellaSettings(Settings):
    enabled: bool = setting(True, "Whether this filter runs.")
    window_cells: Annotated[int, pydantic.Field(ge=3, le=25), HasCentre] = setting(
        5, "The side of the window around a cell. It must be odd.", source="Overeem et al. 2025"
    )
    max_drop_db: float = setting(
        6.0,
        "A neighbour is similar if it lies less than this below the cell.",
        unit="dB",
        source="Overeem et al. 2025",
        gt=0,
    )
    min_similar_cells: int = setting(
        6,
        "A cell with fewer similar neighbours in its window is removed.",
        source="Overeem et al. 2025",
        ge=0,
    )
    echo_threshold_dbz: float = setting(
        0.0,
        "Touching cells above this form one area.",
        unit="dBZ",
        source="Overeem et al. 2025",
        ge=NO_ECHO_DBZ,
    )
    min_area_to_outline: float = setting(
        1.3,
        "An area is removed if its number of cells over that of its outline is lower.",
        source="Overeem et al. 2025",
        ge=0,
    )
    min_dbz: float = setting(
        7.0, "Weaker echoes are spared. -32 gives the paper's filter.", unit="dBZ", source="ours"
    )


def gabella_clutter(dbz: Field, settings: GabellaSettings) -> Mask:
    """Echoes that tower over their surroundings, or that belong to a thin or tiny area.

    Echoes under `min_dbz` are spared (ours). They give no rain either way, and a gap in their
    place would have the wet steps of a sum scaled up to fill it.
    """
    is_judged = (dbz > NO_ECHO_DBZ) & (dbz >= settings.min_dbz)
    image, reach = np.ascontiguousarray(dbz, np.float32), settings.window_cells // 2
    towering = _towering(image, is_judged, reach, settings.max_drop_db, settings.min_similar_cells)
    thin = _in_thin_area(dbz > settings.echo_threshold_dbz, settings.min_area_to_outline)
    return (towering | thin) & is_judged


@kernel
def _towering(
    dbz: Field, is_judged: Mask, reach: int, max_drop_db: float, min_similar: int
) -> Mask:
    """Too few similar neighbours. The count is scaled up for the missing ones."""
    (rows, columns), drop = dbz.shape, np.float32(max_drop_db)
    towering = np.zeros((rows, columns), np.bool_)
    for row in range(reach, rows - reach):
        first, stop = reach, columns - reach
        while first < stop and not is_judged[row, first]:
            first += 1
        while first < stop and not is_judged[row, stop - 1]:
            stop -= 1
        centre, marks = dbz[row, first:stop], towering[row, first:stop]
        similar, known = np.zeros(len(centre), np.int32), np.zeros(len(centre), np.int32)
        for near_row in range(row - reach, row + reach + 1):
            for shift in range(-reach, reach + 1):
                near = dbz[near_row, first + shift : stop + shift]
                for i in range(len(centre)):
                    similar[i] += centre[i] - near[i] < drop
                    known[i] += near[i] == near[i]
        for i in range(len(centre)):
            marks[i] = (similar[i] - 1) * (2 * reach + 1) ** 2 < min_similar * known[i]
    return towering


def _in_thin_area(echo: Mask, min_area_to_outline: float) -> Mask:
    image, square = echo.view(np.uint8), np.ones((3, 3), np.uint8)
    count, labels = cv2.connectedComponents(image, connectivity=8)
    interior = cv2.erode(image, square, borderType=cv2.BORDER_CONSTANT, borderValue=(0,))
    thin = _in_thin_parts(labels.ravel(), interior.ravel(), count, min_area_to_outline)
    return thin.reshape(echo.shape)


@kernel
def _in_thin_parts(labels: Any, inside: Any, count: int, min_area_to_outline: float) -> Mask:
    """By runs of one label, which are long."""
    area, outline, start, inner = np.zeros(count), np.zeros(count), 0, 0
    for cell in range(len(labels)):
        inner += int(inside[cell])
        if cell + 1 == len(labels) or labels[cell + 1] != labels[cell]:
            area[labels[cell]] += cell + 1 - start
            outline[labels[cell]] += cell + 1 - start - inner
            start, inner = cell + 1, 0
    is_thin = area / np.maximum(outline, 1) < min_area_to_outline
    thin = np.empty(len(labels), np.bool_)
    is_thin[0] = False  # label 0 is the background
    for cell in range(len(labels)):
        thin[cell] = is_thin[np.uint32(labels[cell])]
    return thin
