"""Merge the radars' maps."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import cache, partial
from typing import Annotated

import numpy as np

from rainmill.methods.surface.compositing import CompositeSettings
from rainmill.methods.surface.scan_means import mean_of_looks
from rainmill.methods.surface.synchronising import common_times_s
from rainmill.model.grid import Grid
from rainmill.model.maps import RadarMap, ReflectivityMap, Snapshot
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
from rainmill.store.packing import DBZH, DBZH_RAIN, QUALITY
from rainmill.store.snapshots import write_snapshots

METHODS = MethodTable(
    "composite",
    "grid:composite_method",
    quality_weighted="surface.compositing:QUALITY_WEIGHTED",
    range_weighted="surface.compositing:RANGE_WEIGHTED",
    nearest="surface.compositing:NEAREST",
)
_REFLECTIVITIES = {"DBZH": DBZH, "DBZH_rain": DBZH_RAIN}


class CompositeChoice(Choice, CompositeSettings):
    """The stage applies `min_radars`, whatever the method."""


SECTION = Section(METHODS, CompositeChoice, can_be_off=False)


class CompositeJob(Framed):
    composite: Annotated[Choice, METHODS]
    min_radars: int
    reflectivity: str
    """The variable that rain is made from."""


def run(job: Job) -> None:
    settings = settings_of(job, CompositeJob)
    grid, steps_s = settings.grid, settings.starts_s(job)
    variables = {name: _REFLECTIVITIES[name] for name in ("DBZH", settings.reflectivity)}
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


def _merge(
    settings: CompositeJob, names: list[str], step_s: int, parts: list[RadarMap]
) -> ReflectivityMap:
    """A user's function gets the radars' names, and its errors name the step."""
    about = () if settings.composite.is_native else (names, step_s)
    merged: ReflectivityMap = settings.composite(parts, settings.grid, *about)
    return merged


def _merged(
    radars: list[RadarLooks],
    reaches: dict[RadarLooks, tuple[Field, float]],
    time_s: float | None,
    merge: Callable[[list[RadarMap]], ReflectivityMap],
) -> Snapshot:
    seen, maps = {radar: radar.maps_at(time_s) for radar in radars}, {}
    for name in [name for name in seen[radars[0]] if name != "quality"]:
        parts = [
            RadarMap(
                radar.file.grid, ReflectivityMap(fields[name], fields["quality"]), *reaches[radar]
            )
            for radar, fields in seen.items()
        ]
        maps[name], maps["quality"] = merge(parts)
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
