"""The offset of ZDR, from drops that are nearly round, or that are seen from below."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from rainmill.methods.attenuation.liquid_path import headroom_m
from rainmill.methods.calibration.evidence import EvidenceSettings, Reading, middle_mean
from rainmill.model.settings import Method
from rainmill.model.units import Field, Mask, dbz_to_z
from rainmill.model.volume import Sweep

_MOMENTS = ("ZDR", "RHOHV")
_MIN_RHOHV, _MIN_GATES = 0.98, 100
_LIGHT_DBZ, _LIGHT_ZDR_DB = (0.0, 20.0), 0.182  # Sanchez-Rivas and Rico-Ramirez 2022
_RANGES_M, _ELEVATIONS_DEG = (3000.0, 40_000.0), (0.9, 12.0)
_MAX_Z_ON_THE_WAY = 3e4  # in mm6/m3 times km: about 0.02 dB of ZDR at C band
_VERTICAL_DBZ, _MIN_HEIGHT_M, _SECTORS = (5.0, 30.0), 1100.0, 12


class LightRainSettings(EvidenceSettings):
    accuracy_db: ClassVar[float] = 0.2
    counted: ClassVar[str] = "gates of light rain under the melting layer"

    min_count: int = 500
    max_offset_db: float = 5.0


class VerticalSettings(LightRainSettings):
    accuracy_db: ClassVar[float] = 0.1
    counted: ClassVar[str] = "gates of rain in whole turns that point straight up"


def light_rain_reading(
    sweeps: Sequence[Sweep], known: dict[str, Any], settings: LightRainSettings
) -> Reading | None:
    """Rain on the way would lower ZDR, so gates behind much of it do not count (ours)."""
    values_db: list[Field] = [np.empty(0)]
    for sweep in filter(_has_moments, sweeps):
        if _ELEVATIONS_DEG[0] <= sweep.elevation_deg <= _ELEVATIONS_DEG[1]:
            z_km = np.nancumsum(dbz_to_z(sweep.dbz), axis=1) * sweep.gate_length_m / 1000
            used = _is_rain(sweep, _LIGHT_DBZ) & (headroom_m(sweep, known["rain_top"]) > 0)
            used &= (sweep.range_m >= _RANGES_M[0]) & (sweep.range_m <= _RANGES_M[1])
            values_db.append(sweep.moments["ZDR"][used & (z_km <= _MAX_Z_ON_THE_WAY)])
    if len(zdr_db := np.concatenate(values_db)) < _MIN_GATES:
        return None
    return Reading(_LIGHT_ZDR_DB - middle_mean(zdr_db), len(zdr_db))


def vertical_reading(
    sweeps: Sequence[Sweep], known: dict[str, Any], settings: VerticalSettings
) -> Reading | None:
    """Each twelfth of the turn weighs the same, so that what depends on the azimuth cancels."""
    for sweep in filter(_has_moments, sweeps):
        in_rain = (sweep.range_m >= _MIN_HEIGHT_M) & (sweep.range_m < known["rain_top"][0])
        used = _is_rain(sweep, _VERTICAL_DBZ) & in_rain
        sector = (sweep.azimuth_deg * _SECTORS // 360)[:, None] % _SECTORS
        parts = [sweep.moments["ZDR"][used & (sector == number)] for number in range(_SECTORS)]
        if min(map(len, parts)) >= _MIN_GATES / _SECTORS:
            return Reading(-float(np.mean(list(map(middle_mean, parts)))), int(used.sum()))
    return None


def _has_moments(sweep: Sweep) -> bool:
    return {"DBZH", *_MOMENTS} <= sweep.moments.keys()


def _is_rain(sweep: Sweep, limits_dbz: tuple[float, float]) -> Mask:
    is_within = (sweep.dbz >= limits_dbz[0]) & (sweep.dbz <= limits_dbz[1])
    return is_within & (sweep.moments["RHOHV"] >= _MIN_RHOHV) & ~np.isnan(sweep.moments["ZDR"])


LIGHT_RAIN = Method(LightRainSettings, light_rain_reading, _MOMENTS)
VERTICAL = Method(VerticalSettings, vertical_reading, _MOMENTS)
