"""Opens a job's gauges together with the radar's samples above them."""

from typing import Any

import numpy as np

from rainmill.methods.adjustment.gauge_checks import CheckSettings
from rainmill.methods.adjustment.gauge_network import ObservedNetwork
from rainmill.model.grid import Grid
from rainmill.model.records import Records, join
from rainmill.store.gauge_file import read_gauge_records
from rainmill.store.job import Job
from rainmill.store.records_file import SAMPLE, SAMPLES, read_records


def observed_network(job: Job, role: str, about: dict[str, Any]) -> ObservedNetwork:
    """`about` has the network's span, qualities and checks. It has at least one gauge file."""
    grid, (start_s, end_s) = Grid(**job.settings["grid"]), about["span_s"]
    gauges = join(map(read_gauge_records, job.paths(f"{role} gauges")), start_s, end_s)
    no_steps = Records(about["step_offset_s"], job.settings["step_s"], [], np.empty((0, 0), SAMPLE))
    days = filter(None, (read_records(path, SAMPLES) for path in job.paths(f"{role} samples")))
    radar = join([no_steps, *days], start_s, end_s, gauges.stations)
    lon, lat = np.transpose([station[1:] for station in gauges.stations])
    row, column = grid.cells_at(lon, lat)
    quality = [about["station_quality"].get(s.name, about["quality"]) for s in gauges.stations]
    return ObservedNetwork(
        gauges=gauges,
        radar=radar,
        quality=np.array(quality, float),
        positions_m=np.column_stack(grid.project(lon, lat)),
        cells_m=np.column_stack([grid.x_m[column], grid.y_m[row]]),
        check_settings=CheckSettings(**about["checks"]),
    )
