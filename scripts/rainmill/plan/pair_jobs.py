"""The jobs that pair a product with one network's gauges, day by day."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from rainmill.config.config import Config
from rainmill.inputs.frame import Frame
from rainmill.inputs.gauges.networks import GaugeNetwork
from rainmill.inputs.handover import Product, slug
from rainmill.model.time import HOUR_S, Windows, common_windows, format_day
from rainmill.plan.adjustment_jobs import Adjustment
from rainmill.plan.graph import Graph
from rainmill.plan.grid_jobs import Daily, ends_by_day
from rainmill.plan.sample_jobs import Sampler
from rainmill.stages.evaluation.pairs import PairSettings
from rainmill.store.records_file import FINEST, table_name


@dataclass(frozen=True)
class Paired:
    network: GaugeNetwork
    finest: Windows
    scored: list[Windows]
    """Empty for a network that only adjusts. Its pairs serve the gauge checks."""
    days: Daily


@dataclass(frozen=True)
class PairJobs:
    """For one product."""

    graph: Graph
    config: Config
    frame: Frame
    sampler: Sampler
    adjustment: Adjustment | None = None

    def add(self, network: GaugeNetwork) -> Paired | None:
        """None if no sum of whole records and whole steps lies in the period."""
        if not (finest := common_windows(network.windows, self.sampler.steps)):
            return None
        scored = self._scored_windows(network.windows, finest) if "evaluate" in network.use else []
        tables: dict[int, dict[str, dict[str, int]]] = defaultdict(dict)
        for name, windows in {FINEST: finest, **{table_name(w): w for w in scored}}.items():
            for day_s, ends_s in ends_by_day(windows, self.frame):
                if times := self._times(network, windows, ends_s):
                    tables[day_s][name] = times
        days = {day_s: self._add_day(network, day_s, tables[day_s]) for day_s in sorted(tables)}
        used = [w for w in scored if any(table_name(w) in day for day in tables.values())]
        return Paired(network, finest, used, days) if days else None

    def _scored_windows(self, records: Windows, finest: Windows) -> list[Windows]:
        """The configured durations that both sides add up to, or else the shortest that they do."""
        evaluation = self.config.scope.evaluation
        offset_s = records.end_of(evaluation.end_hour * HOUR_S - 1)
        wanted = [Windows(duration_s, offset_s) for duration_s in sorted(set(evaluation.durations))]
        scored = [windows for windows in wanted if finest.nest_in(windows)]
        # A product of three hours stands in for the hours that the gauges could have scored.
        is_lost = any(records.nest_in(w) and w.duration_s < finest.duration_s for w in wanted)
        is_new = finest.duration_s not in {windows.duration_s for windows in scored}
        return [finest] * (not scored or (is_lost and is_new)) + scored

    def _times(self, network: GaugeNetwork, windows: Windows, ends_s: list[int]) -> dict[str, int]:
        """Of the windows that the period covers well enough. Empty if no gauge reports then."""
        frame, duration_s = self.frame, windows.duration_s
        needed_s = self.config.scope.min_availability * duration_s
        ends_s = [
            end_s
            for end_s in ends_s
            if min(end_s, frame.end_s) - max(end_s - duration_s, frame.start_s) >= needed_s
        ]
        if not ends_s or not network.has_values(ends_s[0] - duration_s, ends_s[-1]):
            return {}
        return {"start_s": ends_s[0] - duration_s, "end_s": ends_s[-1], "duration_s": duration_s}

    def _add_day(
        self, network: GaugeNetwork, day_s: int, tables: dict[str, dict[str, int]]
    ) -> Product:
        times = tables.values()
        span = min(t["start_s"] for t in times), max(t["end_s"] for t in times)
        settings = PairSettings(
            grid=self.frame.grid,
            step_s=self.sampler.steps.duration_s,
            min_availability=self.config.scope.min_availability,
            same_site_m=self.config.scope.evaluation.same_site_m,
            match=self.config.scope.evaluation.heavy_rain.match,
        )
        details: dict[str, Any] = {"adjusters": []}
        inputs: dict[str, list[Product]] = {}
        radar_span, label = None, "unadjusted"
        if self.adjustment and self.adjustment.tiers and "evaluate" in network.use:
            settings = settings.model_copy(update=dict(self.adjustment.settings))
            details, inputs = self.adjustment.gauges_for(self.sampler, span)
            radar_span, label = self.adjustment.radar_span(span), self.adjustment.tiers[-1].method
        if judge := self.sampler.observe(network, span, radar_span):
            details |= {"judge": judge.about, "tables": tables}
            inputs |= judge.inputs_as("judge")
        stem = f"{slug(network.name)}/{format_day(day_s)}"
        return self.graph.add_job("pairs", label, stem, settings, details, inputs)
