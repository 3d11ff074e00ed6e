"""Map one radar's reflectivity near the ground, on the part of the grid in its reach."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from statistics import mean
from typing import Annotated, Any, cast

import numpy as np

from rainmill.methods.clutter.gabella import GabellaSettings, gabella_clutter
from rainmill.methods.rain.zr import ZRSettings
from rainmill.methods.surface.gate_quality import SurfaceSettings
from rainmill.methods.surface.holes import HoleSettings, fill_cells, with_holes_filled
from rainmill.methods.surface.looks import looks_of
from rainmill.methods.surface.rain_maps import carrying_rain, rain_maps
from rainmill.methods.surface.scan_means import (
    mean_of_looks,
    mean_of_scans,
    with_poor_cells_replaced,
)
from rainmill.methods.surface.sweep_merging import merge_sweeps
from rainmill.model.grid import Grid
from rainmill.model.maps import Placement, Snapshot, SurfaceMap
from rainmill.model.sweeps import each_changed, layouts, some_of
from rainmill.model.time import changes_of, floor_to, in_force
from rainmill.model.units import NO_ECHO_DBZ, Field, add_to_echo
from rainmill.model.volume import Sweep, Volume
from rainmill.stages.declaration import LAYERS_BEFORE, Cost
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.radar.clutter import SECTION as CLUTTER
from rainmill.stages.radar.clutter import RemovedAs
from rainmill.stages.radar.declaration import Radar, RadarStage
from rainmill.stages.radar.polar_log import PolarLog
from rainmill.stages.radar.radar_day import RadarDay, scan_length_s
from rainmill.stages.radar.span import Located
from rainmill.stages.radar.surface_rain import (
    RainSpan,
    VolumeRain,
    moments_for_rain,
    rain_settings,
    volume_rain,
)
from rainmill.stages.section import Section
from rainmill.store.grid_writer import GridWriter
from rainmill.store.job import Job
from rainmill.store.packing import DBZH, FILLED, MAPS, QUALITY
from rainmill.store.snapshots import write_snapshots

METHODS = MethodTable(
    "surface",
    "surface:surface_method",
    quality_weighted="surface.sweep_merging:QUALITY_WEIGHTED",
    pseudo_cappi="surface.pseudo_cappi:PSEUDO_CAPPI",
)
SECTION: Section[Choice] = Section(METHODS, can_be_off=False)
_MAX_EARLY_S, _MAX_LATE_SCANS = 60, 2


class SurfaceSpan(Located, RainSpan):
    surface: Annotated[Choice, METHODS]
    gabella: GabellaSettings
    removed_as: RemovedAs | None = None
    holes: HoleSettings | None = None
    mean_zr: ZRSettings | None = None
    """If the scans of a step are averaged, as rain."""

    @property
    def uses_sweep_times(self) -> bool:
        return bool(getattr(self.surface, "use_sweep_times", True))


def plan(radar: Radar) -> SurfaceSpan:
    cleaning = radar.choice(CLUTTER)
    is_filtered = cleaning.is_on and cleaning.gabella.enabled
    is_filled = cleaning.is_on and cleaning.holes.enabled and cleaning.removed_as == "missing"
    span = SurfaceSpan(
        surface=radar.choice(SECTION),
        gabella=cleaning.gabella if is_filtered else GabellaSettings(enabled=False),
        removed_as=cleaning.removed_as if is_filtered else None,
        holes=cleaning.holes if is_filled else None,
        mean_zr=radar.rain.zr if radar.is_averaged else None,
        **radar.site,
    )
    return span.model_copy(update=rain_settings(radar))


def run(job: Job) -> None:
    details, step_s = job.details, job.details["step_s"]
    grid, title = Grid(**details["reach"]), f"surface reflectivity of radar {details['radar']}"
    with RadarDay(job, kind=SurfaceSpan) as day:
        first = day.span_at(min(day.manifest))
        variables = {"DBZH": DBZH, "quality": QUALITY, "filled": FILLED}
        variables |= {name: MAPS[name] for name in first.extra_maps}
        moments = {m for t in day.manifest for m in day.span_at(t).surface.declared.reads}
        moments |= moments_for_rain(day)
        scans_s = defaultdict(list)
        for scan_s in day.manifest:
            scans_s[floor_to(scan_s, step_s)].append(scan_s)
        log = PolarLog(day, list(scans_s))
        stands_s = [in_force(details["stands_s"], start_s) for start_s in scans_s]

        def scans_of(index: int, times_s: list[int]) -> Iterator[list[Snapshot]]:
            for scan_s, volume in day.volumes(sorted(moments), times_s):
                log.add(index, scan_s)
                yield _looks(day, scan_s, volume, placement(day, scan_s, grid, details))

        with write_snapshots(job, title, grid, variables, list(scans_s), day.raw_files) as out:
            for index, (start_s, times_s) in enumerate(scans_s.items()):
                scans = scans_of(index, times_s)
                if first.mean_zr:
                    relation = day.fitted_zr.relation_at(start_s, first.mean_zr)
                    expected = max(step_s // scan_length_s(details, start_s), len(times_s))
                    looks = _averaged(scans, expected, relation)
                else:
                    looks = _in_order(list(chain(*scans)))
                if looks:
                    out.write(index, start_s, mean_of_looks(looks), looks)
            log.write(out.grid, details["scan_s"], stands_s, step_s)
            about = "time from the start of the step for which the map stands"
            out.grid.add_series("stands_s", np.array(stands_s, "i4"), long_name=about, units="s")
            _add_sites(out.grid, day, list(scans_s))
            out.grid.attributes["step_s"] = json.dumps(step_s)


def _add_sites(out: GridWriter, day: RadarDay[SurfaceSpan], steps_s: list[int]) -> None:
    spans, max_range_m = map(day.span_at, steps_s), day.job.details["max_range_m"]
    sites = changes_of(zip(steps_s, ([s.lon, s.lat, max_range_m] for s in spans), strict=True))
    out.attributes["site"] = json.dumps(sites[0][1])
    if len(sites) > 1:
        out.attributes["sites"] = json.dumps(sites)


def _in_order(looks: list[Snapshot]) -> list[Snapshot]:
    """Of a step's volumes. If the time of one is not known, they become one map."""
    if any(look.time_s is None for look in looks):
        return [Snapshot(None, mean_of_looks(looks).maps)]
    return sorted(looks, key=lambda look: look.time_s or 0)


def placement(
    day: RadarDay[SurfaceSpan], step_s: int, grid: Grid, details: dict[str, Any]
) -> Placement:
    span = day.span_at(step_s)
    lowest_deg = span.pointed_deg(details["lowest_elevation_deg"])
    return Placement(span.lon, span.lat, grid, lowest_deg, day.terrain_at(step_s))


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
    day: RadarDay[SurfaceSpan], scan_s: int, volume: Volume, place: Placement
) -> list[Snapshot]:
    """Sweep times that lie far from the volume's step are a clock's fault, and are not used."""
    span, details = day.span_at(scan_s), day.job.details
    rain = volume_rain(day, scan_s, volume, place, _shared(span).mast_height_m)
    looks = looks_of(layouts(volume.sweeps)) if span.uses_sweep_times else []
    latest_s = _MAX_LATE_SCANS * scan_length_s(details, scan_s)
    if not looks or any(not -_MAX_EARLY_S <= look.time_s - scan_s < latest_s for look in looks):
        return [Snapshot(None, _maps(volume.sweeps, place, span, rain))]
    return with_poor_cells_replaced(
        [
            Snapshot(round(time_s), _maps(some_of(volume.sweeps, numbers), place, span, rain))
            for time_s, numbers in looks
        ]
    )


def _maps(
    sweeps: Sequence[Sweep], place: Placement, span: SurfaceSpan, rain: VolumeRain
) -> dict[str, Field]:
    surface, removed = merged(sweeps, place, span, rain), np.zeros(place.grid.shape, bool)
    if span.gabella.enabled:
        removed = gabella_clutter(surface.dbz, span.gabella)
        surface.dbz[removed] = NO_ECHO_DBZ if span.removed_as == "dry" else np.nan
        if span.holes:
            fill_cells(surface, removed, place.grid.resolution_m, span.holes)
        surface.quality[removed & np.isnan(surface.dbz)] = 0
    dbz = surface.dbz if rain.to_ground_db is None else add_to_echo(surface.dbz, rain.to_ground_db)
    maps = {"DBZH": dbz, "quality": surface.quality, "filled": np.fmax(surface.filled, 0)}
    if rain.snow_share is not None:
        maps["snow_share"] = rain.snow_share + 0 * dbz
    return maps | rain_maps(dbz, surface.carried, removed, rain.zr) if rain.zr else maps


def merged(
    sweeps: Sequence[Sweep], place: Placement, span: SurfaceSpan, rain: VolumeRain | None = None
) -> SurfaceMap:
    """By the surface method, after the sweeps' small holes are filled."""
    if holes := span.holes:
        sweeps = each_changed(sweeps, lambda sweep: with_holes_filled(sweep, holes))
    if not (rain and rain.estimate):
        return cast(SurfaceMap, span.surface(sweeps, place))
    with_rain = carrying_rain(sweeps, rain.estimate)
    if span.surface.is_native:
        return cast(SurfaceMap, span.surface(with_rain, place))
    by_quality = merge_sweeps(with_rain, place, _shared(span))  # a user's function merges only dBZ
    return cast(SurfaceMap, span.surface(sweeps, place)).carrying(by_quality.carried)


def _shared(span: SurfaceSpan) -> SurfaceSettings:
    return cast(SurfaceSettings, span.surface)


STAGE = RadarStage(
    "surface",
    run,
    reads=("volumes", LAYERS_BEFORE, "terrain", "freezing_level", "zr_fits", "attenuation_fits"),
    files=(".nc", ".looks"),
    section=SECTION,
    span=SurfaceSpan,
    plan=plan,
    details=(
        "radar",
        "reach",
        "step_s",
        "scan_s",
        "stands_s",
        "max_range_m",
        "lowest_elevation_deg",
    ),
    cost=Cost(0.013, 0.125),
    sentence="Each radar's sweeps were merged into {}.",
)
