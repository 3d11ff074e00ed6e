"""The jobs that take a product at a network's gauges, so that later ones need no maps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rainmill.inputs.gauges.networks import GaugeNetwork
from rainmill.inputs.handover import Product, slug
from rainmill.methods.adjustment.gauge_checks import span_checked
from rainmill.methods.adjustment.tiers import Span
from rainmill.model.records import Station
from rainmill.model.settings import Settings
from rainmill.model.time import DAY_S, Windows, days_touching, format_day, format_time, month_span_s
from rainmill.plan.graph import Graph
from rainmill.stages.grid.gauge_days import MIN_DAYS, GaugeDaysJob
from rainmill.stages.light_settings import LightSettings
from rainmill.store.gauge_file import stations_text


class SourceDay(NamedTuple):
    details: dict[str, Any]
    inputs: dict[str, list[Product]]


class Observed(NamedTuple):
    """What `observed_network` needs: a description, and files by role."""

    about: dict[str, Any]
    inputs: dict[str, list[Product]]

    def inputs_as(self, role: str) -> dict[str, list[Product]]:
        return {f"{role} {name}": products for name, products in self.inputs.items()}


@dataclass(frozen=True)
class Sampler:
    """For one product: a variant's unadjusted rain, or a reference."""

    graph: Graph
    stage: str
    steps: Windows
    settings: Settings | LightSettings
    days: Mapping[int, SourceDay]
    by_month: GaugeDaysJob | None = None
    """Without it, no gauge is checked for a steady bias."""
    _months: dict[tuple[str, str], Product | None] = field(default_factory=dict)

    def observe(
        self, network: GaugeNetwork, span: Span, radar_span: Span | None = None
    ) -> Observed | None:
        """The network over `span` and what its checks look back on. None without a value in it.

        Over `radar_span`, the radar is sampled also above gauges that do not report then.
        """
        if not network.has_values(*span):
            return None
        start_s, end_s = span_checked(network.windows, *span)
        gauges = network.files(start_s, end_s)
        wanted = {station for stations in network.files(*span).values() for station in stations}
        extra_days_s = days_touching(*radar_span) if radar_span else range(0)
        if radar_span:
            start_s, end_s = min(start_s, radar_span[0]), max(end_s, radar_span[1])
        samples = []
        for day_s in (day_s for day_s in days_touching(start_s, end_s) if day_s in self.days):
            active = network.active_on(day_s)
            silent = sorted(wanted - set(active)) if day_s in extra_days_s else []
            samples += [self._add(network, day_s, group) for group in (active, silent) if group]
        about: dict[str, Any] = {"span_s": [start_s, end_s], "step_offset_s": self.steps.offset_s}
        inputs = {"gauges": list(gauges), "samples": samples}
        if months := self._months_of(network, span):
            about["months_s"], inputs["months"] = (
                list(map(month_span_s, months)),
                [*months.values()],
            )
        return Observed(network.settings | about, inputs)

    def _months_of(self, network: GaugeNetwork, span: Span) -> dict[str, Product]:
        is_wanted = self.by_month and network.checks.enabled and network.checks.steady_ratio
        if not (is_wanted and self.steps.nest_in(network.windows)):
            return {}
        months = sorted({format_time(day_s, "%Y-%m") for day_s in days_touching(*span)})
        for key in {(network.name, month) for month in months} - self._months.keys():
            self._months[key] = self._add_month(network, key[1])
        return {month: job for month in months if (job := self._months[network.name, month])}

    def _add_month(self, network: GaugeNetwork, month: str) -> Product | None:
        in_period = (day_s for day_s in days_touching(*month_span_s(month)) if day_s in self.days)
        gauges = {day_s: network.files(day_s, day_s + DAY_S) for day_s in in_period}
        if len(days_s := [day_s for day_s in gauges if gauges[day_s]]) < MIN_DAYS:
            return None
        span = days_s[0] - network.windows.duration_s + self.steps.duration_s, days_s[-1] + DAY_S
        sampled = {t: network.active_on(t) for t in days_touching(*span) if t in self.days}
        samples = {t: self._add(network, t, active) for t, active in sampled.items() if active}
        details = {"days_s": days_s, "sample_days_s": list(samples)}
        inputs = {"gauges": [p for t in days_s for p in gauges[t]], "samples": [*samples.values()]}
        stem = f"{slug(network.name)}/{month}"
        return self.graph.add_job("gauge_days", "sums", stem, self.by_month or {}, details, inputs)

    def _add(self, network: GaugeNetwork, day_s: int, stations: Sequence[Station]) -> Product:
        details, inputs = self.days[day_s]
        inputs = inputs | {"stations": [self.graph.hand_over("stations", stations_text(stations))]}
        stem = f"{slug(network.name)}/{format_day(day_s)}"
        return self.graph.add_job(self.stage, "gauges", stem, self.settings, details, inputs)
