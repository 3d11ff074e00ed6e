"""The jobs that use gauges: adjustment, and the pairs that are scored."""

from collections import defaultdict
from typing import Any

import pandas as pd

from rainmill.model.time import HOUR_S, Windows, format_day, format_duration
from rainmill.plan.code_key import digest
from rainmill.plan.config import Config
from rainmill.plan.frame import Frame
from rainmill.plan.gauges import GaugeNetwork
from rainmill.plan.graph import Graph, Product, slug
from rainmill.plan.grid_jobs import Daily, covering, ends_by_day
from rainmill.store.gauge_file import COLUMNS, gauge_text


class GaugeJobs:
    """For one variant. `unadjusted` says why it is not adjusted at all, if it is not."""

    def __init__(
        self,
        graph: Graph,
        config: Config,
        variant: str,
        frame: Frame,
        networks: list[GaugeNetwork],
        notes: list[str],
    ) -> None:
        self._graph, self._config, self._frame, self._notes = graph, config, frame, notes
        section = config.grid_section(variant, "adjustment")
        duration_s, end_hour = section.pop("duration"), section.pop("end_hour")
        self._adjusters = [network for network in networks if "adjust" in network.use]
        self.unadjusted: str | None = None
        if section["method"] == "none":
            self.unadjusted = "the adjustment method is none"
        elif not self._adjusters:
            self.unadjusted = "no gauges are configured to adjust"
        elif all(network.records.empty for network in self._adjusters):
            self.unadjusted = "no gauge on the grid has a value in the period"
        else:
            self._choose_windows(duration_s, end_hour)
        self._settings: dict[str, Any] = frame.as_settings() | {
            "adjustment": {"method": "none"} if self.unadjusted else section,
            "min_availability": config.scope.min_availability,
        }

    def add_adjustments(self, accumulations: Daily) -> Daily:
        if self.unadjusted:
            return {}
        products = {}
        for day_s in self._frame.days_s:
            span = self._frame.span_on(day_s)
            ends_s = self._windows.ends_overlapping(span["start_s"], span["end_s"])
            windows = [(end_s - self._windows.duration_s, end_s) for end_s in ends_s]
            inputs = {
                "accumulation": covering(accumulations, windows[0][0], windows[-1][1]),
                "gauges": [self._hand_over(day_s, self._adjusting_sums(**span))],
            }
            method, details = self._settings["adjustment"]["method"], span | {"windows": windows}
            products[day_s] = self._graph.add_job(
                "adjustment", method, format_day(day_s), self._settings, details, inputs
            )
        return products

    def add_pairs(self, network: GaugeNetwork, accumulations: Daily) -> list[Product]:
        same_site_m = self._config.scope.evaluation.same_site_m
        settings: dict[str, Any] = {**self._settings, "same_site_m": same_site_m}
        products = []
        for day_s, judges in sorted(self._judging_sums(network).items()):
            adjusters = self._adjusting_sums(judges["start_s"].min(), judges["end_s"].max())
            everyone = _joined([judges, adjusters])
            inputs = {
                "accumulation": covering(
                    accumulations, everyone["start_s"].min(), everyone["end_s"].max()
                ),
                "judges": [self._hand_over(day_s, judges)],
                "adjusters": [self._hand_over(day_s, adjusters)],
            }
            stem, method = (
                f"{slug(network.name)}/{format_day(day_s)}",
                settings["adjustment"]["method"],
            )
            products.append(self._graph.add_job("pairs", method, stem, settings, {}, inputs))
        if not products:
            self._notes.append(
                f"Gauges {network.name}: no whole sum lies in the period, so no scores."
            )
        return products

    def _choose_windows(self, duration_s: int | None, end_hour: int | None) -> None:
        """By default those of the coarsest network, and at least an hour."""
        reporting = [network for network in self._adjusters if not network.records.empty]
        coarsest = max(
            reporting, key=lambda n: (n.windows.duration_s, n.records["station"].nunique())
        ).windows
        offset_s = coarsest.offset_s if end_hour is None else end_hour * HOUR_S
        self._windows = windows = Windows(duration_s or max(coarsest.duration_s, HOUR_S), offset_s)
        self._adjusters = [network for network in reporting if network.windows.nest_in(windows)]
        if not self._adjusters or not Windows(self._frame.step_s).nest_in(windows):
            steps = f"whole {format_duration(self._frame.step_s)} steps"
            problem = f"windows of {windows} must hold {steps}, and whole records of {coarsest}"
            raise self._config.file.error(
                ("adjustment",), f"{problem}; change duration, end_hour or timestep"
            )
        for network in reporting:
            if not network.windows.nest_in(windows):
                why = f"its records of {network.windows} do not add up to {windows}"
                self._notes.append(f"Gauges {network.name} do not adjust: {why}.")

    def _adjusting_sums(self, start_s: int, end_s: int) -> pd.DataFrame:
        if self.unadjusted:
            return _joined([])
        last_end_s = self._windows.end_of(end_s - 1)
        sums = _joined([n.sums(self._windows, start_s, last_end_s) for n in self._adjusters])
        # An instrument that reports to two networks must not count twice.
        places = [sums["end_s"], *(sums[axis].astype(float).round(3) for axis in ("lon", "lat"))]
        merged = sums.groupby(places).agg(dict.fromkeys(COLUMNS, "first") | {"mm": "mean"})
        return merged.reset_index(drop=True)

    def _judging_sums(self, network: GaugeNetwork) -> dict[int, pd.DataFrame]:
        """By day. Windows that the period hardly covers are left out."""
        frame, by_day = self._frame, defaultdict(list)
        for windows in self._judging_windows(network):
            needed_s = self._config.scope.min_availability * windows.duration_s
            for day_s, ends_s in ends_by_day(windows, frame):
                sums = network.sums(windows, ends_s[0] - 1, ends_s[-1])
                covered_s = sums["end_s"].clip(upper=frame.end_s) - sums["start_s"].clip(
                    lower=frame.start_s
                )
                if (covered_s >= needed_s).any():
                    by_day[day_s].append(sums[covered_s >= needed_s])
        return {day_s: _joined(tables) for day_s, tables in by_day.items()}

    def _judging_windows(self, network: GaugeNetwork) -> list[Windows]:
        """The configured durations that the records add up to, or else the records' own."""
        evaluation, own = self._config.scope.evaluation, network.windows
        offset_s = own.end_of(evaluation.end_hour * HOUR_S - 1)
        wanted = [Windows(duration_s, offset_s) for duration_s in sorted(set(evaluation.durations))]
        possible = [windows for windows in wanted if own.nest_in(windows)] or [own]
        return [windows for windows in possible if Windows(self._frame.step_s).nest_in(windows)]

    def _hand_over(self, day_s: int, sums: pd.DataFrame) -> Product:
        text = gauge_text(sums)
        return self._graph.add_text(f"cache/gauges/{format_day(day_s)}-{digest(text)}.json", text)


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if not table.empty]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=list(COLUMNS))
