"""What drop sensors measure, and what a micro rain radar measures above itself.

Spectra are sparse (record, bin), since most records are dry.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from rainmill.model.units import Field, Integers, Mask

Sparse = Any
"""A `scipy.sparse.csr_array`."""
MINUTE_S = 60


def _centres(widths: Field) -> Field:
    return np.cumsum(widths) - widths / 2


_CLASSES_OF_EACH_WIDTH = [10, 5, 5, 5, 5, 2]
_PARSIVEL_WIDTHS_MM = np.repeat([0.125, 0.25, 0.5, 1, 2, 3], _CLASSES_OF_EACH_WIDTH)
PARSIVEL_DIAMETERS_MM = _centres(_PARSIVEL_WIDTHS_MM)
PARSIVEL_SPEEDS_M_S = _centres(np.repeat([0.1, 0.2, 0.4, 0.8, 1.6, 3.2], _CLASSES_OF_EACH_WIDTH))
# The size classes of all results: the Parsivel's, up to the 9 mm of Overeem et al. (2021).
DIAMETERS_MM, WIDTHS_MM = PARSIVEL_DIAMETERS_MM[:24], _PARSIVEL_WIDTHS_MM[:24]


class Phase(IntEnum):
    """What the sensor says that it sees. A minute has the highest of its records."""

    UNKNOWN, NOTHING, LIQUID, OTHER = range(4)


class Bins(NamedTuple):
    """Each has a value per bin. A radar's bins have no speed or area, and hold drops per m3."""

    diameter_mm: Field
    speed_m_s: Field | None = None
    area_mm2: Field | None = None

    @classmethod
    def optical(
        cls,
        area_mm2: float | None = None,
        diameters_mm: Field = PARSIVEL_DIAMETERS_MM,
        speeds_m_s: Field = PARSIVEL_SPEEDS_M_S,
    ) -> "Bins":
        """Diameter varies fastest. The area is by default that of a Parsivel."""
        diameter_mm, speed_m_s = (axis.ravel() for axis in np.meshgrid(diameters_mm, speeds_m_s))
        parsivel_mm2 = 180 * (30 - diameter_mm / 2)
        return cls(diameter_mm, speed_m_s, area_mm2 + 0 * diameter_mm if area_mm2 else parsivel_mm2)


@dataclass(frozen=True, eq=False)
class DropFile:
    """A file as its sensor wrote it. A record without a time is damaged."""

    end_s: Field
    length_s: Field
    sensor_rate_mm_h: Field
    phase: Integers
    batches: list[Sparse]
    """The records' spectra. Joining them would double the memory."""
    bins: Bins
    unreadable_records: int = 0
    altitude_m: float | None = None
    height_m: float = 0.0
    """Of the drops above the instrument."""
    assumes_utc: bool = False
    simulated: bool = False


class Spectra(NamedTuple):
    """The plausible raindrops of records, or of minutes."""

    end_s: Field
    length_s: Field
    rate_mm_h: Field
    sensor_rate_mm_h: Field
    phase: Integers
    drops: Field
    """How many were counted. NaN for a radar."""
    large_particles: Field
    slow_particles: Field
    """The large ones that fall too slowly for rain."""
    per_m3: Sparse
    """N(D) dD in each of `DIAMETERS_MM`."""

    def take(self, rows: Integers | Mask) -> "Spectra":
        return Spectra._make(values[rows] for values in self)

    @property
    def z(self) -> Field:
        """The sixth moment in mm6/m3 (van de Beek et al. 2016, Eq. 2)."""
        return np.maximum(self.per_m3 @ DIAMETERS_MM**6, 0)  # type: ignore[no-any-return]


class Profiles(NamedTuple):
    """Times are by record, and the rest by (record, gate). Heights are above the instrument."""

    start_s: Field
    end_s: Field
    height_m: Field
    dbz: Field
    """From the drop sizes, and corrected for attenuation."""
    rate_mm_h: Field

    def take(self, records: Integers | Mask | slice) -> "Profiles":
        return Profiles._make(values[records] for values in self)


def join_profiles(parts: Sequence[Profiles]) -> Profiles:
    """By rising time. Of two records with the same end, the first is kept."""
    gates = max((part.dbz.shape[1] for part in parts), default=0)

    def widened(values: Field) -> Field:
        extra = [(0, 0), (0, gates - values.shape[-1])][: values.ndim]
        return np.pad(values, extra, constant_values=np.nan)

    nothing = Profiles(*np.empty((2, 0)), *np.empty((3, 0, gates), np.float32))
    columns = zip(nothing, *parts, strict=True)
    joined = Profiles._make(np.concatenate(list(map(widened, column))) for column in columns)
    return joined.take(np.unique(joined.end_s.round(), return_index=True)[1])
