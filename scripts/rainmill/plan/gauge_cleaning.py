"""Drops the records that cannot be used, and lists each. The radar is not needed for that."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from rainmill.methods.record_checks import counter_glitches, world_record_mm
from rainmill.model.time import Windows
from rainmill.plan.frame import Frame
from rainmill.plan.schema import MAX_WINDOW_S
from rainmill.plan.source_schema import Network
from rainmill.report.findings import some_names
from rainmill.store.table_file import Row


class Cleaner:
    def __init__(self, frame: Frame, windows: Windows, note: Callable[[str], None]) -> None:
        self._frame, self._duration_s, self._note = frame, windows.duration_s, note
        self.rejected: list[Row] = []

    def usable(self, records: pd.DataFrame, network: Network) -> pd.DataFrame:
        frame, records = self._frame, records.sort_values(["station", "end_s"], kind="stable")
        has_value = self._in_period(records) & (records["mm"] >= 0)
        silent = ~has_value.groupby(records["station"]).transform("any")
        records = self._without_stations(records, silent, "no value in the period")
        margin_s = max(self._duration_s, MAX_WINDOW_S)
        records = records[
            records["end_s"].between(frame.start_s - margin_s, frame.end_s + margin_s)
        ]
        records = self._sound(records.dropna(subset="mm"), network)
        nowhere = records[["lon", "lat"]].isna().any(axis=1)
        records = self._without_stations(records, nowhere, "no position")
        places = records[["lon", "lat"]].drop_duplicates()
        places = places[frame.grid.cells_at(places["lon"], places["lat"])[0] < 0]
        outside = pd.MultiIndex.from_frame(records[["lon", "lat"]]).isin(
            pd.MultiIndex.from_frame(places)
        )
        hint = " (are lon and lat swapped?)" if outside.all() else ""
        return self._without_stations(records, outside, f"off the grid{hint}")

    def _sound(self, records: pd.DataFrame, network: Network) -> pd.DataFrame:
        records = records.drop_duplicates(["station", "end_s", "mm"])
        if network.cumulative:
            records = self._increments(self._unambiguous(self._not_negative(records)))
        if network.checks.enabled and (falls := records["mm"] < 0).any():
            suspects = records[records["station"].isin(records.loc[falls, "station"])]
            glitch = suspects.groupby("station")["mm"].transform(
                lambda mm: counter_glitches(mm.values)
            )
            is_glitch = glitch.astype(bool).reindex(records.index, fill_value=False)
            records = self._without(records, is_glitch, "counter glitch", "counter glitches")
        if network.cumulative:
            records = self._without(records, records["mm"] < 0, "counter reset", "counter resets")
        records = self._not_negative(records)
        impossible = records["mm"] > world_record_mm(self._duration_s)
        plural = "values above the world record"
        return self._unambiguous(self._without(records, impossible, "impossible value", plural))

    def _not_negative(self, records: pd.DataFrame) -> pd.DataFrame:
        return self._without(records, records["mm"] < 0, "negative value", "negative values")

    def _unambiguous(self, records: pd.DataFrame) -> pd.DataFrame:
        conflicts = records.duplicated(["station", "end_s"], keep=False)
        plural = "different values for the same time"
        return self._without(records, conflicts, "conflicting values", plural)

    def _increments(self, readings: pd.DataFrame) -> pd.DataFrame:
        """Rain across a gap has no known time, and so is missing."""
        change = readings.groupby("station")[["end_s", "mm"]].diff()
        return readings.assign(mm=change["mm"].round(6))[change["end_s"] == self._duration_s]

    def _in_period(self, records: pd.DataFrame) -> pd.Series:
        frame = self._frame
        return records["end_s"].between(frame.start_s + 1, frame.end_s + self._duration_s - 1)

    def _without(
        self, records: pd.DataFrame, bad: pd.Series, check: str, plural: str
    ) -> pd.DataFrame:
        """Back-to-back records of a station share a row of the list."""
        if not (listed := records[bad & self._in_period(records)]).empty:
            self._note(f"{plural} count as missing: {some_names(listed['station'].unique())}.")
            goes_on = listed.groupby("station")["end_s"].diff() <= self._duration_s
            runs = listed.groupby(np.cumsum(~goes_on)).agg(
                station=("station", "first"),
                start_s=("end_s", "min"),
                end_s=("end_s", "max"),
                records=("mm", "size"),
                gauge_mm=("mm", "sum"),
            )
            runs["start_s"] -= self._duration_s
            self.rejected += runs.assign(check=check).to_dict("records")
        return records[~bad]

    def _without_stations(self, records: pd.DataFrame, bad: pd.Series, why: str) -> pd.DataFrame:
        if names := sorted(records.loc[bad, "station"].unique()):
            self._note(f"{why}: {some_names(names)}.")
            self.rejected += [{"station": name, "check": why} for name in names]
        return records[~bad]
