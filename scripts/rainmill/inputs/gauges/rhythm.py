"""How long a network's records last and when they end, also where summer time moves that."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pandas as pd

from rainmill.model.errors import InputError
from rainmill.model.time import DAY_S, HOUR_S, Windows, format_time
from rainmill.model.units import Mask

SUMMER, WINTER = "summer time", "winter time"
_MIN_SEASON_S = 20 * DAY_S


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
