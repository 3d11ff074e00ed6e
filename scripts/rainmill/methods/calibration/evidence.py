"""From single readings of an offset to values for days and periods. All of it is ours."""

from collections.abc import Sequence
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from rainmill.model.settings import Settings, setting
from rainmill.model.time import DAY_S, HOUR_S
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import Sweep

_WET_RADOME_DBZ, _OVERHEAD_M = 20.0, (1000.0, 4000.0)
_SMOOTHED_DAYS, _HELD_DAYS = 2, 7
By = Literal["day", "period"]
BY = "Whether each day gets its own offset, smoothed over five days, or each maintenance period."


class EvidenceSettings(Settings):
    """Of a source in the radar's own data."""

    accuracy_db: ClassVar[float]
    """What no amount of data improves on."""
    counted: ClassVar[str]
    """What `min_count` counts."""

    min_count: int
    max_offset_db: float = setting(
        10.0,
        "A larger offset is taken for a fault, and not applied.",
        unit="dB",
        source="ours",
        gt=0,
    )


class SourceSettings(EvidenceSettings):
    """Of a method of the `calibration` stage."""

    offset_db: float | None = setting(
        None,
        "A known offset, which is added to the measured dBZ in place of the estimate.",
        unit="dB",
    )
    by: By = setting("period", BY)


class Reading(NamedTuple):
    """What must be added, by one volume."""

    offset_db: float
    samples: int
    error_db: float = 0.0
    """The standard error, as far as the volume shows it."""
    is_wet: bool = False
    """Whether the radome may be. Such readings serve only a day that has too few others."""


class Estimate(NamedTuple):
    offset_db: float
    uncertainty_db: float
    """Twice the standard error, joined with the source's accuracy."""
    n: int


def middle_mean(values: Field) -> float:
    """Of the middle half. A median would keep to the steps in which files store their values."""
    return float(np.sort(values)[len(values) // 4 : len(values) - len(values) // 4].mean())


def standard_error_db(values_db: Field) -> float:
    """Of the median of independent values."""
    return float(1.25 * np.ptp(np.quantile(values_db, [0.16, 0.84])) / 2 / len(values_db) ** 0.5)


def joined(parts: Sequence[Estimate], accuracy_db: float) -> Estimate:
    """Their median. Its error follows from their scatter, or from their own if that says more."""
    offsets_db, bounds_db, counts = np.transpose(parts)
    own_db = np.median(np.sqrt(np.maximum(bounds_db**2 - accuracy_db**2, 0))) / len(parts) ** 0.5
    bound_db = np.hypot(max(2 * standard_error_db(offsets_db), own_db), accuracy_db)
    return Estimate(float(np.median(offsets_db)), float(bound_db), int(counts.sum()))


def as_readings(times_s: Field, offsets_db: Field) -> Field:
    """Rows for `by_day`, of the single values that are known."""
    rows = np.column_stack([times_s, offsets_db, np.tile([1, 0, 0], (len(times_s), 1))])
    return np.asarray(rows[~np.isnan(offsets_db)])


def by_day(readings: Field, accuracy_db: float, min_count: int = 1) -> dict[int, Estimate]:
    """From rows of a time and a `Reading`. The volumes of one hour count as one value."""
    days = {}
    for day_s, day in _grouped(readings, DAY_S):
        dry = day[day[:, 4] == 0]
        day = dry if dry[:, 2].sum() >= min_count else day
        hours = [
            Estimate(
                float(np.median(hour[:, 1])),
                float(np.hypot(2 * np.median(hour[:, 3]), accuracy_db)),
                int(hour[:, 2].sum()),
            )
            for _, hour in _grouped(day, HOUR_S)
        ]
        if (found := joined(hours, accuracy_db)).n >= min_count:
            days[day_s] = found
    return days


def offsets_by_day(days: dict[int, Estimate], wanted_s: Sequence[int]) -> dict[int, float]:
    """A running median, which keeps a step sharp. A day far from any estimate gets none."""
    known_s, known_db = np.array(list(days)), np.array([day.offset_db for day in days.values()])
    offsets_db = {}
    for day_s in wanted_s:
        away = np.abs(known_s - day_s) // DAY_S
        if away.min() <= _HELD_DAYS:
            offsets_db[day_s] = float(np.median(known_db[away <= away.min() + _SMOOTHED_DAYS]))
    return offsets_db


def has_wet_radome(sweep: Sweep) -> bool:
    """By the echo all around the radar, in a sweep that looks over most of the clutter."""
    near = sweep.dbz[:, (sweep.range_m > _OVERHEAD_M[0]) & (sweep.range_m < _OVERHEAD_M[1])]
    return near.size > 0 and bool(np.median(np.fmax(near, NO_ECHO_DBZ)) > _WET_RADOME_DBZ)


def _grouped(rows: Field, length_s: int) -> list[tuple[int, Field]]:
    starts_s = rows[:, 0] // length_s * length_s
    return [(int(start_s), rows[starts_s == start_s]) for start_s in np.unique(starts_s)]
