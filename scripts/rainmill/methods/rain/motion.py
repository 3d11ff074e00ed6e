"""The motion of rain between two maps, by optical flow (Farnebäck 2003)."""

import math
from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from rainmill.model.units import Field, Mask

# The flow is found on cells so coarse that the fastest rain crosses this many of them.
_COARSE_CELLS_PER_STEP = 8
_WINDOW_CELLS = 15
_PYRAMID_LEVELS = 2
_MIN_IMAGE_CELLS = 32 * 2**_PYRAMID_LEVELS  # OpenCV drops levels smaller than 32 cells
_SMOOTHING_CELLS = 6.0
_GREY_PER_LOG_RATE = 55.0  # 100 mm/h is white


def motion_cells(before_mm_h: Field, after_mm_h: Field, max_shift_cells: float) -> Field:
    """The (y, x, 2) shift along x and y from `before` to `after`, in cells.

    It is smooth and defined everywhere: rain passes over cells that are dry in both maps.
    """
    rows, columns = before_mm_h.shape
    factor = max(math.ceil(max_shift_cells / _COARSE_CELLS_PER_STEP), 1)
    known = ~np.isnan(before_mm_h + after_mm_h)
    known_share = _coarsen(known.astype(np.float32), factor)
    before, after = (_image(rate, known, known_share, factor) for rate in (before_mm_h, after_mm_h))
    flow: Any = np.zeros((*before.shape, 2), np.float32)
    flow = cv2.calcOpticalFlowFarneback(
        before, after, flow, 0.5, _PYRAMID_LEVELS, _WINDOW_CELLS, 3, 5, 1.1, 0
    )
    trust = _trust(before, known_share)
    flow = [component * factor for component in _spread(cv2.split(flow), trust)]
    brake = max_shift_cells / np.maximum(cv2.magnitude(*flow), max_shift_cells)
    flow = cv2.merge([flow[0] * brake, flow[1] * brake])
    flow = flow[: math.ceil(rows / factor), : math.ceil(columns / factor)]
    fine = cv2.resize(flow, None, fx=factor, fy=factor, interpolation=cv2.INTER_LINEAR)
    return np.ascontiguousarray(fine[:rows, :columns], np.float32)


def _coarsen(field: Field, factor: int) -> Field:
    """Block means, with zeros added up to the size that the pyramid needs."""
    rows, columns = (math.ceil(size / factor) for size in field.shape)
    whole_blocks = _pad_to(field, rows * factor, columns * factor)
    coarse = cv2.resize(whole_blocks, (columns, rows), interpolation=cv2.INTER_AREA)
    return _pad_to(np.asarray(coarse, np.float32), _MIN_IMAGE_CELLS, _MIN_IMAGE_CELLS)


def _pad_to(field: Field, rows: int, columns: int) -> Field:
    widths = (0, max(rows - field.shape[0], 0)), (0, max(columns - field.shape[1], 0))
    return np.pad(field, widths)


def _image(rate_mm_h: Field, known: Mask, known_share: Field, factor: int) -> Field:
    """Grey levels. Small holes are filled from around them, as they would look like still rain."""
    total = _coarsen(np.where(known, rate_mm_h, np.float32(0)), factor)
    filling = 1e-3
    total = total + filling * _blur(total, 1.0)
    share = known_share + filling * _blur(known_share, 1.0)
    image: Field = _GREY_PER_LOG_RATE * np.log1p(total / np.maximum(share, 1e-12))
    return image


def _trust(image: Field, known_share: Field) -> Field:
    """Flow is believed where the rain has structure, away from the edge of the coverage."""
    slope = np.hypot(cv2.Sobel(image, -1, 1, 0), cv2.Sobel(image, -1, 0, 1))
    covered = (_blur(known_share, 1.0) > 0.5).astype(np.float32)
    inside = cv2.erode(covered, np.ones((9, 9), np.uint8))
    trust: Field = slope * (inside + 1e-3 * covered)
    return trust


def _spread(components: Sequence[Any], trust: Field) -> list[Field]:
    """Local means weighted by trust, which fall back to the mean of the whole map."""
    if (total_trust := float(trust.sum())) == 0:
        return [np.zeros_like(trust) for _ in components]
    fallback = 1e-4 * float(trust.max())
    local_trust = _blur(trust, _SMOOTHING_CELLS) + fallback
    return [
        (_blur(weighted, _SMOOTHING_CELLS) + fallback * weighted.sum() / total_trust) / local_trust
        for weighted in (component * trust for component in components)
    ]


def _blur(field: Field, sigma_cells: float) -> Field:
    return np.asarray(cv2.GaussianBlur(field, (0, 0), sigma_cells), np.float32)
