"""Sums over windows of a sweep. Azimuth wraps, and range does not."""

import cv2
import numpy as np

from rainmill.model.units import Integers, Mask


def count_around(marked: Mask, rays: int, gates: int) -> Integers:
    """In the centred window of `rays` by `gates`."""
    reach = rays // 2
    wrapped = marked.view(np.uint8).take(range(-reach, len(marked) + reach), axis=0, mode="wrap")
    counts = cv2.boxFilter(
        wrapped, cv2.CV_16U, (gates, rays), normalize=False, borderType=cv2.BORDER_CONSTANT
    )
    return np.asarray(counts[reach : reach + len(marked)], np.uint16)
