"""What is estimated for a radar over more than a day: alignment, clutter and calibration.

Each maintenance period has its own job, so new files rerun no other period.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from rainmill.inputs.handover import Product, slug
from rainmill.inputs.radar.radar_days import Span
from rainmill.methods.attenuation.radome import TargetSearch
from rainmill.methods.calibration.alignment import Acceptance, SunSettings
from rainmill.methods.calibration.mrr_fits import RadarFitSettings
from rainmill.methods.calibration.sun_power import SunFitSettings, SunPowerSettings
from rainmill.methods.calibration.sun_spokes import SpokeSearch
from rainmill.model.settings import Settings, part_of
from rainmill.model.time import format_day, format_time
from rainmill.model.volume import Receiver
from rainmill.plan.graph import Graph
from rainmill.plan.mrr_jobs import Mrr, add_pairs, mrr_periods
from rainmill.plan.radar_jobs import RadarDayJobs, as_parts
from rainmill.stages.instruments.calibration import MrrFitJob
from rainmill.stages.instruments.sun import SunSpan
from rainmill.stages.instruments.sun_calibration import SunFitJob
from rainmill.stages.instruments.sun_hits import SunHitSpan
from rainmill.stages.radar.clutter import SECTION as CLUTTER

_MAX_SUN_ELEVATION_DEG = 12.0  # higher sweeps end too soon for a spoke
_SECTION_OF = {"sun_calibration": "calibration", "radome_targets": "targets"}


@dataclass
class Period:
    """Consecutive spans between two maintenance dates that agree in one section."""

    section: Settings
    members: list[tuple[RadarDayJobs, int]]
    fit: Product | None = None
    why: str = ""
    """Why there is no fit, if one was asked for."""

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

    def add_fit(
        self, graph: Graph, stage: str, settings: Settings, details: Any, inputs: Any
    ) -> None:
        stem = f"{slug(self.days[0].plan.radar)}/{format_day(self.edges_s[0])}"
        details = details | {"spans_s": self.spans_s}
        self.fit = graph.add_job(stage, "fitted", stem, settings, details, inputs)
        for day, number in self.members:
            day.fits[number][_SECTION_OF.get(stage, stage)] = self.fit


def add_alignment(graph: Graph, days: list[RadarDayJobs]) -> list[Period]:
    periods = list(_periods(days, _alignment))
    suns: dict[RadarDayJobs, Product] = {}
    for period in (period for period in periods if _needs_sun(period.section)):
        suns |= {day: _add_sun(day) for day in period.days if day not in suns}
        inputs = {"sun": [suns[day] for day in period.days]}
        period.add_fit(graph, "alignment", part_of(period.section, Acceptance), {}, inputs)
    return periods


def add_static_maps(graph: Graph, days: list[RadarDayJobs]) -> list[Period]:
    periods = list(_periods(days, _static_map, by_month=True))
    for period in periods:
        parts, inputs = as_parts(
            [d.reading([None] * len(d.fits), "static_map") for d in period.days]
        )
        period.add_fit(graph, "static_map", period.section, {"days": parts}, inputs)
    return periods


def add_radome_targets(graph: Graph, days: list[RadarDayJobs]) -> list[Period]:
    periods = list(_periods(days, _radome_targets, by_month=True))
    for period in periods:
        parts, inputs = as_parts(
            [d.reading(d.geometry(["calibration"]), None) for d in period.days]
        )
        period.add_fit(graph, "radome_targets", period.section, {"days": parts}, inputs)
    return periods


def add_calibration(graph: Graph, days: list[RadarDayJobs], mrrs: list[Mrr]) -> list[Period]:
    """`mrrs` are those that may calibrate this radar."""
    periods = list(_periods(days, _calibration))
    for period in (period for period in periods if period.first_span.surface.offset_db is None):
        if isinstance(period.section, SunPowerSettings):
            _add_sun_calibration(graph, period, period.section)
            continue
        pairs = list(filter(None, (add_pairs(d, "calibration_pairs", mrrs) for d in period.days)))
        if not pairs:
            period.why = "no micro rain radar in its range calibrates in that time"
            continue
        limits = part_of(period.section, RadarFitSettings)
        settings = MrrFitJob(calibration=limits, band=period.first_span.band)
        offsets, fits = mrr_periods(mrrs, *period.edges_s)
        inputs = {"pairs": pairs, "mrr_calibration": fits}
        period.add_fit(graph, "calibration", settings, {"mrr_periods": offsets}, inputs)
    return periods


def _add_sun_calibration(graph: Graph, period: Period, sun: SunPowerSettings) -> None:
    flux: Any = sun.solar_flux or sun.f107
    if isinstance(flux, str):
        flux = period.days[0].side.solar_flux_sfu(flux, *period.edges_s)
    band = period.first_span.band if sun.f107 else None
    settings = SunFitJob(fit=part_of(sun, SunFitSettings), from_f107_to=band)
    hits = {"sun_hits": [_add_sun_hits(day) for day in period.days]}
    period.add_fit(graph, "sun_calibration", settings, {"flux": flux}, hits)


def _add_sun_hits(day: RadarDayJobs) -> Product:
    settings: list[SunHitSpan | None] = []
    for place, span in zip(day.geometry(["calibration"]), day.plan.spans, strict=True):
        if isinstance(sun := span.settings.sections["calibration"], SunPowerSettings):
            given = sun.model_dump(include=set(vars(Receiver())), exclude_none=True)
            settings.append(
                SunHitSpan(**dict(place), receiver=given, wavelength_cm=span.wavelength_cm)
            )
        else:
            settings.append(None)
    return day.add_job("sun_hits", "power", settings, None, _sun_window(day), {})


def _periods(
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


def _calibration(span: Span) -> Settings | None:
    return span.settings.sections["calibration"] if span.surface.calibration else None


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
    return day.add_job("sun", "spokes", settings, None, _sun_window(day), {})


def _sun_window(day: RadarDayJobs) -> dict[str, Any]:
    files = day.plan.files
    highest_deg = min(files.highest_elevation_deg, _MAX_SUN_ELEVATION_DEG)
    scan_s = files.scan_s if day.plan.is_averaged else files.longest_s
    return {"elevations_deg": [files.lowest_elevation_deg, highest_deg], "scan_s": scan_s}
