"""Clutter filters that need only the reflectivity (Burgemeister et al. 2024, 3.3)."""

from collections.abc import Iterator
from typing import Annotated

import cv2
import numpy as np
import pydantic

from rainmill.model.setting_types import HasCentre
from rainmill.model.settings import Settings, setting
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers, Mask

Window = Annotated[int, pydantic.Field(ge=1, le=101), HasCentre]


class TdbzSettings(Settings):
    gates: Window = setting(
        3, "The length of the window along the ray.", source="Burgemeister et al. 2024"
    )
    threshold: float = setting(
        9.0,
        "A gate is removed if the mean squared step in its window is larger.",
        unit="dB²",
        source="Burgemeister et al. 2024",
        gt=0,
    )


class SpinSettings(Settings):
    threshold_db: float = setting(
        3.0,
        "A change of sign counts if its two steps are larger than this on average.",
        unit="dB",
        source="Burgemeister et al. 2024",
        gt=0,
    )
    gates: Window = setting(
        5, "The length of the window along the ray.", source="Burgemeister et al. 2024"
    )
    max_count: int = setting(
        2,
        "A gate is removed if its window has more such changes.",
        source="Burgemeister et al. 2024",
        ge=0,
    )


class LineSettings(Settings):
    """Of a spike or ring filter."""

    distance: int = setting(
        ...,
        "A gate is compared with the two that lie this many steps to either side of the line.",
        ge=1,
        le=20,
    )
    length: Window = setting(..., "The length of the window along the line, in steps.")
    threshold_db: float = setting(
        3.0,
        "A gate stands out if it exceeds both of those by more than this.",
        unit="dB",
        source="Burgemeister et al. 2024",
        gt=0,
    )
    max_share: float = setting(
        0.5,
        "A gate is removed if a larger share of its window stands out.",
        source="Burgemeister et al. 2024",
        ge=0,
        le=1,
    )


class PatchSettings(Settings):
    """Of a speckle filter."""

    rays: Window = setting(..., "The width of the window.")
    gates: Window = setting(..., "The length of the window.")
    min_wet: int = setting(..., "An echo is removed if its window has fewer wet gates.", ge=1)


class GradientSettings(Settings):
    tdbz: TdbzSettings | None = setting(TdbzSettings(), "Finds a rough texture along the ray.")
    spin: SpinSettings | None = setting(
        SpinSettings(), "Finds steps along the ray that often change their sign."
    )
    spikes: list[LineSettings] = setting(
        [LineSettings(distance=1, length=3), LineSettings(distance=2, length=11)],
        "Up to two filters for lines along a ray: against the rays at `distance`, over `length` "
        "gates.",
        source="Burgemeister et al. 2024",
        max_length=2,
    )
    rings: list[LineSettings] = setting(
        [LineSettings(distance=1, length=11), LineSettings(distance=2, length=11)],
        "Up to two filters for arcs: against the gates at `distance`, over `length` rays.",
        source="Burgemeister et al. 2024",
        max_length=2,
    )
    speckles: list[PatchSettings] = setting(
        [
            PatchSettings(rays=rays, gates=gates, min_wet=wet)
            for rays, gates, wet in ((3, 3, 3), (3, 5, 5), (5, 5, 10), (5, 7, 16), (7, 7, 26))
        ],
        "Up to five filters for the small patches that the others leave.",
        source="Burgemeister et al. 2024",
        max_length=5,
    )
    wet_dbz: float = setting(
        5.0,
        "A gate above this counts as wet, for the speckle filters and the filling.",
        unit="dBZ",
        source="Burgemeister et al. 2024",
    )
    usual_noise_at_1km_dbz: float | None = setting(
        -6.8,
        "A radar with less noise is taken to read low, and `wet_dbz` is lowered as much. The "
        "default is the noise of Hamburg's radar, once calibrated. `null` gives the paper's fixed "
        "limit.",
        unit="dBZ",
        source="ours",
    )
    max_island_km2: float = setting(
        0.5,
        "Smaller patches of echo are removed, where there is no static map.",
        unit="km²",
        source="ours",
        ge=0,
    )


def gradient_masks(dbz: Field, settings: GradientSettings) -> Iterator[tuple[str, Mask]]:
    """Each filter's name, and where it fires. The speckle filters see what the others leave."""
    first = {"tdbz": tdbz(dbz, settings.tdbz)} if settings.tdbz else {}
    first |= {"spin": spin(dbz, settings.spin)} if settings.spin else {}
    first |= {f"spike_{n}": spike(dbz, line) for n, line in enumerate(settings.spikes, 1)}
    first |= {f"ring_{n}": ring(dbz, line) for n, line in enumerate(settings.rings, 1)}
    yield from first.items()
    left = dbz > NO_ECHO_DBZ
    for mask in first.values():
        left &= ~mask
    wet = left & (dbz > settings.wet_dbz)
    for number, patch in enumerate(settings.speckles, 1):
        is_sparse = count_around(wet, patch.rays, patch.gates) < patch.min_wet
        yield f"speckle_{number}", left & is_sparse


def tdbz(dbz: Field, settings: TdbzSettings) -> Mask:
    """The mean squared step along the ray is too large (Eq. 2)."""
    squares = np.fmax(np.square(_steps_db(dbz)[:, :-1]), 0)
    mean = cv2.blur(squares, (settings.gates, 1), borderType=cv2.BORDER_CONSTANT)
    return np.asarray(mean > settings.threshold)


def spin(dbz: Field, settings: SpinSettings) -> Mask:
    """Large steps along the ray change their sign too often (Eqs. 3 and 4)."""
    steps_db = _steps_db(dbz)
    before, after = steps_db[:, :-1], steps_db[:, 1:]
    turns = (before * after < 0) & (np.abs(before - after) > 2 * settings.threshold_db)
    return count_around(turns, 1, settings.gates) > settings.max_count


def spike(dbz: Field, settings: LineSettings) -> Mask:
    """A stretch of a ray exceeds the rays to both sides (Eq. 5)."""
    sides = np.maximum(np.roll(dbz, settings.distance, 0), np.roll(dbz, -settings.distance, 0))
    count = count_around(dbz - sides > settings.threshold_db, 1, settings.length)
    return count > int(settings.max_share * settings.length)


def ring(dbz: Field, settings: LineSettings) -> Mask:
    """An arc exceeds the gates before and behind it."""
    raised, far = np.zeros(dbz.shape, bool), settings.distance
    sides = np.maximum(dbz[:, : -2 * far], dbz[:, 2 * far :])
    raised[:, far:-far] = dbz[:, far:-far] - sides > settings.threshold_db
    return count_around(raised, settings.length, 1) > int(settings.max_share * settings.length)


def count_around(marked: Mask, rays: int, gates: int) -> Integers:
    """In the centred window of `rays` by `gates`. Azimuth wraps, and range does not."""
    reach = rays // 2
    wrapped = marked.view(np.uint8).take(range(-reach, len(marked) + reach), axis=0, mode="wrap")
    counts = cv2.boxFilter(
        wrapped, cv2.CV_16U, (gates, rays), normalize=False, borderType=cv2.BORDER_CONSTANT
    )
    return np.asarray(counts[reach : reach + len(marked)], np.uint16)


def _steps_db(dbz: Field) -> Field:
    """From the gate before, with one column more. It is 0 at both ends of a ray."""
    steps_db = np.zeros((len(dbz), dbz.shape[1] + 1), np.float32)
    np.subtract(dbz[:, 1:], dbz[:, :-1], out=steps_db[:, 1:-1])
    return steps_db
