"""Opens one volume as it leaves each stage."""

from contextlib import closing
from pathlib import Path

import numpy as np

from rainmill.model.grid import Grid
from rainmill.model.time import DAY_S, format_time
from rainmill.model.units import Field, dbz_to_z
from rainmill.model.volume import Sweep
from rainmill.report.charts.style import Drawing, nothing_to_draw
from rainmill.report.charts.volume_chart import draw_volume
from rainmill.stages.radar.layers import layers_of
from rainmill.stages.radar.partial_chain import stages_at_work, up_to
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Span
from rainmill.store.grid_reader import GridFile
from rainmill.store.job import JOB_SUFFIX, Job
from rainmill.store.table_file import read_facts


def draw(job: Job) -> Drawing:
    if not (chosen := _wettest_surface(job)):
        return nothing_to_draw("No volume could be read.")
    path, step_s, surface_dbz = chosen
    surface = Job.load(path.with_suffix(JOB_SUFFIX))
    if not all(path.exists() for stage in layers_of(surface) for path in surface.paths(stage)):
        return nothing_to_draw("The polar layers of the wettest volume were not kept.")
    with RadarDay[Span](surface) as day:
        scans_s = [t for t in day.manifest if 0 <= t - step_s < surface.details["step_s"]]
        step_s = next(day.volumes((), scans_s))[0]
        settings = day.settings_at(step_s)
    sweeps = {s: _lowest_sweep(surface, step_s, s) for s in stages_at_work(surface, settings)}
    grid = Grid(**surface.details["reach"])
    x_m, y_m = (axis[0] for axis in grid.project(*np.array([[settings["lon"]], [settings["lat"]]])))
    west, south, east, north = (np.array(grid.bounds) - [x_m, y_m, x_m, y_m]) / 1000
    title = f"{surface.details['radar']}, {format_time(step_s, '%Y-%m-%d %H:%M')} UTC"
    stages = {name: sweep.dbz for name, sweep in sweeps.items()}
    return draw_volume(title, sweeps["raw"], stages, surface_dbz, (west, east, south, north))


def _wettest_surface(job: Job) -> tuple[Path, int, Field] | None:
    """In the wettest step. Without rain, any map will do."""
    spell = read_facts(job.paths("diagnostics")[0])["wettest"]
    maps: list[tuple[Path, int, Field]] = []
    for day_s, path in zip(job.details["days_s"], job.paths("surfaces"), strict=True):
        if 0 <= spell["peak_s"] - day_s < DAY_S if spell else not maps:
            with closing(GridFile(path)) as file:
                steps_s = [file.map_at(spell["peak_s"], 1) or 0] if spell else file.starts_s
                known = (
                    (path, t, dbz) for t in steps_s if (dbz := file.read("DBZH", t)) is not None
                )
                maps += filter(None, [next(known, None)])
    return max(maps, key=lambda found: np.nansum(np.sqrt(dbz_to_z(found[2]))), default=None)


def _lowest_sweep(surface: Job, step_s: int, stage: str) -> Sweep:
    with RadarDay[Span](up_to(stage, surface)) as day:
        return min(day.volume_at(step_s).sweeps, key=lambda sweep: sweep.elevation_deg)


KINDS = {"volume": draw}
