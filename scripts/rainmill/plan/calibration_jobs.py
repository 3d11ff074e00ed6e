"""The sources of a radar's calibration: the one that is applied, and those that are compared."""

from dataclasses import replace
from functools import partial
from typing import Any, cast

from rainmill.inputs.handover import Product, slug
from rainmill.inputs.radar.radar_days import Span
from rainmill.methods.calibration.ground_clutter import ClutterSettings, TargetSettings
from rainmill.methods.calibration.mrr_fits import RadarFitSettings
from rainmill.methods.calibration.self_consistency import ConsistencySettings
from rainmill.methods.calibration.sun_power import SunFitSettings, SunPowerSettings
from rainmill.model.settings import Settings, part_of
from rainmill.model.time import DAY_S, format_day
from rainmill.model.volume import Receiver, moments_to_read
from rainmill.plan.graph import Graph
from rainmill.plan.mrr_jobs import Mrr, add_pairs, mrr_periods
from rainmill.plan.period_fits import Period, periods_of, sun_window
from rainmill.plan.radar_jobs import RadarDayJobs, as_parts
from rainmill.stages.calibration.calibration_readings import SOURCES, ReadingSpan
from rainmill.stages.calibration.self_calibration import SourceJob
from rainmill.stages.instruments.calibration import METHODS, SECTION, MrrFitJob
from rainmill.stages.instruments.sun_calibration import SunFitJob
from rainmill.stages.instruments.sun_hits import SunHitSpan
from rainmill.stages.method_table import Choice, choice_class


def add_zdr_calibration(graph: Graph, days: list[RadarDayJobs]) -> list[Period]:
    periods = list(periods_of(days, _zdr_source))
    for period in (period for period in periods if cast(Choice, period.section).method != "offset"):
        if _has(period, "RHOHV"):
            _add_own_fit(graph, period, "zdr_readings", "zdr_calibration", [])
    return periods


def add_calibration(graph: Graph, days: list[RadarDayJobs], mrrs: list[Mrr]) -> list[Period]:
    """`mrrs` are those that may calibrate this radar. An overlap waits for the whole network."""
    return _with_fits(graph, list(periods_of(days, _applied_source)), days, mrrs)


def add_comparisons(graph: Graph, days: list[RadarDayJobs], mrrs: list[Mrr]) -> list[Period]:
    periods = [
        replace(period, is_applied=False)
        for name in METHODS
        for period in periods_of(days, partial(_compared_source, name))
        if getattr(period.section, "anchor", None) != days[0].plan.radar
    ]
    return _with_fits(graph, periods, days, mrrs)


def is_estimated(period: Period) -> bool:
    return getattr(period.section, "offset_db", None) is None


def _with_fits(
    graph: Graph, periods: list[Period], days: list[RadarDayJobs], mrrs: list[Mrr]
) -> list[Period]:
    stages = "calibration_readings", "self_calibration"
    for period in filter(is_estimated, periods):
        source = period.section
        if isinstance(source, SunPowerSettings):
            _add_sun_fit(graph, period, source)
        elif isinstance(source, RadarFitSettings):
            _add_mrr_fit(graph, period, mrrs)
        elif isinstance(source, ClutterSettings):
            if baseline := _add_baseline(graph, period, source, days):
                _add_own_fit(graph, period, *stages, [baseline])
        elif isinstance(source, ConsistencySettings) and _has(period, "ZDR", "PHIDP"):
            _add_own_fit(graph, period, *stages, [])
    return periods


def _applied_source(span: Span) -> Settings | None:
    return span.settings.of(SECTION).alone() if span.surface.calibration else None


def _compared_source(name: str, span: Span) -> Settings | None:
    return next((one for one in span.settings.of(SECTION).compared if one.method == name), None)


def _zdr_source(span: Span) -> Settings | None:
    if not (asked := span.surface.zdr_calibration):
        return None
    name, table = str(span.settings.of(SECTION).zdr_from), SOURCES
    given = {} if asked.offset_db is None else {"offset_db": asked.offset_db}
    if given:
        name, table = "offset", METHODS
    return cast(Choice, choice_class(table.name, table.find(name), Choice)(method=name, **given))


def _has(period: Period, *moments: str) -> bool:
    """Otherwise the period learns why it has no fit."""
    for moment in moments:
        if not any(moments_to_read(day.plan.files.moments, [moment]) for day in period.days):
            period.why = f"the files have no {moment}"
    return not period.why


def _add_own_fit(
    graph: Graph, period: Period, daily_stage: str, stage: str, baseline: list[Product]
) -> None:
    """Clutter is read off the raw volumes. The other sources need clean rain, and its top."""
    source, readings = cast(Choice, period.section), []
    if baseline:  # its own job stands for these
        source = source.model_copy(update={"baseline_start": None})
    for day in period.days:
        settings: list[ReadingSpan | None] = [None] * len(day.fits)
        for number in period.numbers_on(day):
            span, place = day.plan.spans[number], dict(day.geometry(["calibration"])[number])
            if source.method == "self_consistency":
                place["zdr_calibration"] = span.surface.zdr_calibration
            settings[number] = ReadingSpan(**place, source=source, band=span.band)
        details = {} if baseline else {"freezing_levels": day.freezing_levels()}
        last_layer = None if baseline or source.method == "vertical" else daily_stage
        about = settings, last_layer, details, {"baseline": baseline}
        readings.append(day.add_job(daily_stage, source.method, *about))
    inputs = {"readings": readings, "baseline": baseline}
    period.add_fit(graph, stage, SourceJob(source=source), {}, inputs)


def _add_baseline(
    graph: Graph, period: Period, source: ClutterSettings, days: list[RadarDayJobs]
) -> Product | None:
    start_s = source.baseline_start or days[0].plan.files.steps_s[0]
    end_s = start_s + source.baseline_days * DAY_S
    near = (day for day in days if start_s - DAY_S < day.plan.day_s < end_s)
    spans = [
        (day, span, within_s)
        for day in near
        for span in day.plan.spans
        if (within_s := [step_s for step_s in span.steps_s if start_s <= step_s < end_s])
    ]
    if not (spans := [found for found in spans if found[1].period == spans[0][1].period]):
        period.why = f"the run has no scan in its baseline from {format_day(start_s)}"
        return None
    if spans[0][1].reach[:2] != period.first_span.reach[:2]:
        period.why = "it stands elsewhere than in its baseline; set another baseline_start"
        return None
    used = dict.fromkeys(day for day, *_ in spans)
    parts, inputs = as_parts([day.reading(day.geometry(["calibration"]), None) for day in used])
    details = {"days": parts, "spans_s": [(steps_s[0], steps_s[-1]) for *_, steps_s in spans]}
    stem, settings = slug(days[0].plan.radar), part_of(source, TargetSettings)
    return graph.add_job("clutter_baseline", "targets", stem, settings, details, inputs)


def _add_mrr_fit(graph: Graph, period: Period, mrrs: list[Mrr]) -> None:
    pairs = list(filter(None, (add_pairs(d, "calibration_pairs", mrrs) for d in period.days)))
    if not pairs:
        period.why = "no micro rain radar in its range calibrates in that time"
        return
    limits = part_of(period.section, RadarFitSettings)
    settings = MrrFitJob(calibration=limits, band=period.first_span.band)
    offsets, fits = mrr_periods(mrrs, *period.edges_s)
    inputs = {"pairs": pairs, "mrr_calibration": fits}
    period.add_fit(graph, "calibration", settings, {"mrr_periods": offsets}, inputs)


def _add_sun_fit(graph: Graph, period: Period, sun: SunPowerSettings) -> None:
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
        sun = _compared_source("sun", span) or span.settings.of(SECTION)
        if isinstance(sun, SunPowerSettings):
            given = sun.model_dump(include=set(vars(Receiver())), exclude_none=True)
            settings.append(
                SunHitSpan(**dict(place), receiver=given, wavelength_cm=span.wavelength_cm)
            )
        else:
            settings.append(None)
    return day.add_job("sun_hits", "power", settings, None, sun_window(day), {})
