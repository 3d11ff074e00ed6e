"""What is estimated for a radar over more than a day: alignment, clutter and calibration.

Each maintenance period has its own job, so new files rerun no other period.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from rainmill.methods.alignment import Acceptance
from rainmill.methods.radome import TargetSearch
from rainmill.methods.sun_power import SunFitSettings
from rainmill.methods.sun_spokes import SpokeSearch
from rainmill.model.time import format_day, format_time
from rainmill.model.volume import Receiver
from rainmill.plan.graph import Graph, Product, slug
from rainmill.plan.mrr_jobs import Mrr, add_pairs, mrr_periods
from rainmill.plan.radar_days import Span
from rainmill.plan.radar_jobs import RadarDayJobs, Reading

_MAX_SUN_ELEVATION_DEG = 12.0  # higher sweeps end too soon for a spoke
_SECTION_OF = {"sun_calibration": "calibration", "radome_targets": "targets"}


@dataclass
class Period:
    """Consecutive spans between two maintenance dates that agree in one section."""

    section: dict[str, Any]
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
        return [(own[0], own[-1]) for own in steps_s]

    @property
    def edges_s(self) -> tuple[int, int]:
        spans_s = self.spans_s
        return spans_s[0][0], spans_s[-1][1] + self.members[-1][0].plan.files.scan_s

    @property
    def first_span(self) -> Span:
        return self.members[0][0].plan.spans[self.members[0][1]]

    def add_fit(self, graph: Graph, stage: str, settings: Any, details: Any, inputs: Any) -> None:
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
        settings = {"acceptance": {key: period.section[key] for key in Acceptance.model_fields}}
        period.add_fit(graph, "alignment", settings, {}, {"sun": [suns[d] for d in period.days]})
    return periods


def add_static_maps(graph: Graph, days: list[RadarDayJobs]) -> list[Period]:
    periods = list(_periods(days, _static_map))
    for period in periods:
        readings = [day.reading([{}] * len(day.fits), "noise") for day in period.days]
        settings = {"static_map": period.section["static_map"]}
        period.add_fit(graph, "static_map", settings, *_sampling(readings))
    return periods


def add_radome_targets(graph: Graph, days: list[RadarDayJobs]) -> list[Period]:
    periods = list(_periods(days, _radome_targets))
    for period in periods:
        readings = [day.reading(day.geometry(["calibration"]), None) for day in period.days]
        settings = {"search": period.section["search"]}
        period.add_fit(graph, "radome_targets", settings, *_sampling(readings))
    return periods


def _sampling(readings: list[Reading]) -> tuple[dict[str, Any], dict[str, list[Product]]]:
    """The details and inputs that `stages.scan_sample` reads."""
    days = [{"spans": own.spans, "span_starts_s": own.span_starts_s} for own in readings]
    inputs = {
        f"{number} {role}": products
        for number, own in enumerate(readings)
        for role, products in own.inputs.items()
    }
    return {"days": days}, inputs


def add_calibration(graph: Graph, days: list[RadarDayJobs], mrrs: list[Mrr]) -> list[Period]:
    """`mrrs` are those that may calibrate this radar."""
    periods = list(_periods(days, _calibration))
    for period in (period for period in periods if period.section["offset_db"] is None):
        if period.section["method"] == "sun":
            _add_sun_calibration(graph, period)
            continue
        pairs = [own for day in period.days if (own := add_pairs(day, "calibration_pairs", mrrs))]
        if not pairs:
            period.why = "no micro rain radar in its range calibrates in that time"
            continue
        settings = {key: value for key, value in period.section.items() if key != "method"}
        offsets, fits = mrr_periods(mrrs, *period.edges_s)
        about = {"calibration": settings, "band": period.first_span.band}, {"mrr_periods": offsets}
        period.add_fit(graph, "calibration", *about, {"pairs": pairs, "mrr_calibration": fits})
    return periods


def _add_sun_calibration(graph: Graph, period: Period) -> None:
    section, flux = period.section, period.section["solar_flux"] or period.section["f107"]
    if isinstance(flux, str):
        flux = period.days[0].side.solar_flux_sfu(flux, *period.edges_s)
    settings = {
        "fit": {key: section[key] for key in SunFitSettings.model_fields},
        "from_f107_to": period.first_span.band if section["f107"] else None,
    }
    hits = {"sun_hits": [_add_sun_hits(day) for day in period.days]}
    period.add_fit(graph, "sun_calibration", settings, {"flux": flux}, hits)


def _add_sun_hits(day: RadarDayJobs) -> Product:
    settings = day.geometry(["calibration"])
    for own, span in zip(settings, day.plan.spans, strict=True):
        if (section := span.settings.sections["calibration"])["method"] == "sun":
            given = Receiver(**{key: section[key] for key in vars(Receiver())})
            own |= {"receiver": given.known, "wavelength_cm": span.wavelength_cm}
    return day.add_job("sun_hits", "power", settings, None, _sun_window(day), {})


def _periods(
    days: list[RadarDayJobs], section_of: Callable[[Span], dict[str, Any] | None]
) -> Iterator[Period]:
    def key(member: tuple[RadarDayJobs, int]) -> tuple[int, dict[str, Any] | None]:
        span = member[0].plan.spans[member[1]]
        return span.period, section_of(span)

    runs = groupby(((day, number) for day in days for number in range(len(day.fits))), key)
    return (Period(section, list(members)) for (_, section), members in runs if section)


def _alignment(span: Span) -> dict[str, Any] | None:
    return span.settings.sections["alignment"] if "alignment" in span.stages["surface"] else None


def _calibration(span: Span) -> dict[str, Any] | None:
    is_used = "calibration" in span.stages["surface"]
    return span.settings.sections["calibration"] if is_used else None


def _static_map(span: Span) -> dict[str, Any] | None:
    if "static_map" not in span.stages["clutter"]:
        return None
    settings = span.settings.sections["clutter"]["static_map"] | {"enabled": True}
    month, pointing = format_time(span.steps_s[0], "%Y-%m"), span.stages["surface"].get("alignment")
    return {"static_map": settings, "month": month, "pointing": pointing}


def _radome_targets(span: Span) -> dict[str, Any] | None:
    if "targets" not in (own := span.stages["radome"]):
        return None
    search = {key: own["radome"][key] for key in TargetSearch.model_fields}
    month = format_time(span.steps_s[0], "%Y-%m")
    return {"search": search, "month": month, "pointing": own.get("alignment")}


def _needs_sun(section: dict[str, Any]) -> bool:
    given = {key for key, value in section.items() if value is not None}
    is_known = "azimuth_offset" in given and given & {"elevation", "elevation_offset"}
    return section["method"] == "sun" and not is_known


def _add_sun(day: RadarDayJobs) -> Product:
    settings = []
    for span in day.plan.spans:
        section, (lon, lat, _) = span.settings.sections["alignment"], span.reach
        search = {key: section.get(key) for key in SpokeSearch.model_fields}
        settings.append({"search": search, "lon": lon, "lat": lat} if _needs_sun(section) else {})
    return day.add_job("sun", "spokes", settings, None, _sun_window(day), {})


def _sun_window(day: RadarDayJobs) -> dict[str, Any]:
    files = day.plan.files
    highest_deg = min(files.highest_elevation_deg, _MAX_SUN_ELEVATION_DEG)
    scan_s = files.scan_s if day.plan.is_averaged else files.longest_s
    return {"elevations_deg": [files.lowest_elevation_deg, highest_deg], "scan_s": scan_s}
