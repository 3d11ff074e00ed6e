"""Logs with a row for each tip of a bucket, and their sums as records of one length."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Integers

_MIN_ENTRIES, _MOST = 4, 0.8
_JITTER_S = 2
_MAX_TIP_MM, _TIP_TOLERANCE = 1.0, 0.1
_MAX_READOUT_S = 600  # a logger that is read and started again counts as running


def is_tip_log(stamps_s: Integers, values: Field, duration_s: int | None = None) -> bool | None:
    """Whether one gauge has the same small value, or rise, at uneven times. None if too short."""
    if (known := values >= 0).sum() < _MIN_ENTRIES:
        return None
    order = np.lexsort((values[known], stamps_s[known]))
    values = values[known][order]
    has_tips = _are_tips(values) or (is_running_count(values) and _are_tips(np.diff(values)))
    gaps_s = np.diff(np.unique(stamps_s)).astype(np.int64)
    return has_tips and not _keeps_a_rhythm(gaps_s, duration_s)


def is_running_count(readings: Field) -> bool:
    """Of one gauge's values in the order of time. Tips' own values fall as often as they rise."""
    steps = np.diff(readings)
    rising, falling = (steps > 0).sum(), (steps < 0).sum()
    return bool(rising >= min(3, max(2, len(steps))) and rising >= 4 * falling)


def is_evenly_spaced(gaps_s: Integers) -> bool:
    if not len(gaps_s):
        return False
    return bool(np.mean(np.abs(gaps_s - np.median(gaps_s)) <= _JITTER_S) >= _MOST)


def rises(stamps_s: Integers, readings: Field) -> Field:
    """Of a running count. NaN after a reset, or where the entries of some tips are lost."""
    steps = np.diff(readings, prepend=readings[:1]).round(6)
    tip = np.median(steps[steps > 0]) if (steps > 0).any() else np.inf
    is_late = np.diff(stamps_s, prepend=stamps_s[:1]) > _MAX_READOUT_S
    return np.where((steps < 0) | (is_late & (steps > 2.5 * tip)), np.nan, steps)


def tip_sums(
    logs: list[tuple[Integers, Field]], duration_s: int, within_s: tuple[int, int] | None = None
) -> tuple[Integers, Field]:
    """The ends and the rain of one gauge's records, from the times and mm of each of its logs.

    A gauge is dry between the entries of a log, and missing outside them and around a NaN. Logs may
    overlap. A tip at the very end of a record belongs to it.
    """
    logs = [(stamps_s, np.where(mm >= 0, mm, np.nan)) for stamps_s, mm in logs]
    spans_s = _merged([span for log in logs for span in _spans_s(*log, duration_s)])
    first_s, last_s = within_s or (-np.inf, np.inf)
    numbers = [
        np.arange(-(-max(start_s, first_s) // duration_s) + 1, min(end_s, last_s) // duration_s + 1)
        for start_s, end_s in spans_s
    ]
    ends_s = np.concatenate([[], *numbers]).astype(np.int64) * duration_s
    tips = pd.concat(_by_second(*log) for log in logs)
    tips = tips.groupby(level=0).max()  # an entry that two logs have counts once
    record_end_s = -(-tips.index.to_numpy() // duration_s) * duration_s
    sums_mm = tips.groupby(record_end_s).sum().mask(tips.isna().groupby(record_end_s).any())
    return ends_s, sums_mm.reindex(ends_s, fill_value=0.0).to_numpy().round(6)


def _are_tips(values: Field) -> bool:
    """A log may also have a few entries without rain, such as its first and last."""
    tips = values[values > 0]
    if len(values) - len(tips) > max(2, (1 - _MOST) * len(values)) or 2 * len(tips) <= len(values):
        return False
    counts = tips / tips.min()
    is_whole = np.abs(counts - counts.round()) <= _TIP_TOLERANCE * counts
    return bool(tips.min() <= _MAX_TIP_MM and is_whole.all() and np.median(counts) < 1.5)


def _keeps_a_rhythm(gaps_s: Integers, duration_s: int | None) -> bool:
    """Tips may be logged to the minute, so a rhythm of minutes with many gaps is none."""
    if not len(gaps_s):
        return True
    if duration_s and duration_s > 60:
        return bool(np.mean((gaps_s + _JITTER_S) % duration_s <= 2 * _JITTER_S) >= _MOST)
    usual_s = max(round(float(np.median(gaps_s))), 1)
    fits_the_clock = usual_s % 60 == 0 or HOUR_S % usual_s == 0
    return bool(np.gcd.reduce(gaps_s) >= 300) or (is_evenly_spaced(gaps_s) and fits_the_clock)


def _by_second(stamps_s: Integers, mm: Field) -> pd.Series:
    """Rows in a row with one time are several tips. A time that comes again later is a copy."""
    firsts = np.flatnonzero(np.diff(stamps_s, prepend=stamps_s[0] - 1))
    return pd.Series(np.add.reduceat(mm, firsts), stamps_s[firsts])


def _spans_s(stamps_s: Integers, mm: Field, duration_s: int) -> list[tuple[int, int]]:
    """An entry without rain at either end marks when the logger started or stopped."""
    order = np.argsort(stamps_s, kind="stable")
    spans_s = []
    for run in np.split(order, np.flatnonzero(np.isnan(mm[order]))):
        if len(run := run[~np.isnan(mm[run])]):
            start_s, end_s = int(stamps_s[run[0]]), int(stamps_s[run[-1]])
            if run[0] == order[0] and mm[run[0]] > 0:
                start_s = (start_s - 1) // duration_s * duration_s
            if run[-1] == order[-1] and mm[run[-1]] > 0:
                end_s += -end_s % duration_s
            spans_s.append((start_s, end_s))
    return spans_s


def _merged(spans_s: list[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for start_s, end_s in sorted(spans_s):
        if merged and start_s - merged[-1][1] <= _MAX_READOUT_S:
            merged[-1] = merged[-1][0], max(end_s, merged[-1][1])
        else:
            merged.append((start_s, end_s))
    return merged


def tip_stations(tables: Iterable[pd.DataFrame], duration_s: int | None) -> set[str]:
    """A gauge with too few rows to tell is like the others, if they agree."""
    verdicts = {
        station: is_tip_log(rows["stamp_s"].to_numpy(), rows["mm"].to_numpy(), duration_s)
        for table in tables
        for station, rows in table.groupby("station")
    }
    all_are = set(verdicts.values()) - {None} == {True}
    return {station for station, verdict in verdicts.items() if verdict or all_are}


def tip_records(
    entries: pd.DataFrame, duration_s: int, is_counter: bool, within_s: tuple[int, int] | None
) -> pd.DataFrame:
    """Columns station, lon, lat, end_s and mm. Each file of a gauge is a log of its own."""
    parts = []
    for (station, lon, lat), rows in entries.groupby(["station", "lon", "lat"], dropna=False):
        ends_s, mm = tip_sums(list(_logs(rows, is_counter)), duration_s, within_s)
        if not len(ends_s):  # so that the gauge is named among those without a value
            ends_s, mm = np.zeros(1, np.int64), np.full(1, np.nan)
        names = pd.Series([station] * len(mm), dtype=object)
        columns = {"station": names, "lon": lon, "lat": lat, "end_s": ends_s, "mm": mm}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _logs(rows: pd.DataFrame, is_counter: bool) -> Iterator[tuple[Integers, Field]]:
    for _, log in rows.groupby("file"):
        readings = log[log["mm"] >= 0].sort_values(["stamp_s", "mm"])
        stamps_s, values = readings["stamp_s"].to_numpy(), readings["mm"].to_numpy()
        if len(values) and not log["is_tip"].any() and (is_counter or is_running_count(values)):
            yield stamps_s, rises(stamps_s, values)
        else:
            yield log["stamp_s"].to_numpy(), log["mm"].to_numpy()
