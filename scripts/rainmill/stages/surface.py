"""Map one radar's reflectivity near the ground, on the part of the grid in its reach."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from rainmill.methods.gabella import GabellaSettings, gabella_clutter
from rainmill.methods.gate_quality import SurfaceSettings
from rainmill.methods.kdp_rain import KdpRainSettings, rain_equivalent_dbz
from rainmill.methods.liquid_path import liquid_gates
from rainmill.methods.pseudo_cappi import PseudoCappiSettings, pseudo_cappi
from rainmill.methods.scan_means import mean_of_scans
from rainmill.methods.sweep_merging import merge_sweeps
from rainmill.methods.zr import Relation, ZRSettings
from rainmill.model.grid import Grid
from rainmill.model.maps import Placement
from rainmill.model.settings import Method
from rainmill.model.time import floor_to
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import Sweep, Volume
from rainmill.stages.freezing_level import freezing_level, moments_for_level
from rainmill.stages.polar_log import PolarLog
from rainmill.stages.radar_day import RadarDay
from rainmill.store.grid_writer import write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import DBZH, DBZH_RAIN, QUALITY

METHODS = {
    "quality_weighted": Method(SurfaceSettings, merge_sweeps),
    "pseudo_cappi": Method(PseudoCappiSettings, pseudo_cappi),
}


def run(job: Job) -> None:
    details, first = job.details, job.settings["spans"][0]
    grid, title = Grid(**details["reach"]), f"surface reflectivity of radar {details['radar']}"
    variables = {"DBZH": DBZH, "quality": QUALITY} | (
        {"DBZH_rain": DBZH_RAIN} if "kdp_rain" in first else {}
    )
    moments = ("PHIDP", "KDP", "RHOHV", *moments_for_level(job)) if "kdp_rain" in first else ()
    with RadarDay(job) as day:
        scans_s = defaultdict(list)
        for scan_s in day.manifest:
            scans_s[floor_to(scan_s, details["step_s"])].append(scan_s)
        log = PolarLog(day, list(scans_s))

        def maps_of(index: int, own_s: list[int]) -> Iterator[dict[str, Field]]:
            for scan_s, volume in day.volumes(moments, own_s):
                log.add(index, scan_s)
                yield _maps(
                    day, scan_s, volume, placement(day, scan_s, grid, details), details["step_s"]
                )

        with write_grid_file(job, title, grid, variables, day.raw_files, time=list(scans_s)) as out:
            for index, own_s in enumerate(scans_s.values()):
                if zr := first.get("mean_zr"):
                    scans, expected = maps_of(index, own_s), details["step_s"] // details["scan_s"]
                    relation = ZRSettings(
                        **day.fitted_zr.at(floor_to(own_s[0], details["step_s"]), zr)
                    )
                    out.write(index, **mean_of_scans(scans, expected, relation))
                else:
                    out.write(index, **next(maps_of(index, own_s), {}))
            log.write(out, details["scan_s"])
            site = [first["lon"], first["lat"], details["max_range_m"]]
            out.attributes |= {"site": json.dumps(site), "step_s": json.dumps(details["step_s"])}


def placement(day: RadarDay, step_s: int, grid: Grid, details: dict[str, Any]) -> Placement:
    settings = day.settings_at(step_s)
    pointing = settings.get("alignment", {})
    lowest_deg = details["lowest_elevation_deg"] + pointing.get("elevation_offset", 0)
    lowest_deg = pointing.get("elevation", lowest_deg)
    return Placement(settings["lon"], settings["lat"], grid, lowest_deg, day.terrain_at(step_s))


def _maps(
    day: RadarDay, step_s: int, volume: Volume, place: Placement, map_s: int
) -> dict[str, Field]:
    settings = day.settings_at(step_s)
    merge = METHODS[settings["surface"]["method"]].bind(settings["surface"])
    dbz, quality = merge(volume.sweeps, place)
    reflectivities = {"DBZH": dbz}
    if "kdp_rain" in settings:
        zr = Relation(**day.fitted_zr.at(floor_to(step_s, map_s), settings["zr"]))
        reflectivities["DBZH_rain"] = merge(_with_kdp_rain(day, step_s, volume, zr), place).dbz
    if (gabella := GabellaSettings(**settings["gabella"])).enabled:
        clutter, is_dry = gabella_clutter(dbz, gabella), settings["removed_as"] == "dry"
        for values in reflectivities.values():
            values[clutter] = NO_ECHO_DBZ if is_dry else np.nan
        quality[clutter] *= is_dry
    return reflectivities | {"quality": quality}


def _with_kdp_rain(day: RadarDay, step_s: int, volume: Volume, zr: Relation) -> list[Sweep]:
    settings, level = day.settings_at(step_s), freezing_level(day, step_s, volume)
    blend = KdpRainSettings(**settings["kdp_rain"])
    return [
        s.with_moments(DBZH=rain_equivalent_dbz(s, liquid_gates(s, level), zr, blend))
        for s in volume.sweeps
    ]
