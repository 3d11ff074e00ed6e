"""The jobs that take a product's rain at gauges, and how later jobs are told about them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rainmill.inputs.gauges.networks import GaugeNetwork
from rainmill.inputs.handover import Product, slug
from rainmill.methods.adjustment.gauge_checks import span_checked
from rainmill.methods.adjustment.tiers import Span
from rainmill.model.records import Station
from rainmill.model.time import Windows, days_touching, format_day
from rainmill.plan.graph import Graph
from rainmill.store.gauge_file import stations_text


class SourceDay(NamedTuple):
    details: dict[str, Any]
    inputs: dict[str, list[Product]]


class Observed(NamedTuple):
    """What `stages.observed_gauges` needs: a description, and files by role."""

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
    settings: dict[str, Any]
    days: Mapping[int, SourceDay]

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
        about = network.settings | {
            "span_s": [start_s, end_s],
            "step_offset_s": self.steps.offset_s,
        }
        return Observed(about, {"gauges": list(gauges), "samples": samples})

    def _add(self, network: GaugeNetwork, day_s: int, stations: Sequence[Station]) -> Product:
        details, inputs = self.days[day_s]
        inputs = inputs | {"stations": [self.graph.hand_over("stations", stations_text(stations))]}
        stem = f"{slug(network.name)}/{format_day(day_s)}"
        return self.graph.add_job(self.stage, "gauges", stem, self.settings, details, inputs)
