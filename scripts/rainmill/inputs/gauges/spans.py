"""Readings that hold the rain of several records, and so belong to none of them."""

import numpy as np
import pandas as pd

from rainmill.formats.gauges.user_tables import COLLECTED_LATER
from rainmill.model.time import DAY_S

_MIN_RUN = 4
_MONDAY = 4  # in days after 1970 began, modulo 7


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
