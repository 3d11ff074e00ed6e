"""The times of an instrument's log, in which any line may be corrupt."""

import re

import numpy as np
import pandas as pd

from rainmill.formats.instruments.drop_options import DropOptions, SettingNeededError
from rainmill.formats.tables.time_stamps import DayOrderError, parse_stamps
from rainmill.model.time import DAY_S, format_time
from rainmill.model.units import Field

_YEARS = range(1980, 2100)
_STRAY_GAP_S = 90 * DAY_S
_STRAY_SHARE = 0.01
_USUAL_INTERVALS_S = np.array([1, 2, 5, 10, 15, 20, 30, 60])
_BETWEEN_INTERVALS_S = (_USUAL_INTERVALS_S[1:] + _USUAL_INTERVALS_S[:-1]) / 2
_NEIGHBOURS, _MIN_SHORT_SHARE = 21, 0.2
_RESET_S = 5 * 366 * DAY_S


def logger_times_s(texts: list[str], options: DropOptions) -> tuple[Field, bool]:
    """NaN for a corrupt one. Also whether UTC had to be assumed."""
    texts = list(map(_plain, texts))
    try:
        stamps = [
            stamp if stamp and stamp.has_hour and stamp.clock.year in _YEARS else None
            for stamp in parse_stamps(texts, options.day_first)
        ]
    except DayOrderError as error:
        raise SettingNeededError(str(error)) from None
    if not any(stamps):
        raise ValueError(f"'{texts[0][:30]}' is no time like 2018-10-28 12:00:30; check `fields`")
    clocks = pd.DatetimeIndex([stamp and stamp.clock for stamp in stamps])
    offsets_s = np.array([stamp.utc_offset_s if stamp else 0 for stamp in stamps])
    is_local = np.isnan(offsets_s)
    local_s = _seconds(_from_zone(clocks, options.timezone or "UTC"))
    time_s = np.where(is_local, local_s, _seconds(clocks) - offsets_s)
    if not (time_s % 60 > 0).any() and np.mean(np.diff(time_s, prepend=0) == 0) > 0.25:
        raise ValueError("several records share each time, as if it had lost its seconds")
    return _without_strays(time_s), bool(is_local.any()) and options.timezone is None


def intervals_s(time_s: Field) -> Field:
    """Each record's length: the usual spacing around it, so that a gap adds nothing.

    Loggers stamp a second early or late, and their interval can be changed.
    """
    known_s = np.unique(time_s[np.isfinite(time_s)])
    if len(known_s) < 2:
        raise ValueError("one record does not show how long it is; set interval_s")
    steps_s = np.diff(known_s)
    nearest_s = _USUAL_INTERVALS_S[np.digitize(steps_s, _BETWEEN_INTERVALS_S)]
    steps_s = np.where(np.abs(nearest_s - steps_s) <= 2, nearest_s, steps_s)
    if (short := steps_s <= _USUAL_INTERVALS_S[-1]).mean() < _MIN_SHORT_SHARE:
        return np.full(len(time_s), np.median(steps_s))
    around = pd.Series(steps_s[short]).rolling(_NEIGHBOURS, min_periods=1, center=True)
    usual_s = around.quantile(0.5, interpolation="lower").to_numpy()
    return np.asarray(usual_s[np.searchsorted(known_s[1:][short][:-1], time_s)])


def _plain(text: str) -> str:
    if re.fullmatch(r"1\d{9}(\.\d*)?", text):
        return format_time(int(float(text)))
    return re.sub(r"(:\d\d:\d\d)[.,]\d+", r"\1", text.strip("[] ")).replace("_", " ")


def _from_zone(clocks: pd.DatetimeIndex, timezone: str) -> pd.DatetimeIndex:
    """In the hour that summer time's end repeats, a clock that has been later is in winter."""
    is_summer = ~(clocks <= pd.Series(clocks).cummax().shift().to_numpy())
    return clocks.tz_localize(timezone, ambiguous=is_summer, nonexistent="NaT").tz_convert(None)


def _seconds(clocks: pd.DatetimeIndex) -> Field:
    return np.asarray((clocks - pd.Timestamp(0)) / pd.Timedelta(1, "s"), float)


def _without_strays(time_s: Field) -> Field:
    """A few records months from all others have a wrong digit. Years earlier, a clock was reset."""
    known_s = np.sort(time_s[np.isfinite(time_s)])
    clusters_s = np.split(known_s, np.flatnonzero(np.diff(known_s) > _STRAY_GAP_S) + 1)
    clusters_s = [
        cluster_s for cluster_s in clusters_s if len(cluster_s) >= _STRAY_SHARE * len(known_s)
    ]
    kept_s = clusters_s[-1:]
    for cluster_s in reversed(clusters_s[:-1]):
        if kept_s[-1][0] - cluster_s[-1] < _RESET_S:
            kept_s.append(cluster_s)
    return np.where(np.isin(time_s, np.concatenate([[], *kept_s])), time_s, np.nan)
