"""Map one radar's reflectivity near the ground, on the part of the grid in its reach."""

import json
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from rainmill.methods.gabella import GabellaSettings, gabella_clutter
from rainmill.methods.gate_quality import SurfaceSettings
from rainmill.methods.kdp_rain import KdpRainSettings, rain_equivalent_dbz
from rainmill.methods.liquid_path import liquid_gates
from rainmill.methods.pseudo_cappi import PseudoCappiSettings, pseudo_cappi
from rainmill.methods.sweep_merging import merge_sweeps
from rainmill.methods.zr import Relation
from rainmill.model.grid import Grid
from rainmill.model.maps import Placement
from rainmill.model.settings import Method
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import Sweep, Volume
from rainmill.stages.freezing_level import freezing_level, moments_for_level
from rainmill.stages.radar_day import RadarDay
from rainmill.store.grid_writer import GridWriter, write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import DBZH, DBZH_RAIN, QUALITY

METHODS = {
    "quality_weighted": Method(SurfaceSettings, merge_sweeps),
    "pseudo_cappi": Method(PseudoCappiSettings, pseudo_cappi),
}
_UNITS = {
    "_m": "m",
    "_db": "0.1 lg(re 1)",
    "_db_km": "0.1 lg(re 1) km-1",
}  # dB, as UDUNITS spells it


def run(job: Job) -> None:
    details, first = job.details, job.settings["spans"][0]
    grid, title = Grid(**details["reach"]), f"surface reflectivity of radar {details['radar']}"
    variables = {"DBZH": DBZH, "quality": QUALITY} | (
        {"DBZH_rain": DBZH_RAIN} if "kdp_rain" in first else {}
    )
    moments = ("PHIDP", "KDP", "RHOHV", *moments_for_level(job)) if "kdp_rain" in first else ()
    with RadarDay(job) as day:
        steps_s, records = list(day.manifest), {}
        raw_files = [file.path for files in day.manifest.values() for file in files]
        with write_grid_file(job, title, grid, variables, raw_files, time=steps_s) as out:
            for step_s, volume in day.volumes(moments):
                settings, terrain = day.settings_at(step_s), day.terrain_at(step_s)
                place = Placement(
                    settings["lon"], settings["lat"], grid, details["lowest_elevation_deg"], terrain
                )
                out.write(steps_s.index(step_s), **_maps(day, step_s, volume, place))
                records[step_s] = day.records(step_s)
            _add_records(out, steps_s, records)
            out.attributes["site"] = json.dumps(
                [first["lon"], first["lat"], details["max_range_m"]]
            )
            out.attributes["set_aside"] = json.dumps(day.set_aside)
            out.attributes["remarks"] = json.dumps(sorted(day.remarks))


def _maps(day: RadarDay, step_s: int, volume: Volume, place: Placement) -> dict[str, Field]:
    settings = day.settings_at(step_s)
    merge = METHODS[settings["surface"]["method"]].bind(settings["surface"])
    dbz, quality = merge(volume.sweeps, place)
    reflectivities = {"DBZH": dbz}
    if "kdp_rain" in settings:
        reflectivities["DBZH_rain"] = merge(_with_kdp_rain(day, step_s, volume), place).dbz
    if (gabella := GabellaSettings(**settings["gabella"])).enabled:
        clutter, is_dry = gabella_clutter(dbz, gabella), settings["removed_as"] == "dry"
        for values in reflectivities.values():
            values[clutter] = NO_ECHO_DBZ if is_dry else np.nan
        quality[clutter] *= is_dry
    return reflectivities | {"quality": quality}


def _with_kdp_rain(day: RadarDay, step_s: int, volume: Volume) -> list[Sweep]:
    settings, level = day.settings_at(step_s), freezing_level(day, step_s, volume)
    zr, blend = Relation(**settings["zr"]), KdpRainSettings(**settings["kdp_rain"])
    return [
        s.with_moments(DBZH=rain_equivalent_dbz(s, liquid_gates(s, level), zr, blend))
        for s in volume.sweeps
    ]


def _add_records(out: GridWriter, steps_s: list[int], records: dict[int, dict[str, Any]]) -> None:
    """What the polar stages did and found, so that it outlives the cache."""
    measured = [step_s in records for step_s in steps_s]
    out.add_flag("measured", measured, ["no", "yes"], "whether a volume could be read")
    methods: dict[str, Counter[str]] = defaultdict(Counter)
    findings: dict[str, Field] = defaultdict(lambda: np.full(len(steps_s), np.nan, np.float32))
    for step_s, by_stage in records.items():
        for stage, record in by_stage.items():
            methods[stage].update(sweep["method"] for sweep in record["sweeps"])
            for name, value in record.get("findings", {}).items():
                findings[name][steps_s.index(step_s)] = value
    for name, values in sorted(findings.items()):
        suffix = next(suffix for suffix in _UNITS if name.endswith(suffix))
        about = name.removesuffix(suffix).replace("_", " ")
        out.add_series(name, values, long_name=about, units=_UNITS[suffix])
    out.attributes["sweeps_by_method"] = json.dumps(methods, sort_keys=True)
