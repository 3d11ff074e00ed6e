"""Merge the radars' maps."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import cache, partial
from typing import Annotated, Any, cast

import numpy as np

from rainmill.methods.surface.compositing import CompositeSettings, quality_weighted
from rainmill.methods.surface.scan_means import mean_of_looks
from rainmill.methods.surface.synchronising import common_times_s
from rainmill.model.grid import Grid
from rainmill.model.maps import LINEAR_MAPS, RadarMap, Snapshot, SurfaceMap
from rainmill.model.time import in_force
from rainmill.model.units import Field
from rainmill.stages.declaration import Cost, Stage
from rainmill.stages.grid.framed import Framed
from rainmill.stages.grid.radar_looks import RadarLooks
from rainmill.stages.job_settings import settings_of
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.section import Section
from rainmill.store.grid_reader import GridFile
from rainmill.store.job import Job
from rainmill.store.packing import MAPS, QUALITY
from rainmill.store.snapshots import write_snapshots

METHODS = MethodTable(
    "composite",
    "grid:composite_method",
    quality_weighted="surface.compositing:QUALITY_WEIGHTED",
    range_weighted="surface.compositing:RANGE_WEIGHTED",
    nearest="surface.compositing:NEAREST",
)


class CompositeChoice(Choice, CompositeSettings):
    """The stage applies `min_radars`, whatever the method."""


SECTION = Section(METHODS, CompositeChoice, can_be_off=False)


class CompositeJob(Framed):
    composite: Annotated[Choice, METHODS]
    min_radars: int
    extra_maps: list[str]
    """Those of the radars, beside DBZH and the quality."""


def run(job: Job) -> None:
    settings = settings_of(job, CompositeJob)
    grid, steps_s = settings.grid, settings.starts_s(job)
    variables = {name: MAPS[name] for name in ("DBZH", *settings.extra_maps)}
    variables["quality"] = QUALITY
    reach_of = cache(_reach)
    with ExitStack() as stack:
        radars = [
            stack.enter_context(
                closing(RadarLooks(path, job.paths(f"after {n}"), list(variables), steps_s.step))
            )
            for n, path in enumerate(job.paths("surface"))
        ]
        name_of = dict(zip(radars, job.details["radars"], strict=True))
        out = stack.enter_context(
            write_snapshots(job, "composite reflectivity", grid, variables, steps_s)
        )
        for index, step_s in enumerate(steps_s):
            present = [radar for radar in radars if radar.go_to(step_s)]
            if len(present) >= settings.min_radars:
                times_s: Sequence[float | None] = [None]
                if known_s := [radar.times_s for radar in present if radar.times_s]:
                    times_s = common_times_s(known_s)
                reaches = {r: reach_of(r.file.grid, *r.site) for r in present}
                names = [name_of[radar] for radar in present]
                merge = partial(_merge, settings, names, step_s)
                looks = [_merged(present, reaches, time_s, merge) for time_s in times_s]
                out.write(index, step_s, mean_of_looks(looks), looks)


def _merge(settings: CompositeJob, names: list[str], step_s: int, parts: list[RadarMap]) -> Any:
    """A user's function merges only dBZ. It gets the radars' names, and the step for its errors."""
    if settings.composite.is_native:
        return settings.composite(parts, settings.grid)
    merged = SurfaceMap(*settings.composite(parts, settings.grid, names, step_s))
    if not settings.extra_maps:
        return merged
    by_quality = cast(SurfaceMap, quality_weighted(parts, settings.grid, CompositeSettings()))
    return merged.carrying(cast(Field, by_quality.carried) + 0 * merged.dbz)


def _merged(
    radars: list[RadarLooks],
    reaches: dict[RadarLooks, tuple[Field, float]],
    time_s: float | None,
    merge: Callable[[list[RadarMap]], SurfaceMap],
) -> Snapshot:
    seen = {radar: radar.maps_at(time_s) for radar in radars}
    linear = [name for name in seen[radars[0]] if name in LINEAR_MAPS]

    def merged(reflectivity: str, carried: list[str]) -> SurfaceMap:
        surfaces = (
            SurfaceMap(maps[reflectivity], maps["quality"]).carrying(
                np.array([maps[name] for name in carried])
            )
            for maps in seen.values()
        )
        pairs = zip(radars, surfaces, strict=True)
        return merge(
            [RadarMap(radar.file.grid, surface, *reaches[radar]) for radar, surface in pairs]
        )

    whole = merged("DBZH", linear)
    maps = {"DBZH": whole.dbz, "quality": whole.quality}
    maps |= dict(zip(linear, () if whole.carried is None else whole.carried, strict=True))
    if "DBZH_rain" in seen[radars[0]]:
        maps["DBZH_rain"] = merged("DBZH_rain", []).dbz
    return Snapshot(time_s, maps)


def distance_and_range_m(file: GridFile, time_s: int = 0) -> tuple[Field, float]:
    return _reach(file.grid, *in_force(file.sites(), time_s))


def _reach(grid: Grid, lon: float, lat: float, max_range_m: float) -> tuple[Field, float]:
    x_m, y_m = grid.project(np.array([lon]), np.array([lat]))
    return np.hypot(grid.x_m - x_m, grid.y_m[:, None] - y_m).astype(np.float32), max_range_m


STAGE = Stage(
    "composite",
    run,
    "day",
    reads=("surface",),
    files=(".nc", ".looks"),
    cost=Cost(0.06, 1.2),
    section=SECTION,
    sentence="The composite takes {}.",
)
