"""The times of an instrument's log, in which any line may be corrupt."""

import re

import numpy as np
import pandas as pd

from rainmill.formats.drop_options import DropOptions, SettingNeededError
from rainmill.formats.time_stamps import DayOrderError, parse_stamps
from rainmill.model.time import DAY_S
from rainmill.model.units import Field

_YEARS = range(1980, 2100)
_STRAY_GAP_S = 90 * DAY_S
_STRAY_SHARE = 0.01
_USUAL_INTERVALS_S = np.array([1, 2, 5, 10, 15, 20, 30, 60])


def logger_times_s(texts: list[str], options: DropOptions) -> tuple[Field, bool]:
    """NaN for a corrupt one. Also whether UTC had to be assumed."""
    texts = [re.sub(r"(:\d\d:\d\d)[.,]\d+", r"\1", text) for text in texts]
    try:
        stamps = [
            own if own and own.has_hour and own.clock.year in _YEARS else None
            for own in parse_stamps(texts, options.day_first)
        ]
    except DayOrderError as error:
        raise SettingNeededError(str(error)) from None
    if not any(stamps):
        raise ValueError(f"'{texts[0][:30]}' is no time; check `fields` and `day_first`")
    clocks = pd.DatetimeIndex([own and own.clock for own in stamps])
    offsets_s = np.array([own.utc_offset_s if own else 0 for own in stamps])
    is_local = np.isnan(offsets_s)
    local_s = _seconds(_from_zone(clocks, options.timezone or "UTC"))
    time_s = np.where(is_local, local_s, _seconds(clocks) - offsets_s)
    return _without_strays(time_s), bool(is_local.any()) and options.timezone is None


def usual_interval_s(time_s: Field) -> float:
    """Loggers stamp a second early or late."""
    steps_s = np.diff(np.unique(time_s[np.isfinite(time_s)]))
    if not len(steps_s):
        raise ValueError("one record does not show how long it is; set interval_s")
    usual_s = float(np.quantile(steps_s, 0.5, method="lower"))
    nearest_s = float(_USUAL_INTERVALS_S[np.abs(_USUAL_INTERVALS_S - usual_s).argmin()])
    return nearest_s if abs(nearest_s - usual_s) <= 2 else usual_s


def _from_zone(clocks: pd.DatetimeIndex, timezone: str) -> pd.DatetimeIndex:
    """In the hour that summer time's end repeats, a clock that has been later is in winter."""
    is_summer = ~(clocks <= pd.Series(clocks).cummax().shift().to_numpy())
    return clocks.tz_localize(timezone, ambiguous=is_summer, nonexistent="NaT").tz_convert(None)


def _seconds(clocks: pd.DatetimeIndex) -> Field:
    return np.asarray((clocks - pd.Timestamp(0)) / pd.Timedelta(1, "s"), float)


def _without_strays(time_s: Field) -> Field:
    """A few records that lie months from all others have a wrong digit, or a clock just reset."""
    known_s = np.sort(time_s[np.isfinite(time_s)])
    for cluster_s in np.split(known_s, np.flatnonzero(np.diff(known_s) > _STRAY_GAP_S) + 1):
        if len(cluster_s) < _STRAY_SHARE * len(known_s):
            time_s = np.where(np.isin(time_s, cluster_s), np.nan, time_s)
    return time_s
