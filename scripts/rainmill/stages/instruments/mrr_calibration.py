"""Calibrate a micro rain radar against the gauge beside it, between two maintenance dates."""

from collections import defaultdict

import numpy as np

from rainmill.methods.calibration.common_volume import FIRST_SOUND_GATE
from rainmill.methods.calibration.mrr_fits import GaugeFitSettings, fit_to_gauge
from rainmill.methods.rain.availability import window_sums
from rainmill.model.records import Station, join
from rainmill.model.settings import Settings
from rainmill.model.time import HOUR_S, Windows
from rainmill.model.units import Field
from rainmill.stages.declaration import Stage
from rainmill.stages.job_settings import settings_of
from rainmill.store.gauge_file import read_gauge_records
from rainmill.store.instrument_files import read_profiles
from rainmill.store.job import Job
from rainmill.store.table_file import write_facts

_MIN_COVERAGE = 0.9


class GaugeFitJob(Settings):
    fit: GaugeFitSettings
    offset_s: int
    """Of the gauge's records."""
    lapse_rate: float


def run(job: Job) -> None:
    settings = settings_of(job, GaugeFitJob)
    windows = Windows(settings.fit.hours * HOUR_S, settings.offset_s)
    mrr_mm, gauge_mm = _mrr_sums(job, windows, settings), _gauge_sums(job, windows)
    sums_mm = [(mm, gauge_mm.get(end_s, np.nan)) for end_s, mm in mrr_mm.items()]
    seen_mm, true_mm = np.array(sums_mm).reshape(-1, 2).T
    write_facts(job, fit=fit_to_gauge(seen_mm, true_mm, settings.fit)._asdict())


def _mrr_sums(job: Job, windows: Windows, settings: GaugeFitJob) -> dict[int, float]:
    """By their ends: the windows that are warm and nearly complete."""
    totals: dict[int, Field] = defaultdict(lambda: np.zeros(3))
    warm_m = 1000 * settings.fit.min_temperature / settings.lapse_rate
    done_s = job.details["start_s"]
    for profiles, level_m in map(read_profiles, job.paths("profiles")):
        if not len(profiles.end_s):
            continue
        middle_s = (profiles.start_s + profiles.end_s) / 2
        seconds = profiles.end_s - profiles.start_s
        rate_mm_h = profiles.rate_mm_h[:, FIRST_SOUND_GATE]
        used = (middle_s > done_s) & (middle_s < job.details["end_s"]) & ~np.isnan(rate_mm_h)
        done_s = max(done_s, middle_s[-1])  # a record across midnight is in two days
        terms = np.column_stack([seconds, seconds * rate_mm_h, ~(level_m >= warm_m)])
        ends_s = np.array([windows.end_of(int(time_s)) for time_s in middle_s])
        for end_s in np.unique(ends_s[used]).tolist():
            totals[end_s] += terms[used & (ends_s == end_s)].sum(axis=0)
    return {
        end_s: rate_s / seconds * settings.fit.hours
        for end_s, (seconds, rate_s, cold) in totals.items()
        if seconds >= _MIN_COVERAGE * windows.duration_s and not cold
    }


def _gauge_sums(job: Job, windows: Windows) -> dict[int, float]:
    if not job.paths("gauges"):
        return {}
    span_s = job.details["start_s"], job.details["end_s"]
    station = Station(*job.details["station"])
    records = join(map(read_gauge_records, job.paths("gauges")), *span_s, [station])
    sums = window_sums(records, windows)
    ends_s = (start_s + windows.duration_s for start_s in sums.starts_s)
    return dict(zip(ends_s, sums.values[:, 0].tolist(), strict=True))


STAGE = Stage(
    "mrr_calibration", run, "maintenance period", reads=("profiles", "gauges"), files=(".json",)
)
