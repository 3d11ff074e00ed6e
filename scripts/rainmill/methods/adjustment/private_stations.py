"""The checks and the bias correction of private weather stations (de Vos et al. 2019).

Unlike the paper, outliers and biases are judged once a day, from at most the 20 nearest neighbours.
"""

from collections import deque

import numpy as np

from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field, Integers, Mask

FAULTS = ("", "false zeros", "high influx", "outlier", "no verdict")
FALSE_ZEROS, HIGH_INFLUX, OUTLIER, NO_VERDICT = range(1, 5)
_NEIGHBOURS = 20
_FALSE_ZERO_S, _LIGHT_MM = 1800, 0.4
_USUAL_DAYS, _MOST_DAYS = 14, 56
_MIN_WET_RECORDS, _MIN_SHARED_RECORDS, _MIN_CHANGE = 100, 200, 1.2
_DE_VOS = "de Vos et al. 2019"


class PrivateSettings(Settings):
    enabled: bool = setting(
        False, "Whether these are private stations. They adjust, and never score."
    )
    factor: float = setting(
        1.24,
        "What a typical station's rain must be multiplied by. The default is that of Netatmo's in "
        "Amsterdam.",
        source=_DE_VOS,
        ge=0.5,
        le=2,
    )
    max_distance_m: float = setting(
        10_000.0, "Stations this near are neighbours.", unit="m", source=_DE_VOS, gt=0
    )
    min_neighbours: int = setting(
        5, "With fewer there is no verdict.", source=_DE_VOS, ge=1, le=_NEIGHBOURS
    )
    influx_mm: float = setting(
        10.0,
        "A record with more is rejected. Where the neighbours have over 0.4 mm, the limit grows "
        "with their rain.",
        unit="mm",
        source=_DE_VOS,
        gt=0,
    )
    min_correlation: float = setting(
        0.15,
        "A station whose median correlation with its neighbours is lower is an outlier.",
        source=_DE_VOS,
        ge=-1,
        le=1,
    )
    strict: bool = setting(
        False, "Whether records without a verdict are rejected too.", source=_DE_VOS
    )


class PrivateStations:
    """Takes a network's days in order, each on (record, station)."""

    def __init__(self, positions_m: Field, record_s: int, settings: PrivateSettings) -> None:
        from scipy.spatial import cKDTree  # every plan imports these settings

        count, self._record_s, self._settings = len(positions_m), record_s, settings
        reach_m = settings.max_distance_m
        near = cKDTree(positions_m).query(
            positions_m, _NEIGHBOURS + 1, distance_upper_bound=reach_m
        )[1]
        self._near = np.where(near == np.arange(count)[:, None], count, near)
        """`count` stands for none."""
        self._dry_in_rain_s, self._is_stuck = np.zeros(count), np.zeros(count, bool)
        self._days: deque[tuple[Integers, Field]] = deque(maxlen=_MOST_DAYS)
        self.factors = np.full(count, settings.factor)

    def faults(self, depth_mm: Field) -> Integers:
        """Indices into `FAULTS`. It also brings `factors` up to date."""
        settings, median_mm = self._settings, np.array([*map(self._median_mm, depth_mm)])
        limit_mm = settings.influx_mm * np.maximum(median_mm / _LIGHT_MM, 1)
        faults = np.where(depth_mm > limit_mm, HIGH_INFLUX, 0)
        faults[np.array([*map(self._false_zeros, depth_mm, median_mm)])] = FALSE_ZEROS
        sound_mm = np.where(faults > 0, np.nan, depth_mm)
        self._days.append(((sound_mm > 0).sum(axis=0), self._moments(sound_mm)))
        correlation, share = self._agreement()
        is_outlier = correlation < settings.min_correlation
        faults[(faults == 0) & is_outlier] = OUTLIER
        if settings.strict:
            faults[(faults == 0) & np.isnan(median_mm + correlation)] = NO_VERDICT
        with np.errstate(divide="ignore", invalid="ignore"):
            candidate = settings.factor / share
            has_changed = np.abs(np.log(candidate / self.factors)) > np.log(_MIN_CHANGE)
        self.factors = np.where(has_changed & ~is_outlier & (share > 0), candidate, self.factors)
        return np.where(np.isnan(depth_mm), 0, faults)

    def _around(self, depth_mm: Field) -> Field:
        """One record at each station's neighbours."""
        return np.append(depth_mm, np.nan)[self._near]

    def _median(self, values: Field) -> Field:
        """Over the neighbours, if there are enough."""
        count, ordered = (~np.isnan(values)).sum(axis=1), np.sort(values)
        middle = np.column_stack([np.maximum(count - 1, 0) // 2, count // 2])
        median = np.take_along_axis(ordered, middle, 1).mean(axis=1)
        return np.where(count >= self._settings.min_neighbours, median, np.nan)

    def _median_mm(self, depth_mm: Field) -> Field:
        return self._median(self._around(depth_mm))

    def _false_zeros(self, depth_mm: Field, median_mm: Field) -> Mask:
        """For the next record. The flag stays until the station reports rain."""
        is_zero, is_wet = depth_mm == 0, depth_mm > 0
        self._dry_in_rain_s[is_wet | (median_mm == 0)] = 0
        self._dry_in_rain_s[is_zero & (median_mm > 0)] += self._record_s
        self._is_stuck = ~is_wet & (self._is_stuck | (self._dry_in_rain_s > _FALSE_ZERO_S))
        return np.asarray(self._is_stuck & is_zero)

    def _moments(self, depth_mm: Field) -> Field:
        """(6, station, neighbour): the sums of 1, x, y, xx, yy and xy over their shared records."""
        sums = np.zeros((6, *self._near.shape), np.float32)
        for record_mm in depth_mm:
            around_mm = self._around(record_mm)
            is_shared = ~np.isnan(around_mm + record_mm[:, None])
            sums[0] += is_shared
            if (record_mm > 0).any():
                x, y = (np.where(is_shared, mm, 0) for mm in (record_mm[:, None], around_mm))
                sums[1:] += x, y, x * x, y * y, x * y
        return sums

    def _agreement(self) -> tuple[Field, Field]:
        """Each station's median correlation with its neighbours, and its rain over theirs.

        Two weeks are stretched until they hold enough of its wet records.
        """
        wet, sums = np.zeros(len(self._near)), np.zeros(self._days[0][1].shape)
        for age, (wet_records, moments) in enumerate(reversed(self._days)):
            is_open = (wet < _MIN_WET_RECORDS) | (age < _USUAL_DAYS)
            wet[is_open] += wet_records[is_open]
            sums[:, is_open] += moments[:, is_open]
        is_usable = (sums[0] > _MIN_SHARED_RECORDS) & (wet >= _MIN_WET_RECORDS)[:, None]
        n, x, y, xx, yy, xy = np.where(is_usable, sums, np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            correlation = (n * xy - x * y) / np.sqrt((n * xx - x * x) * (n * yy - y * y))
            return self._median(correlation), self._median(np.where(y > 0, x / y, np.nan))
