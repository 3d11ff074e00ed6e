"""Calibrate a radar against an anchor, by the whole network's overlaps, between two dates."""

from itertools import groupby

import numpy as np

from rainmill.methods.calibration.network import NetworkSettings, Overlap, solve_network
from rainmill.stages.calibration.self_calibration import write_fit
from rainmill.stages.declaration import Stage
from rainmill.stages.job_settings import settings_of
from rainmill.store.array_file import open_arrays
from rainmill.store.job import Job


def run(job: Job) -> None:
    """Each day is solved alone, so that no other radar's maintenance dates matter."""
    settings, days = settings_of(job, NetworkSettings), {}
    first_s, last_s = job.details["spans_s"][0][0], job.details["spans_s"][-1][1]
    files = zip(job.details["matches"], job.paths("matches"), strict=True)
    for day_s, of_day in groupby(files, lambda file: file[0]["day_s"]):
        overlaps = {}
        for about, path in of_day:
            with open_arrays(path) as (_, arrays):
                within = np.clip(arrays["time_s"], first_s, last_s) == arrays["time_s"]
                values = arrays["dbz"][:, within], arrays["path_sums"][:, within]
            overlaps[tuple(about["radars"])] = Overlap(*values, tuple(about["bands"]))
        if found := solve_network(overlaps, settings).get(job.details["radar"]):
            days[day_s] = found
    needed = f"{settings.min_count:,} matches in rain on one day, with each radar on a way"
    write_fit(job, settings, days, f"it needs {needed} to {settings.anchor}")


STAGE = Stage(
    "network_calibration", run, "maintenance period", reads=("network_matches",), files=(".json",)
)
