"""The gauges of a network that log single tips, and their records."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from rainmill.formats.gauges.tip_logs import is_running_count, is_tip_log, rises, tip_sums
from rainmill.model.units import Field, Integers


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
        parts.append(
            pd.DataFrame({"station": names, "lon": lon, "lat": lat, "end_s": ends_s, "mm": mm})
        )
    return pd.concat(parts, ignore_index=True)


def _logs(rows: pd.DataFrame, is_counter: bool) -> Iterator[tuple[Integers, Field]]:
    for _, log in rows.groupby("file"):
        readings = log[log["mm"] >= 0].sort_values(["stamp_s", "mm"])
        stamps_s, values = readings["stamp_s"].to_numpy(), readings["mm"].to_numpy()
        if len(values) and not log["is_tip"].any() and (is_counter or is_running_count(values)):
            yield stamps_s, rises(stamps_s, values)
        else:
            yield log["stamp_s"].to_numpy(), log["mm"].to_numpy()
