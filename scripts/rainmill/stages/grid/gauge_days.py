"""Sum a network's gauges and the radar above them by day, for the check of a month's biases."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rainmill.methods.rain.availability import window_sums
from rainmill.model.records import Records, join
from rainmill.model.time import DAY_S
from rainmill.stages.declaration import Stage
from rainmill.stages.light_settings import Stepped
from rainmill.store.gauge_file import read_gauge_records
from rainmill.store.job import Job
from rainmill.store.records_file import SAMPLES, read_records, write_records

MIN_DAYS = 14
"""A month of which the period has fewer is not checked."""
DAYS, DAY = "days", np.dtype([("gauge", "f8"), ("radar", "f8")])


@dataclass(frozen=True)
class GaugeDaysJob(Stepped):
    min_availability: float


def run(job: Job) -> None:
    """A row has the records that end on one day, as far as both sides have them."""
    settings, details, days = GaugeDaysJob.from_job(job), job.details, []
    samples = dict(zip(details["sample_days_s"], job.paths("samples"), strict=True))
    for day_s, path in zip(details["days_s"], job.paths("gauges"), strict=True):
        gauges = read_gauge_records(path)
        near = [samples[t] for t in samples if gauges.start_s - DAY_S < t < gauges.end_s]
        radar_mm = _radar_mm(near, gauges, settings.min_availability)
        is_paired = ~np.isnan(gauges.values + radar_mm)
        sums = np.full((1, len(gauges.stations)), np.nan, DAY)
        for name, mm in (("gauge", gauges.values), ("radar", radar_mm)):
            sums[name] = np.where(is_paired.any(axis=0), np.sum(mm, 0, where=is_paired), np.nan)
        days.append(Records(day_s, DAY_S, gauges.stations, sums))
    write_records(job, {DAYS: join(days, days[0].start_s, days[-1].end_s)})


def _radar_mm(paths: list[Path], gauges: Records, min_availability: float) -> np.ndarray:
    days = [day.holding(day.values["rain"]) for p in paths if (day := read_records(p, SAMPLES))]
    if not days:
        return np.full(gauges.values.shape, np.nan)
    steps = join(days, gauges.start_s, gauges.end_s, gauges.stations)
    return window_sums(steps, gauges.windows, min_availability).values


STAGE = Stage("gauge_days", run, "month", reads=("sampling", "gauges"), files=(".npz",))
