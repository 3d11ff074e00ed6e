"""Merge the radars' maps."""

from rainmill.methods.compositing import quality_weighted
from rainmill.model.grid import Grid
from rainmill.model.maps import ReflectivityMap
from rainmill.model.settings import Method, Settings
from rainmill.store.grid_reader import open_together
from rainmill.store.grid_writer import write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import DBZH, QUALITY

METHODS = {"quality_weighted": Method(Settings, quality_weighted)}
VARIABLES = {"DBZH": DBZH, "quality": QUALITY}


def run(job: Job) -> None:
    grid, section = Grid(**job.settings["grid"]), job.settings["composite"]
    merge = METHODS[section["method"]].bind(section)
    steps_s = range(job.details["start_s"], job.details["end_s"], job.settings["step_s"])
    with (
        open_together(job.paths("surface")) as radars,
        write_grid_file(job, "composite reflectivity", grid, VARIABLES, time=steps_s) as out,
    ):
        for index, step_s in enumerate(steps_s):
            surfaces = [
                (radar.grid, ReflectivityMap(*maps))
                for radar in radars
                if (maps := radar.read_all(step_s, *VARIABLES))
            ]
            if surfaces:
                composite = merge(surfaces, grid)
                out.write(index, DBZH=composite.dbz, quality=composite.quality)
