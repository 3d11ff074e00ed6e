"""The error budget: a series of variants, compared at the gate above one gauge."""

import math
from typing import Any

from rainmill.inputs.gauges.networks import GaugeNetwork
from rainmill.inputs.handover import Product
from rainmill.model.grid import WGS84
from rainmill.model.records import Station
from rainmill.model.time import Windows, format_duration
from rainmill.plan.radar_jobs import RadarDayJobs
from rainmill.plan.study import Study
from rainmill.stages.evaluation.budget import BudgetJob
from rainmill.stages.evaluation.gate_series import GatePlace
from rainmill.stages.grid.accumulation import SECTION as ACCUMULATION
from rainmill.stages.grid.accumulation import AccumulationChoice
from rainmill.stages.overview import LAYERS
from rainmill.stages.radar.attenuation import SECTION as ATTENUATION
from rainmill.stages.radar.clutter import SECTION as CLUTTER

_KEY = "error_budget"
_USUAL_DURATION_S = 600
_NOT_OF_Z = ("zdr_calibration", "rain_coefficients")
_ERRORS = {"radome": "wet radome", "vpr": "vertical profile"}
_NEAR_FIELD_M, _CLOSE_RANGE_M = 1000, 20_000


def add_budget(study: Study, notes: list[str]) -> Product | None:
    config, settings = study.config, study.config.scope.error_budget
    if not settings.enabled:
        return None
    radar, network, station = _choose_gauge(study, notes)
    place = GatePlace(
        radar=radar,
        station=station.name,
        gauge=station[1:],
        elevation=settings.elevation,
        azimuth=settings.azimuth,
        range_m=settings.range_m,
    )
    rows, zr, before = [], {}, None
    inputs: dict[str, list[Product]] = {"gates": [], "zr": [], "fits": []}
    for name in settings.variants or [variant.name for variant in study.of_radars]:
        days, rain = _days(study, name, radar), config.choice(name, ACCUMULATION)
        if rain.rain_rate:
            problem = (
                f"it converts one gate, and {name}'s rain_rate {rain.rain_rate.method} takes a map"
            )
            raise config.file.error(
                (_KEY, "variants"), f"{problem}; list the variants without {name}"
            )
        gates, aspects = [_add_gates(day, place) for day in days], _aspects(days, rain)
        has_phase = any(span.surface.kdp_rain for day in days for span in day.plan.spans)
        if rain.convective_zr or has_phase or rain.snow.enabled:
            notes.append(f"The error budget converts {name} by its Z-R relation alone.")
        changes = [key for key in aspects if before and aspects[key] != before[key]]
        fits = {fit: key for day in days for span in day.fits for key, fit in span.items()}
        fits = {fit: key for fit, key in fits.items() if key not in _NOT_OF_Z}
        rows.append(
            {"variant": name, "changes": changes, "days": list(map(_paths, gates, days))}
            | {"fits": {fit.path: key for fit, key in fits.items()}}
        )
        inputs["gates"] += gates
        inputs["fits"] += fits
        inputs["zr"] += [fit for day in days for fit in day.zr]
        zr[name], before = rain.zr, aspects
    windows = _windows(study, network, math.lcm(*(day.plan.files.scan_s for day in days)))
    span_s = (
        windows.end_of(study.frame.start_s - 1),
        windows.end_of(study.frame.end_s) - windows.duration_s,
    )
    inputs["gauges"] = list(network.files(*span_s))
    if not inputs["gauges"] or span_s[0] >= span_s[1]:
        raise config.file.error(
            (_KEY,), f"{network.name} has no whole window of {windows} in the period"
        )
    about = BudgetJob(
        place=place,
        span_s=span_s,
        duration_s=windows.duration_s,
        min_availability=config.scope.min_availability,
        zr=zr,
    )
    return study.graph.add_job("budget", "table", "budget", about, {"rows": rows}, inputs)


def _choose_gauge(study: Study, notes: list[str]) -> tuple[str, GaugeNetwork, Station]:
    """Of those that the settings allow, the gauge and radar that are nearest to each other."""
    config, settings = study.config, study.config.scope.error_budget

    def allowed(key: str, known: Any, what: str) -> set[str]:
        if (name := getattr(settings, key)) is None and known:
            return set(known)
        return {config.choose(name, known, what, (_KEY, key))}

    radars = allowed("radar", study.radar_sites, "radar with files in the period")
    names = allowed("gauges", config.networks, "gauge network")
    gauges = [(n, s) for n in study.networks if n.name in names for s in n.stations]
    stations = allowed("station", {s.name for _, s in gauges}, "gauge with values on the grid")

    def distance_m(pair: tuple[str, tuple[GaugeNetwork, Station]]) -> float:
        return float(WGS84.inv(*study.radar_sites[pair[0]], *pair[1][1][1:])[2])

    gauges.sort(key=lambda gauge: gauge[0].windows.duration_s)
    pairs = ((radar, g) for radar in sorted(radars) for g in gauges if g[1].name in stations)
    radar, (network, station) = nearest = min(pairs, key=distance_m)
    if (apart_m := distance_m(nearest)) > _CLOSE_RANGE_M:
        where = f"{station.name} is {apart_m / 1000:.0f} km from {radar}"
        notes.append(f"Error budget: {where}, so the beam's height and attenuation add errors.")
    elif (settings.range_m or apart_m) < _NEAR_FIELD_M:
        remedy = "Set error_budget's range_m and azimuth."
        notes.append(f"Error budget: its gate may lie in the antenna's near field. {remedy}")
    return radar, network, station


def _days(study: Study, variant: str, radar: str) -> list[RadarDayJobs]:
    variants = {products.name: products for products in study.of_radars}
    chosen = variants[study.config.choose(variant, variants, "variant", (_KEY, "variants"))]
    if not (days := [day for day in chosen.radar_days if day.plan.radar == radar]):
        raise study.config.file.error((_KEY, "radar"), f"{radar} does not reach the grid")
    return days


def _windows(study: Study, network: GaugeNetwork, scan_s: int) -> Windows:
    shortest_s = math.lcm(network.windows.duration_s, scan_s)
    duration_s = study.config.scope.error_budget.duration or math.lcm(shortest_s, _USUAL_DURATION_S)
    if duration_s % shortest_s:
        problem = f"it must hold whole gauge records and scans; use {format_duration(shortest_s)}"
        raise study.config.file.error((_KEY, "duration"), f"{problem} or a multiple")
    return Windows(duration_s, network.windows.offset_s)


def _add_gates(day: RadarDayJobs, place: GatePlace) -> Product:
    details = {key: getattr(day.plan.files, key) for key in ("scan_s", "lowest_elevation_deg")}
    details |= {"step_s": day.plan.map_s, "stands_s": day.plan.files.stands_s}
    return day.add_job(
        "gate_series", "gauge", day.geometry(), "gate_series", details | {"place": place}, {}
    )


def _paths(gates: Product, day: RadarDayJobs) -> dict[str, Any]:
    return {"gates": gates.path, "zr": [fit.path for fit in day.zr]}


def _aspects(days: list[RadarDayJobs], rain: AccumulationChoice) -> dict[str, Any]:
    """The settings that decide a gate's rain, under the name of the error that they correct."""
    spans = [span for day in days for span in day.plan.spans]

    def polar(stage: str) -> list[Any]:
        return [span.choice(stage) for span in spans]

    def section(name: str) -> list[Any]:
        return [s.asks_for("surface", name) and s.settings.sections[name].alone() for s in spans]

    maps = [
        s.asks_for("clutter", "static_map") and s.settings.of(CLUTTER).static_map for s in spans
    ]
    aspects = {"noise": [], **{name: section(name) for name in ("alignment", "calibration")}}
    aspects["Doppler filter"] = [span.settings.of(CLUTTER).unfiltered for span in spans]
    aspects |= {_ERRORS.get(name, name): polar(name) for name in LAYERS}
    aspects["clutter"] += maps
    aspects["attenuation"] += [span.settings.of(ATTENUATION).coefficients_from for span in spans]
    return aspects | {"Z-R relation": [rain.zr, rain.zr_from]}
