"""Drops the records that cannot be used, and lists each. The radar is not needed for that."""

import numpy as np
import pandas as pd

from rainmill.config.source_schema import Network
from rainmill.inputs.frame import Frame
from rainmill.inputs.gauges.rhythm import (
    in_a_slower_rhythm,
    spans_a_change_of_clocks,
    stated_long_readings,
    wet_after_a_gap,
)
from rainmill.methods.adjustment.gauge_checks import counter_glitches, world_record_mm
from rainmill.model.setting_types import MAX_WINDOW_S
from rainmill.model.time import DAY_S, HOUR_S, Windows
from rainmill.report.findings import some_names
from rainmill.store.table_file import Row

_OFF_GRID = "off the grid"
_LONG, _CLOCKS = "several records in one", "change of clocks"
_AFTER_A_GAP = (
    "wet readings follow days without one, and may span several days. Only those after a weekend "
    "are taken so; set collects_in_gaps to true for all, or false for none"
)
_TOTALS, _CODE = "running totals", "code for missing"
_SET_CUMULATIVE = "set cumulative to true if they are running totals, or else to false"
_SURE_RISES, _RISES_PER_FALL = 20, 4
_CODES = (999.0, 999.9)  # for a missing value, and under a day's world record
_NOTES = {
    _TOTALS: f"values that nearly always rise are NOT USED; {_SET_CUMULATIVE}",
    "no value in the period": "no value in the period",
    "counter glitch": "counter glitches count as missing",
    "counter reset": "counter resets count as missing",
    _LONG: "readings that span several days or records count as missing",
    _CLOCKS: "records across a change of clocks, an hour too long or short, count as missing",
    "negative value": "negative values count as missing",
    "impossible value": "values above the world record count as missing",
    _CODE: "the values 999 and 999.9 count as missing",
    "conflicting values": "different values for the same time count as missing",
    "no position": "no position",
    _OFF_GRID: _OFF_GRID,
}
"""By check, in the order in which they are told."""


class Cleaner:
    """Takes a network in parts, each with all the records of its stations."""

    def __init__(self, frame: Frame, windows: Windows) -> None:
        self._frame, self._duration_s, self._is_any_usable = frame, windows.duration_s, False
        self._rejected: dict[str, list[Row]] = {check: [] for check in _NOTES}
        self._wet_after_gaps: set[str] = set()
        self._only_rising: set[str] = set()

    def findings(self) -> tuple[list[str], list[Row]]:
        """The notes on all the parts so far, and the list of what was dropped."""
        notes, rejected = [], list[Row]()
        for check, rows in self._rejected.items():
            hint = " (are lon and lat swapped?)" * (check == _OFF_GRID and not self._is_any_usable)
            if rows:
                names = some_names({row["station"] for row in rows})
                notes.append(f"{_NOTES[check]}{hint}: {names}.")
            ordered = sorted(rows, key=lambda row: (row["station"], row.get("start_s")))
            rejected += [row | {"check": check + hint} for row in ordered]
        if self._only_rising:
            doubt = f"values that ONLY RISE are taken as each record's rain; {_SET_CUMULATIVE}"
            notes.append(f"{doubt}: {some_names(self._only_rising)}.")
        if self._wet_after_gaps:
            notes.append(f"{_AFTER_A_GAP}: {some_names(self._wet_after_gaps)}.")
        return notes, rejected

    def usable(
        self, records: pd.DataFrame, network: Network, follows_summer_time: bool = False
    ) -> pd.DataFrame:
        frame, records = self._frame, records.sort_values(["station", "end_s"], kind="stable")
        defaults = {"span_s": 0, "needs_label": False, "is_counter": network.cumulative}
        records = records.assign(**{k: v for k, v in defaults.items() if k not in records})
        has_value = self._in_period(records) & (records["mm"] >= 0)
        silent = ~has_value.groupby(records["station"]).transform("any")
        records = self._without_stations(records, silent, "no value in the period")
        margin_s = max(self._duration_s, MAX_WINDOW_S)
        is_near = records["end_s"].between(frame.start_s - margin_s, frame.end_s + margin_s)
        records = self._of_one_length(records[is_near], network, follows_summer_time)
        records = self._sound(records, network)
        nowhere = records[["lon", "lat"]].isna().any(axis=1)
        records = self._without_stations(records, nowhere, "no position")
        places = records[["lon", "lat"]].drop_duplicates()
        places = places[frame.grid.cells_at(places["lon"], places["lat"])[0] < 0]
        positions = pd.MultiIndex.from_frame(records[["lon", "lat"]])
        outside = positions.isin(pd.MultiIndex.from_frame(places))
        self._is_any_usable |= not outside.all()
        return self._without_stations(records, outside, _OFF_GRID)

    def _of_one_length(
        self, records: pd.DataFrame, network: Network, follows_summer_time: bool
    ) -> pd.DataFrame:
        """The rows that have a value. A counter's are judged by their increments instead."""
        if network.cumulative:
            return records.dropna(subset="mm")
        duration_s, is_start = self._duration_s, network.label == "start"
        is_long = stated_long_readings(records, duration_s, is_start)
        if not network.duration:
            is_long |= records["needs_label"] & in_a_slower_rhythm(records, duration_s, is_start)
        is_odd = pd.Series(False, records.index)
        if follows_summer_time:
            is_odd[:] = spans_a_change_of_clocks(records, duration_s, is_start, network.timezone)
            is_odd |= (records["span_s"] - duration_s).abs() == HOUR_S
        records = records.dropna(subset="mm")
        is_long |= self._holds_a_gap(records, network).reindex(is_long.index, fill_value=False)
        records = self._without(records, is_odd[records.index], _CLOCKS)
        return self._without(records, is_long[records.index], _LONG)

    def _holds_a_gap(self, records: pd.DataFrame, network: Network) -> pd.Series:
        """Unless the config tells, only a Monday's reading is taken to hold the days before."""
        is_unknown = network.collects_in_gaps is None and self._duration_s == DAY_S
        if not (network.collects_in_gaps or is_unknown):
            return pd.Series([], dtype=bool)
        readings = records[(records["mm"] >= 0) & (records["needs_label"] | (not is_unknown))]
        is_late, is_after_a_weekend = wet_after_a_gap(readings, self._duration_s)
        if not is_unknown:
            return is_late
        is_doubtful = is_late & (readings["span_s"] == 0)
        doubtful = readings[is_doubtful & self._in_period(readings)]
        self._wet_after_gaps.update(doubtful["station"])
        return is_doubtful & is_after_a_weekend

    def _sound(self, records: pd.DataFrame, network: Network) -> pd.DataFrame:
        records = records.drop_duplicates(["station", "end_s", "mm"])
        if network.cumulative:
            readings = self._unambiguous(self._not_negative(records[records["is_counter"]]))
            records = pd.concat([self._increments(readings), records[~records["is_counter"]]])
        if network.checks.enabled and (falls := records["mm"] < 0).any():
            suspects = records[records["station"].isin(records.loc[falls, "station"])]
            by_station = suspects.groupby("station")["mm"]
            glitch = by_station.transform(lambda mm: counter_glitches(mm.values))
            is_glitch = glitch.astype(bool).reindex(records.index, fill_value=False)
            records = self._without(records, is_glitch, "counter glitch")
        if network.cumulative:
            records = self._without(records, records["mm"] < 0, "counter reset")
        records = self._not_negative(records)
        if "cumulative" not in network.model_fields_set:
            records = self._without_running_totals(records)
        impossible = records["mm"] > world_record_mm(self._duration_s)
        records = self._without(records, impossible, "impossible value")
        return self._unambiguous(self._without(records, records["mm"].isin(_CODES), _CODE))

    def _without_running_totals(self, records: pd.DataFrame) -> pd.DataFrame:
        """Rain falls as often as it rises. With only a few rises, the user is just asked."""
        steps_mm = records.groupby("station")["mm"].diff()
        rises, falls = (
            is_step.groupby(records["station"]).transform("sum")
            for is_step in (steps_mm > 0, steps_mm < 0)
        )
        is_sure = (rises >= _SURE_RISES) & (rises >= _RISES_PER_FALL * falls)
        self._only_rising |= set(records.loc[(rises >= 3) & (falls == 0) & ~is_sure, "station"])
        return self._without_stations(records, is_sure, _TOTALS)

    def _not_negative(self, records: pd.DataFrame) -> pd.DataFrame:
        return self._without(records, records["mm"] < 0, "negative value")

    def _unambiguous(self, records: pd.DataFrame) -> pd.DataFrame:
        conflicts = records.duplicated(["station", "end_s"], keep=False)
        return self._without(records, conflicts, "conflicting values")

    def _increments(self, readings: pd.DataFrame) -> pd.DataFrame:
        """Rain across a gap has no known time, and so is missing."""
        change = readings.groupby("station")[["end_s", "mm"]].diff()
        return readings.assign(mm=change["mm"].round(6))[change["end_s"] == self._duration_s]

    def _in_period(self, records: pd.DataFrame) -> pd.Series:
        frame = self._frame
        return records["end_s"].between(frame.start_s + 1, frame.end_s + self._duration_s - 1)

    def _without(self, records: pd.DataFrame, bad: pd.Series, check: str) -> pd.DataFrame:
        """Back-to-back records of a station share a row of the list."""
        if not (listed := records[bad & self._in_period(records)]).empty:
            goes_on = listed.groupby("station")["end_s"].diff() <= self._duration_s
            runs = listed.groupby(np.cumsum(~goes_on)).agg(
                station=("station", "first"),
                start_s=("end_s", "min"),
                end_s=("end_s", "max"),
                records=("mm", "size"),
                gauge_mm=("mm", "sum"),
            )
            runs["start_s"] -= self._duration_s
            self._rejected[check] += runs.to_dict("records")
        return records[~bad]

    def _without_stations(self, records: pd.DataFrame, bad: pd.Series, check: str) -> pd.DataFrame:
        names = records.loc[bad, "station"].unique()
        self._rejected[check] += [{"station": name} for name in names]
        return records[~bad]
