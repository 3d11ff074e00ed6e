"""The tiers of a variant's gauge adjustment, and its jobs."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from rainmill.config.config import Config
from rainmill.inputs.frame import Frame
from rainmill.inputs.gauges.networks import GaugeNetwork
from rainmill.inputs.handover import Product
from rainmill.inputs.radar.radar_days import Positions
from rainmill.methods.adjustment.gauge_checks import check_windows
from rainmill.methods.adjustment.mean_field import MeanFieldSettings
from rainmill.methods.adjustment.tiers import Span, Tier, span_read
from rainmill.model.series import MAIN
from rainmill.model.settings import part_of
from rainmill.model.time import (
    HOUR_S,
    Windows,
    common_windows,
    format_day,
    format_duration,
    in_force,
)
from rainmill.plan.graph import Graph
from rainmill.plan.grid_jobs import Daily, covering
from rainmill.plan.sample_jobs import Sampler
from rainmill.stages.grid.adjustment_methods import SECTION, CascadeSettings, limits_of
from rainmill.stages.method_table import Choice
from rainmill.stages.section import settings_class


class Adjustment:
    """For one variant. `unadjusted` says why it is not adjusted at all, if it is not."""

    def __init__(
        self,
        config: Config,
        variant: str,
        frame: Frame,
        networks: Sequence[GaugeNetwork],
        radar_sites: Sequence[tuple[float, float]],
        notes: list[str],
        positions: Sequence[Positions] = (),
    ) -> None:
        """`positions` take the place of `radar_sites`, for radars that may have moved."""
        self._config, self._frame = config, frame
        self._where = ("adjustment",) if variant == MAIN else ("variants", variant, "adjustment")
        self._choice = config.choice(variant, SECTION)
        offered = [network for network in networks if "adjust" in network.use]
        self._networks = [network for network in offered if network.stations]
        self.tiers: list[Tier] = []
        self.unadjusted: str | None = None
        if not self._choice.is_on:
            self.unadjusted = "the adjustment method is none"
        elif not offered:
            self.unadjusted = "no gauges are configured to adjust"
        elif not self._networks:
            self.unadjusted = "no gauge on the grid has a value in the period"
        else:
            if source := config.sources.get(variant):
                self._keep_those_on_the_clock_of(source, notes)
            self.tiers = self._choose_tiers()
            self._drop_misfits(notes)
            if not any(self._is_covered(tier.windows) for tier in self.tiers):
                self.unadjusted = f"the period covers no gauge window of {self.tiers[0].windows}"
                self.tiers = []
        reads = {name for choice in self.settings.choices for name in choice.declared.reads}
        self._reads_radar = "radar_mm" in reads
        positions = positions or [[(0, site)] for site in radar_sites]
        self._positions = positions if "radars_m" in reads else []

    @cached_property
    def settings(self) -> CascadeSettings:
        has_other_method = any(tier.method != self._choice.method for tier in self.tiers)
        return CascadeSettings(
            grid=self._frame.grid,
            step_s=self._frame.step_s,
            min_availability=self._config.scope.min_availability,
            tiers=tuple(self.tiers),
            adjustment=self._choice.alone() if self.tiers else None,
            timing=_as_mean_field(self._choice) if has_other_method else None,
        )

    def radar_span(self, span: Span) -> Span:
        """The time over which a cell's own rain enters its factors in `span`."""
        return span_read(self.tiers, *span) if self._reads_radar else span

    def gauges_for(
        self, sampler: Sampler, span: Span
    ) -> tuple[dict[str, Any], dict[str, list[Product]]]:
        """The details and inputs from which `cascade_of` gives the factors in `span`."""
        read = span_read(self.tiers, *span)
        observed = list(filter(None, (sampler.observe(n, read) for n in self._networks)))
        inputs: dict[str, list[Product]] = {}
        for number, network in enumerate(observed):
            inputs |= network.inputs_as(f"adjuster {number}")
        sites = [in_force(radar, span[0]) for radar in self._positions]
        return {"adjusters": [n.about for n in observed], "radars": sites}, inputs

    def add_jobs(self, graph: Graph, sampler: Sampler, accumulations: Daily) -> Daily:
        if self.unadjusted:
            return {}
        products = {}
        for day_s in self._frame.days_s:
            day = self._frame.span_on(day_s)
            span = day["start_s"], day["end_s"]
            details, inputs = self.gauges_for(sampler, span)
            inputs["accumulation"] = covering(accumulations, *self.radar_span(span))
            products[day_s] = graph.add_job(
                "adjustment",
                self._choice.method,
                format_day(day_s),
                self.settings,
                day | details,
                inputs,
            )
        return products

    def _keep_those_on_the_clock_of(self, source: str, notes: list[str]) -> None:
        """No setting can move a product's steps."""
        steps = self._frame.steps
        why = {
            network.name: f"records of {network.windows} never end with {source}'s steps of {steps}"
            for network in self._networks
            if not common_windows(network.windows, steps)
        }
        self._networks = [network for network in self._networks if network.name not in why]
        if not self._networks:
            name, remedy = next(iter(why)), "check both their `label`s, or take other gauges"
            raise self._config.file.error(("gauges", name), f"its {why[name]}; {remedy}")
        notes += [f"Gauges {name} do not adjust: their {text}." for name, text in why.items()]

    def _choose_tiers(self) -> list[Tier]:
        choice, last = self._choice, self._last_windows()
        method, latency_s, history_s = choice.method, choice.latency, choice.history
        if "radar_mm" in choice.declared.reads and (latency_s is not None or history_s):
            problem = f"{method} fits the rain of its own window, so it takes no latency or history"
            raise self._config.file.error(self._where, f"{problem}; choose another method")
        if history_s and history_s % last.duration_s:
            problem = f"it must hold whole windows of {format_duration(last.duration_s)}"
            raise self._config.file.error((*self._where, "history"), problem)
        if latency_s:
            latency_s += -latency_s % self._frame.step_s
        timing = choice.timing or ("none" if choice.duration or history_s else "same")
        earlier = {
            "same": {self._shortest_for(network) for network in self._networks} - {last},
            "mean_field": {Windows(HOUR_S, last.offset_s % HOUR_S)},
            "none": set(),
        }[timing]
        usable = [
            (windows.duration_s, self._gauge_count(windows), windows.offset_s)
            for windows in earlier
            if windows.duration_s <= last.duration_s
            and self._frame.steps.nest_in(windows)
            and self._gauge_count(windows) >= limits_of(choice).min_gauges
        ]
        first_method = method if timing == "same" else timing
        return [
            *(
                Tier(first_method, length, offset, latency_s)
                for length, _, offset in sorted(usable)
            ),
            Tier(method, last.duration_s, last.offset_s, latency_s, history_s),
        ]

    def _shortest_for(self, network: GaugeNetwork) -> Windows:
        """At least an hour, and one of a product's longer steps."""
        windows, steps = _plain(check_windows(network.windows)), self._frame.steps
        is_coarser = steps.duration_s > windows.duration_s or steps.offset_s
        return (
            _plain(steps)
            if is_coarser and network.windows.nest_in(steps) and steps.duration_s >= HOUR_S
            else windows
        )

    def _last_windows(self) -> Windows:
        """By default those of the coarsest network, and at least an hour and a step."""
        coarsest = max(
            self._networks, key=lambda n: (n.windows.duration_s, len(n.stations))
        ).windows
        steps, end_hour = self._frame.steps, self._choice.end_hour
        if steps.duration_s > max(coarsest.duration_s, HOUR_S) or (
            steps.offset_s and coarsest.nest_in(steps)
        ):
            coarsest = steps  # of a finished product
        windows = Windows(
            self._choice.duration or max(coarsest.duration_s, HOUR_S),
            coarsest.offset_s if end_hour is None else end_hour * HOUR_S,
        )
        if not self._gauge_count(windows) or not self._frame.steps.nest_in(windows):
            records = " or ".join(sorted({str(network.windows) for network in self._networks}))
            whole = f"whole steps of {steps}" if steps.offset_s else f"whole {steps} steps"
            problem = f"windows of {windows} must hold {whole}, and whole records of {records}"
            raise self._config.file.error(
                self._where, f"{problem}; change duration, end_hour or timestep"
            )
        return _plain(windows)

    def _is_covered(self, windows: Windows) -> bool:
        """Whether the period holds enough of any of them for a radar sum."""
        start_s, end_s = self._frame.start_s, self._frame.end_s
        needed_s = self._config.scope.min_availability * windows.duration_s
        return any(
            min(edge_s, end_s) - max(edge_s - windows.duration_s, start_s) >= needed_s
            for edge_s in windows.ends_overlapping(start_s, end_s)
        )

    def _gauge_count(self, windows: Windows) -> int:
        return sum(len(n.stations) for n in self._networks if n.windows.nest_in(windows))

    def _drop_misfits(self, notes: list[str]) -> None:
        for network in list(self._networks):
            if not any(network.windows.nest_in(tier.windows) for tier in self.tiers):
                why = f"its records of {network.windows} do not add up to {self.tiers[-1].windows}"
                notes.append(f"Gauges {network.name} do not adjust: {why}.")
                self._networks.remove(network)


def _as_mean_field(choice: Choice) -> Choice:
    """A mean-field tier before another method shares only the common settings with it."""
    shared = limits_of(choice)
    if isinstance(choice, MeanFieldSettings):
        shared = part_of(choice, MeanFieldSettings)
    return settings_class(SECTION, "mean_field")(method="mean_field", **dict(shared)).alone()


def _plain(windows: Windows) -> Windows:
    return Windows(windows.duration_s, windows.offset_s % windows.duration_s)
