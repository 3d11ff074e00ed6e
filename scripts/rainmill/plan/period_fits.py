"""What is estimated for a radar over more than a day: alignment, clutter and radome targets.

Each maintenance period has its own job, so new files rerun no other period.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

from rainmill.inputs.handover import Product, slug
from rainmill.inputs.radar.radar_days import Span
from rainmill.methods.attenuation.radome import TargetSearch
from rainmill.methods.calibration.alignment import Acceptance, SunSettings
from rainmill.methods.calibration.sun_spokes import SpokeSearch
from rainmill.model.settings import Settings, part_of
from rainmill.model.time import format_day, format_time
from rainmill.plan.graph import Graph
from rainmill.plan.radar_jobs import RadarDayJobs, as_parts
from rainmill.stages.instruments.sun import SunSpan
from rainmill.stages.overview import OTHER_CALIBRATIONS
from rainmill.stages.radar.clutter import SECTION as CLUTTER

_MAX_SUN_ELEVATION_DEG = 12.0  # higher sweeps end too soon for a spoke
_SECTION_OF = dict.fromkeys(OTHER_CALIBRATIONS, "calibration") | {"radome_targets": "targets"}


@dataclass
class Period:
    """Consecutive spans between two maintenance dates that agree in one section."""

    section: Settings
    members: list[tuple[RadarDayJobs, int]]
    fit: Product | None = None
    why: str = ""
    """Why there is no fit, if one was asked for."""
    is_applied: bool = True

    @property
    def days(self) -> list[RadarDayJobs]:
        return list(dict.fromkeys(day for day, _ in self.members))

    @property
    def spans_s(self) -> list[tuple[int, int]]:
        """The first and last step of each."""
        steps_s = (day.plan.spans[number].steps_s for day, number in self.members)
        return [(times_s[0], times_s[-1]) for times_s in steps_s]

    @property
    def edges_s(self) -> tuple[int, int]:
        spans_s = self.spans_s
        return spans_s[0][0], spans_s[-1][1] + self.members[-1][0].plan.files.scan_s

    @property
    def first_span(self) -> Span:
        return self.members[0][0].plan.spans[self.members[0][1]]

    def numbers_on(self, day: RadarDayJobs) -> list[int]:
        """Of that day's spans."""
        return self._numbers.get(day, [])

    @cached_property
    def _numbers(self) -> dict[RadarDayJobs, list[int]]:
        return {day: [n for _, n in run] for day, run in groupby(self.members, lambda m: m[0])}

    def add_fit(
        self, graph: Graph, stage: str, settings: Settings, details: Any, inputs: Any
    ) -> None:
        stem = f"{slug(self.days[0].plan.radar)}/{format_day(self.edges_s[0])}"
        details = details | {"spans_s": self.spans_s}
        self.fit = graph.add_job(stage, "fitted", stem, settings, details, inputs)
        for day, number in self.members if self.is_applied else ():
            day.fits[number][_SECTION_OF.get(stage, stage)] = self.fit


def add_alignment(graph: Graph, days: list[RadarDayJobs]) -> list[Period]:
    periods = list(periods_of(days, _alignment))
    suns: dict[RadarDayJobs, Product] = {}
    for period in (period for period in periods if _needs_sun(period.section)):
        suns |= {day: _add_sun(day) for day in period.days if day not in suns}
        inputs = {"sun": [suns[day] for day in period.days]}
        period.add_fit(graph, "alignment", part_of(period.section, Acceptance), {}, inputs)
    return periods


def add_static_maps(graph: Graph, days: list[RadarDayJobs]) -> list[Period]:
    periods = list(periods_of(days, _static_map, by_month=True))
    for period in periods:
        parts, inputs = as_parts(
            [d.reading([None] * len(d.fits), "static_map") for d in period.days]
        )
        period.add_fit(graph, "static_map", period.section, {"days": parts}, inputs)
    return periods


def add_radome_targets(graph: Graph, days: list[RadarDayJobs]) -> list[Period]:
    periods = list(periods_of(days, _radome_targets, by_month=True))
    for period in periods:
        parts, inputs = as_parts(
            [d.reading(d.geometry(["calibration"]), None) for d in period.days]
        )
        period.add_fit(graph, "radome_targets", period.section, {"days": parts}, inputs)
    return periods


def periods_of(
    days: list[RadarDayJobs], section_of: Callable[[Span], Settings | None], by_month: bool = False
) -> Iterator[Period]:
    """What is fitted `by_month` is a map, which does not outlast a new pointing either."""

    def key(member: tuple[RadarDayJobs, int]) -> tuple[Any, ...]:
        span = member[0].plan.spans[member[1]]
        month = by_month and (format_time(span.steps_s[0], "%Y-%m"), span.surface.alignment)
        return section_of(span), span.period, month

    runs = groupby(((day, number) for day in days for number in range(len(day.fits))), key)
    return (Period(section, list(members)) for (section, *_), members in runs if section)


def _alignment(span: Span) -> Settings | None:
    return span.settings.sections["alignment"] if span.asks_for("surface", "alignment") else None


def _static_map(span: Span) -> Settings | None:
    if not span.asks_for("clutter", "static_map"):
        return None
    return span.settings.of(CLUTTER).static_map.model_copy(update={"enabled": True})


def _radome_targets(span: Span) -> Settings | None:
    is_asked = span.asks_for("radome", "targets")
    return part_of(span.settings.sections["radome"], TargetSearch) if is_asked else None


def _needs_sun(section: Settings) -> bool:
    if not isinstance(section, SunSettings):
        return False
    return section.azimuth_offset is None or section.elevation is section.elevation_offset is None


def _add_sun(day: RadarDayJobs) -> Product:
    settings = [
        SunSpan(search=part_of(section, SpokeSearch), lon=span.surface.lon, lat=span.surface.lat)
        if _needs_sun(section := span.settings.sections["alignment"])
        else None
        for span in day.plan.spans
    ]
    return day.add_job("sun", "spokes", settings, None, sun_window(day), {})


def sun_window(day: RadarDayJobs) -> dict[str, Any]:
    files = day.plan.files
    highest_deg = min(files.highest_elevation_deg, _MAX_SUN_ELEVATION_DEG)
    scan_s = files.scan_s if day.plan.is_averaged else files.longest_s
    return {"elevations_deg": [files.lowest_elevation_deg, highest_deg], "scan_s": scan_s}
