"""Calibrate a radar against micro rain radars, between two maintenance dates."""

import numpy as np

from rainmill.methods.calibration.mrr_fits import RadarFitSettings, fit_to_mrr
from rainmill.model.settings import Settings
from rainmill.model.time import DAY_S
from rainmill.stages.declaration import Stage
from rainmill.stages.instruments.calibrated_mrr import calibrated_pairs
from rainmill.stages.job_settings import settings_of
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.section import Section
from rainmill.store.instrument_files import PAIR
from rainmill.store.job import Job
from rainmill.store.table_file import write_facts

METHODS = MethodTable(
    "calibration",
    offset="calibration.offset:OFFSET",
    mrr="calibration.mrr_fits:MRR",
    sun="calibration.sun_power:SUN",
)
SECTION: Section[Choice] = Section(METHODS)


class MrrFitJob(Settings):
    calibration: RadarFitSettings
    band: str


def run(job: Job) -> None:
    days = [day for _, day in calibrated_pairs(job.paths("pairs"), job.details["mrr_periods"])]
    pairs = np.concatenate([np.empty(0, PAIR), *days])
    times_s = pairs["time_s"]
    pairs = pairs[np.any([(a <= times_s) & (times_s <= b) for a, b in job.details["spans_s"]], 0)]
    radar_dbz, mrr_dbz, path = (
        pairs[n].astype(float) for n in ("radar_dbz", "mrr_dbz", "path_sum")
    )
    settings = settings_of(job, MrrFitJob)
    fit, differences_db = fit_to_mrr(radar_dbz, mrr_dbz, path, settings.band, settings.calibration)
    used = ~np.isnan(differences_db)
    days_s, day, counts = np.unique(
        pairs["time_s"][used] // DAY_S * DAY_S, return_inverse=True, return_counts=True
    )
    biases_db = np.bincount(day, differences_db[used]) / counts
    write_facts(
        job,
        applied={"offset_db": fit.offset_db},
        fit=fit._asdict(),
        daily=list(zip(days_s, counts, biases_db, strict=True)),
    )


STAGE = Stage(
    "calibration",
    run,
    "maintenance period",
    reads=("calibration_pairs", "mrr_calibration"),
    files=(".json",),
    section=SECTION,
    sentence="The calibration offset is {}.",
)
