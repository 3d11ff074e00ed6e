"""How long a network's records last and when they end, also where summer time moves that.

Some readings hold the rain of several records, and so belong to none of them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pandas as pd

from rainmill.formats.gauges.user_tables import COLLECTED_LATER
from rainmill.model.errors import InputError
from rainmill.model.time import DAY_S, HOUR_S, Windows, format_time
from rainmill.model.units import Mask

SUMMER, WINTER = "summer time", "winter time"
_MIN_SEASON_S = 20 * DAY_S
_MIN_RUN = 4
_MONDAY = 4  # in days after 1970 began, modulo 7


def spacings_s(table: pd.DataFrame) -> pd.Series:
    """The shortest of each station, but for the short day on which summer time begins."""
    stamps = table[["station", "stamp_s"]].drop_duplicates().sort_values("stamp_s")
    gaps_s = stamps.groupby("station")["stamp_s"].diff()
    whole_hours = gaps_s / HOUR_S
    is_short_day = whole_hours.isin([5, 11, 23, 167])
    return (gaps_s + HOUR_S * is_short_day).groupby(stamps["station"]).min().dropna()


def rhythms(tables: Iterable[pd.DataFrame], duration_s: int) -> dict[str, Windows]:
    """One under no name, or those of summer and winter time. An error names what is off."""
    counts, examples = Counter[int](), dict[int, tuple[str, int]]()
    ends_s: dict[int, set[int]] = defaultdict(set)
    for table in tables:
        table = table[table["span_s"].isin([0, duration_s])]
        offsets_s = table["end_s"] % duration_s
        counts.update(offsets_s.value_counts().to_dict())
        for row, offset_s in offsets_s.drop_duplicates().items():
            examples.setdefault(offset_s, (table["station"][row], table["end_s"][row]))
        for end_s in table["end_s"].unique().tolist() if duration_s > HOUR_S else ():
            ends_s[end_s % duration_s].add(end_s)
    if seasons := _seasons(ends_s, duration_s):
        return seasons
    windows = Windows(duration_s, max(sorted(counts), key=counts.__getitem__, default=0))
    for offset_s, (station, end_s) in examples.items():
        if offset_s != windows.offset_s:
            record = f"the record of {station} that ends {format_time(end_s)}"
            remedy = "give each rhythm a network of its own, or set tips: true for logs of tips"
            raise InputError(f"{record} is off the {windows} rhythm; {remedy}")
    return {"": windows}


def spans_a_change_of_clocks(
    table: pd.DataFrame, duration_s: int, is_start_labelled: bool, timezone: str | None
) -> Mask:
    """The records that last an hour more or less, in a table sorted by station and time."""
    steps_s = table.groupby("station")["end_s"].diff(-1 if is_start_labelled else 1).abs()
    is_odd = np.asarray((steps_s - duration_s).abs() == HOUR_S)
    if not timezone:
        return is_odd
    # The record beside it may be absent.
    start, end = (
        pd.to_datetime(edges_s, unit="s", utc=True).dt.tz_convert(timezone).dt.tz_localize(None)
        for edges_s in (table["end_s"] - duration_s, table["end_s"])
    )
    return np.asarray(is_odd | (end - start != pd.Timedelta(seconds=duration_s)))


def _seasons(ends_s: dict[int, set[int]], duration_s: int) -> dict[str, Windows]:
    """Two rhythms an hour apart, which take turns for months and are never kept side by side."""
    if len(ends_s) != 2:
        return {}
    summer_s, winter_s = sorted(ends_s, key=lambda s: (s + HOUR_S) % duration_s not in ends_s)
    if (summer_s + HOUR_S) % duration_s != winter_s:
        return {}
    in_order_s = sorted(ends_s[summer_s] | ends_s[winter_s])
    changes_s = [(a, b) for a, b in pairwise(in_order_s) if (b - a) % duration_s]
    if any(b - a < duration_s - HOUR_S for a, b in changes_s):
        return {}
    if any(later[1] - earlier[0] < _MIN_SEASON_S for earlier, later in pairwise(changes_s)):
        return {}
    return {WINTER: Windows(duration_s, winter_s), SUMMER: Windows(duration_s, summer_s)}


def stated_long_readings(
    records: pd.DataFrame, duration_s: int, is_start_labelled: bool
) -> pd.Series:
    """By a stated span or a mark, in a table sorted by station and time.

    The zeros within such a span only fill their rows, and are counted among them.
    """
    span_s, by_station = records["span_s"], records["station"]
    is_long = (span_s > 0) & (span_s != duration_s) & records["mm"].notna()
    if not (is_long.any() or (span_s == COLLECTED_LATER).any()):
        return is_long
    marks = pd.Series(np.nan, records.index).mask(records["mm"].notna(), 0.0)
    marks = marks.mask(span_s == COLLECTED_LATER, 1.0)
    follows_a_mark = marks.groupby(by_station).ffill().groupby(by_station).shift() == 1
    is_wet_and_long = is_long & (records["mm"] > 0)
    starts_s = (records["end_s"] - span_s).where(is_wet_and_long)
    is_within = records["end_s"] > starts_s.groupby(by_station).bfill()
    if is_start_labelled:  # then the table does not tell on which side the other days lie
        ends_s = (records["end_s"] + span_s).where(is_wet_and_long)
        is_within |= records["end_s"] < ends_s.groupby(by_station).ffill()
    return is_long | (follows_a_mark & (records["mm"] > 0)) | (is_within & (records["mm"] == 0))


def in_a_slower_rhythm(
    records: pd.DataFrame, duration_s: int, is_start_labelled: bool
) -> pd.Series:
    """The sorted rows of a time in which a gauge steadily reported less often."""
    by_station = records["station"]
    gaps_s = records["end_s"].groupby(by_station).diff(-1 if is_start_labelled else 1).abs()
    gaps_s = gaps_s.groupby(by_station).bfill().groupby(by_station).ffill()
    runs = ((gaps_s != gaps_s.shift()) | (by_station != by_station.shift())).cumsum()
    return (gaps_s > 1.5 * duration_s) & (runs.groupby(runs).transform("size") >= _MIN_RUN)


def wet_after_a_gap(readings: pd.DataFrame, duration_s: int) -> tuple[pd.Series, pd.Series]:
    """Among sorted rows that have values: all of them, and those of a Monday after a weekend."""
    gaps_s = readings.groupby("station")["end_s"].diff()
    is_wet_and_late = (gaps_s > 1.5 * duration_s) & (readings["mm"] > 0)
    east_deg = (readings["lon"].fillna(0) + 180) % 360 - 180
    solar_time_s = readings["end_s"] + east_deg / 360 * DAY_S
    is_monday = solar_time_s // DAY_S % 7 == _MONDAY
    return is_wet_and_late, is_wet_and_late & is_monday & (gaps_s < 3.5 * DAY_S)
