"""Map one radar's reflectivity near the ground, on the part of the grid in its reach."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from statistics import mean
from typing import Any

import numpy as np

from rainmill.methods.gabella import GabellaSettings, gabella_clutter
from rainmill.methods.gate_quality import SurfaceSettings
from rainmill.methods.holes import HoleSettings, fill_cells, with_holes_filled
from rainmill.methods.kdp_rain import KdpRainSettings, rain_equivalent_dbz
from rainmill.methods.liquid_path import FreezingLevel, liquid_gates
from rainmill.methods.looks import looks_of
from rainmill.methods.pseudo_cappi import PseudoCappiSettings, pseudo_cappi
from rainmill.methods.scan_means import mean_of_looks, mean_of_scans, with_poor_cells_replaced
from rainmill.methods.sweep_merging import merge_sweeps
from rainmill.methods.zr import Relation, ZRSettings
from rainmill.model.changes import changes_of, in_force
from rainmill.model.grid import Grid
from rainmill.model.lazy_sweeps import each_changed, layouts, some_of
from rainmill.model.maps import Placement, Snapshot, SurfaceMap
from rainmill.model.settings import Method
from rainmill.model.time import floor_to
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import Sweep, Volume
from rainmill.stages.freezing_level import freezing_level, moments_for_level
from rainmill.stages.polar_log import PolarLog
from rainmill.stages.radar_day import RadarDay, scan_length_s
from rainmill.store.grid_writer import GridWriter
from rainmill.store.job import Job
from rainmill.store.packing import DBZH, DBZH_RAIN, FILLED, QUALITY
from rainmill.store.snapshots import write_snapshots

METHODS = {
    "quality_weighted": Method(SurfaceSettings, merge_sweeps),
    "pseudo_cappi": Method(PseudoCappiSettings, pseudo_cappi),
}
_MAX_EARLY_S, _MAX_LATE_SCANS = 60, 2


def run(job: Job) -> None:
    details, first = job.details, job.settings["spans"][0]
    grid, title = Grid(**details["reach"]), f"surface reflectivity of radar {details['radar']}"
    variables = {"DBZH": DBZH, "quality": QUALITY, "filled": FILLED} | (
        {"DBZH_rain": DBZH_RAIN} if "kdp_rain" in first else {}
    )
    moments = ("PHIDP", "KDP", "RHOHV", *moments_for_level(job)) if "kdp_rain" in first else ()
    with RadarDay(job) as day:
        scans_s = defaultdict(list)
        for scan_s in day.manifest:
            scans_s[floor_to(scan_s, details["step_s"])].append(scan_s)
        log, step_s = PolarLog(day, list(scans_s)), details["step_s"]
        stands_s = [in_force(details["stands_s"], start_s) for start_s in scans_s]

        def scans_of(index: int, times_s: list[int]) -> Iterator[list[Snapshot]]:
            for scan_s, volume in day.volumes(moments, times_s):
                log.add(index, scan_s)
                yield _looks(day, scan_s, volume, placement(day, scan_s, grid, details), details)

        with write_snapshots(job, title, grid, variables, list(scans_s), day.raw_files) as out:
            for index, (start_s, times_s) in enumerate(scans_s.items()):
                scans = scans_of(index, times_s)
                if zr := first.get("mean_zr"):
                    relation = ZRSettings(**day.fitted_zr.at(start_s, zr))
                    expected = max(step_s // scan_length_s(details, start_s), len(times_s))
                    looks = _averaged(scans, expected, relation)
                else:
                    looks = _in_order(list(chain(*scans)))
                if looks:
                    out.write(index, start_s, mean_of_looks(looks), looks)
            log.write(out.grid, details["scan_s"], stands_s, step_s)
            about = "time from the start of the step for which the map stands"
            out.grid.add_series("stands_s", np.array(stands_s, "i4"), long_name=about, units="s")
            _add_sites(out.grid, day, list(scans_s), details["max_range_m"])
            out.grid.attributes["step_s"] = json.dumps(step_s)


def _add_sites(out: GridWriter, day: RadarDay, steps_s: list[int], max_range_m: float) -> None:
    places = ((step_s, day.settings_at(step_s)) for step_s in steps_s)
    sites = changes_of((t, [place["lon"], place["lat"], max_range_m]) for t, place in places)
    out.attributes["site"] = json.dumps(sites[0][1])
    if len(sites) > 1:
        out.attributes["sites"] = json.dumps(sites)


def _in_order(looks: list[Snapshot]) -> list[Snapshot]:
    """Of a step's volumes. If the time of one is not known, they become one map."""
    if any(look.time_s is None for look in looks):
        return [Snapshot(None, mean_of_looks(looks).maps)]
    return sorted(looks, key=lambda look: look.time_s or 0)


def placement(day: RadarDay, step_s: int, grid: Grid, details: dict[str, Any]) -> Placement:
    settings = day.settings_at(step_s)
    pointing = settings.get("alignment", {})
    lowest_deg = details["lowest_elevation_deg"] + pointing.get("elevation_offset", 0)
    lowest_deg = pointing.get("elevation", lowest_deg)
    return Placement(settings["lon"], settings["lat"], grid, lowest_deg, day.terrain_at(step_s))


def _averaged(scans: Iterator[list[Snapshot]], expected: int, zr: ZRSettings) -> list[Snapshot]:
    """The scans of a fast radar as one look, or none. Only one scan is held at a time."""
    times_s: list[float] = []

    def maps_of_scans() -> Iterator[dict[str, Field]]:
        for time_s, maps in map(mean_of_looks, scans):
            times_s.extend([] if time_s is None else [time_s])
            yield maps

    maps = mean_of_scans(maps_of_scans(), expected, zr)
    return [Snapshot(mean(times_s) if times_s else None, maps)] if maps else []


def _looks(
    day: RadarDay, scan_s: int, volume: Volume, place: Placement, details: dict[str, Any]
) -> list[Snapshot]:
    """Sweep times that lie far from the volume's step are a clock's fault, and are not used."""
    settings, blend = day.settings_at(scan_s), None
    if "kdp_rain" in settings:
        zr = day.fitted_zr.at(floor_to(scan_s, details["step_s"]), settings["zr"])
        blend = freezing_level(day, scan_s, volume).less_melting_layer(), Relation(**zr)
    looks = looks_of(layouts(volume.sweeps)) if settings["surface"]["use_sweep_times"] else []
    latest_s = _MAX_LATE_SCANS * scan_length_s(details, scan_s)
    if not looks or any(not -_MAX_EARLY_S <= look.time_s - scan_s < latest_s for look in looks):
        return [Snapshot(None, _maps(volume.sweeps, place, settings, blend))]
    return with_poor_cells_replaced(
        [
            Snapshot(round(time_s), _maps(some_of(volume.sweeps, numbers), place, settings, blend))
            for time_s, numbers in looks
        ]
    )


def _maps(
    sweeps: Sequence[Sweep],
    place: Placement,
    settings: dict[str, Any],
    blend: tuple[FreezingLevel, Relation] | None,
) -> dict[str, Field]:
    surfaces = {"DBZH": merged(sweeps, place, settings)}
    if blend:
        (level, zr), kdp_rain = blend, KdpRainSettings(**settings["kdp_rain"])
        blended = [
            s.with_moments(DBZH=rain_equivalent_dbz(s, liquid_gates(s, level), zr, kdp_rain))
            for s in sweeps
        ]
        surfaces["DBZH_rain"] = merged(blended, place, settings)
    measured = surfaces["DBZH"]
    if (gabella := GabellaSettings(**settings["gabella"])).enabled:
        clutter, is_dry = gabella_clutter(measured.dbz, gabella), settings["removed_as"] == "dry"
        for surface in surfaces.values():
            surface.dbz[clutter] = NO_ECHO_DBZ if is_dry else np.nan
            if "holes" in settings:
                holes = HoleSettings(**settings["holes"])
                fill_cells(surface, clutter, place.grid.resolution_m, holes)
        measured.quality[clutter & np.isnan(measured.dbz)] = 0
    maps = {name: surface.dbz for name, surface in surfaces.items()}
    return maps | {"quality": measured.quality, "filled": np.fmax(measured.filled, 0)}


def merged(sweeps: Sequence[Sweep], place: Placement, settings: dict[str, Any]) -> SurfaceMap:
    """By the surface method, after the sweeps' small holes are filled."""
    if "holes" in settings:
        holes = HoleSettings(**settings["holes"])
        sweeps = each_changed(sweeps, lambda sweep: with_holes_filled(sweep, holes))
    return METHODS[settings["surface"]["method"]].bind(settings["surface"])(sweeps, place)
