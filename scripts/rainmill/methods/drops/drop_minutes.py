"""Records to minutes, and which of those the fits use (Overeem et al. 2021, 2d)."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from rainmill.model.drops import DIAMETERS_MM, MINUTE_S, Phase, Spectra
from rainmill.model.settings import Settings, setting
from rainmill.model.time import DAY_S
from rainmill.model.units import Field, Integers

VERDICTS = ("missing", "dry", "not_liquid", "too_light", "incomplete", "rate_differs", "used")
USED = VERDICTS.index("used")
_MIN_SAMPLED_S = 50
_EDGE_SHIFTS_S = (0, -4, 4)
_MIN_LARGE_PARTICLES = 5


class MinuteChecks(Settings):
    max_rate_difference: float | None = setting(
        0.2,
        "A minute is left out if its rate differs from the sensor's by a larger share. `null` "
        "checks nothing.",
        source="Overeem et al. 2021",
        gt=0,
        le=2,
    )
    min_rate_mm_h: float = setting(
        0.1, "A minute with a lower rate is left out.", unit="mm/h", source="ours", gt=0
    )
    min_drops: int = setting(10, "A minute with fewer drops is left out.", source="ours", ge=1)


def join_records(parts: Sequence[Spectra]) -> Spectra:
    nothing = [*np.empty((len(Spectra._fields) - 1, 0), np.int8), _no_spectra()]
    *series, spectra = zip(nothing, *parts, strict=True)
    return Spectra._make([*map(np.concatenate, series), sparse.vstack(spectra, "csr")])


def without_repeats(records: Spectra) -> tuple[Spectra, int, int]:
    """By rising time. Also how many records were repeats, and how many of those differed."""
    _, first, which = np.unique(records.end_s, return_index=True, return_inverse=True)
    differs = ~np.isclose(records.rate_mm_h, records.rate_mm_h[first][which], rtol=0.01)
    return records.take(first), len(which) - len(first), int(differs.sum())


def by_minute(records: Spectra) -> Spectra:
    """A record goes to the minute that holds its middle."""
    end_s, minute = np.unique(_minute_ends_s(records), return_inverse=True)

    def total(values: Field) -> Field:
        return np.asarray(np.bincount(minute, values, len(end_s)), float)

    sampled_s, phase = total(records.length_s), np.zeros(len(end_s), np.int8)
    shares = np.asarray(records.length_s / sampled_s[minute], np.float32)
    mean = sparse.csr_array((shares, (minute, np.arange(len(minute)))), (len(end_s), len(minute)))
    np.maximum.at(phase, minute, records.phase)
    return Spectra(
        end_s=end_s,
        length_s=np.minimum(sampled_s, MINUTE_S),
        rate_mm_h=mean @ records.rate_mm_h,
        sensor_rate_mm_h=mean @ records.sensor_rate_mm_h,
        phase=phase,
        drops=total(records.drops),
        large_particles=total(records.large_particles),
        slow_particles=total(records.slow_particles),
        per_m3=mean @ records.per_m3,
    )


def _minute_ends_s(records: Spectra) -> Field:
    """Where middles lie on the minutes' edges, jitter would overfill some minutes and lose rain.

    So each day's edges move by a few seconds, if that overfills fewer.
    """
    middles_s = records.end_s - records.length_s / 2
    _, day = np.unique(middles_s // DAY_S, return_inverse=True)
    ends_s = np.ceil((middles_s + np.array(_EDGE_SHIFTS_S)[:, None]) / MINUTE_S) * MINUTE_S
    overfilled = []
    for shifted_s in ends_s:
        _, minute = np.unique(shifted_s, return_inverse=True)
        is_over = np.bincount(minute, records.length_s)[minute] > MINUTE_S + 1
        overfilled.append(np.bincount(day, is_over))
    return np.asarray(ends_s[np.argmin(overfilled, axis=0)[day], np.arange(len(day))])


def verdicts(minutes: Spectra, checks: MinuteChecks) -> Integers:
    """Indices into `VERDICTS`. Without a weather code, slow large particles tell snow (ours)."""
    rate_mm_h, sensor_mm_h = minutes.rate_mm_h, minutes.sensor_rate_mm_h
    is_snow = (minutes.phase != Phase.LIQUID) & (
        minutes.slow_particles > np.maximum(minutes.large_particles / 2, _MIN_LARGE_PARTICLES)
    )
    is_light = np.fmax(rate_mm_h, sensor_mm_h) < checks.min_rate_mm_h
    differs = np.abs(rate_mm_h - sensor_mm_h) > (checks.max_rate_difference or np.nan) * sensor_mm_h
    is_sparse = (rate_mm_h < checks.min_rate_mm_h) | (minutes.drops < checks.min_drops)
    cases = [
        ("not_liquid", (minutes.phase == Phase.OTHER) | is_snow),
        ("dry", np.fmax(rate_mm_h, sensor_mm_h) == 0),
        ("too_light", is_light),
        ("not_liquid", minutes.phase == Phase.NOTHING),
        ("incomplete", minutes.length_s < _MIN_SAMPLED_S),
        ("rate_differs", differs),
        ("too_light", is_sparse | (minutes.z <= 0)),
    ]
    choices = [VERDICTS.index(name) for name, _ in cases]
    return np.select([holds for _, holds in cases], choices, USED).astype(np.int8)


def _no_spectra() -> sparse.csr_array:
    return sparse.csr_array((0, len(DIAMETERS_MM)), dtype=np.float32)
