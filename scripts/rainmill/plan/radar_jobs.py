"""The jobs of one radar and day: clutter, attenuation and surface."""

from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any

from rainmill.model.grid import Grid, circle_bounds
from rainmill.model.time import format_day
from rainmill.plan.archive import DayFiles
from rainmill.plan.code_key import digest
from rainmill.plan.config import Config, RadarSettings
from rainmill.plan.frame import Reach
from rainmill.plan.graph import Graph, Product, slug
from rainmill.store.manifest import manifest_text

STANDARD_FREEZING_LEVEL_M = 2300.0  # where the standard atmosphere reaches 0 C
_OFF = {"method": "none"}

StageSettings = dict[str, dict[str, Any]]
"""What each stage needs to know, by stage. It holds no more, or stages would rerun for nothing."""


@dataclass(frozen=True)
class RadarDayPlan:
    radar: str
    day_s: int
    files: DayFiles
    settings: dict[int, StageSettings]
    """By step."""

    @property
    def reaches(self) -> set[Reach]:
        surfaces = (settings["surface"] for settings in self.settings.values())
        return {(surface["lon"], surface["lat"], self.files.max_range_m) for surface in surfaces}

    def spans(self, stage: str) -> dict[int, dict[str, Any]]:
        """The stage's settings, by the step from which they hold."""
        runs = groupby(self.settings, lambda step_s: self.settings[step_s][stage])
        return {next(steps_s): settings for settings, steps_s in runs}


def plan_radar_day(
    config: Config, variant: str, radar: str, day_s: int, files: DayFiles, notes: list[str]
) -> RadarDayPlan:
    by_identity: dict[int, StageSettings] = {}
    by_step = {}
    for step_s in files.steps:
        settings = config.radar_settings(variant, radar, step_s)
        if id(settings) not in by_identity:
            by_identity[id(settings)] = _stage_settings(config, radar, settings, files, notes)
        by_step[step_s] = by_identity[id(settings)]
    return RadarDayPlan(radar, day_s, files, by_step)


def _stage_settings(
    config: Config, radar: str, settings: RadarSettings, files: DayFiles, notes: list[str]
) -> StageSettings:
    given, found = settings.facts.site, files.site
    choices = (given.lon, found.lon), (given.lat, found.lat), (given.altitude, found.altitude_m)
    lon, lat, altitude_m = site = [ours if ours is not None else theirs for ours, theirs in choices]
    if lacking := [
        key for key, value in zip(("lon", "lat", "altitude"), site, strict=True) if value is None
    ]:
        remedy = "add site: {" + ", ".join(f"{key}: ..." for key in lacking) + "}"
        problem = f"the files do not give the antenna's {', '.join(lacking)}; {remedy}"
        raise config.file.error(("radars", radar, "site"), problem)
    clutter = dict(settings.sections["clutter"])
    gabella = clutter.pop("gabella")
    is_filtered = gabella["enabled"] and clutter["method"] != "none"
    offset_db = settings.sections["calibration"].get("offset_db")
    calibration = {"calibration": {"offset_db": offset_db}} if offset_db else {}
    attenuation = _attenuation(radar, settings, files, notes)
    if attenuation["attenuation"] != _OFF:
        attenuation |= {"altitude_m": altitude_m, **calibration}
    surface = {"surface": settings.sections["surface"], "lon": lon, "lat": lat, **calibration}
    surface["altitude_m"] = altitude_m
    surface["gabella"] = gabella if is_filtered else {"enabled": False}
    return {"clutter": {"clutter": clutter}, "attenuation": attenuation, "surface": surface}


def _attenuation(
    radar: str, settings: RadarSettings, files: DayFiles, notes: list[str]
) -> dict[str, Any]:
    section, facts = settings.sections["attenuation"], settings.facts
    if section == _OFF:
        return {"attenuation": _OFF}
    band, level_m = facts.band or files.band, facts.freezing_level
    if band is None:
        band = "C"
        notes.append(f"{radar}: the files give no wavelength, so C band is assumed. Set band.")
    if band == "S" and not (section.get("alpha_range") and section.get("beta_range")):
        notes.append(f"{radar}: S band is not corrected for attenuation.")
        return {"attenuation": _OFF}
    if level_m is None:
        level_m = STANDARD_FREEZING_LEVEL_M
        notes.append(f"No freezing_level is set, so {level_m:g} m is assumed.")
    if files.corrected_for_attenuation:
        notes.append(
            f"{radar}: the files say that attenuation is already corrected. "
            "Set attenuation: {method: none}, or it is corrected twice."
        )
    return {"attenuation": section, "band": band, "freezing_level_m": level_m}


def add_radar_day(graph: Graph, day: RadarDayPlan, grid: Grid) -> Product | None:
    """The day's surface maps, unless the radar does not reach the grid."""
    boxes = [circle_bounds(grid.crs, *reach) for reach in day.reaches]
    reach = grid.crop(tuple((min if i < 2 else max)(box[i] for box in boxes) for i in range(4)))
    if reach is None:
        return None
    stem = f"{slug(day.radar)}/{format_day(day.day_s)}"
    inputs = {"manifest": [_add_manifest(graph, stem, day.files)]}
    for stage in ("clutter", "attenuation", "surface"):
        spans = day.spans(stage)
        methods = {settings[stage]["method"] for settings in spans.values()} - {"none"}
        if not methods:
            continue
        details: dict[str, Any] = {"span_starts_s": list(spans)}
        if stage == "surface":
            details |= {"radar": day.radar, "reach": asdict(reach)}
            details["lowest_elevation_deg"] = day.files.lowest_elevation_deg
        settings = {"spans": list(spans.values())}
        inputs[stage] = [
            graph.add_job(stage, "-".join(sorted(methods)), stem, settings, details, inputs)
        ]
    return inputs["surface"][0]


def _add_manifest(graph: Graph, stem: str, files: DayFiles) -> Product:
    identity = [
        (step_s, entry.spelling, entry.file.size, entry.file.mtime_ns)
        for step_s, entries in files.steps.items()
        for entry in entries
    ]
    path = f"cache/manifests/{stem}-{digest(identity)}.json"
    if path in graph.texts:
        return Product(path)
    manifest = {
        step_s: [entry.file for entry in entries] for step_s, entries in files.steps.items()
    }
    return graph.add_text(path, manifest_text(manifest))
