"""Calibrate a radar's receiver against the sun, between two maintenance dates."""

import numpy as np

from rainmill.methods.calibration.evidence import as_readings, by_day
from rainmill.methods.calibration.sun_power import (
    MAX_FLUX_AGE_S,
    Hit,
    SunFitSettings,
    fit_with_hits,
    flux_at_band_sfu,
)
from rainmill.model.settings import Settings
from rainmill.model.units import Field
from rainmill.stages.calibration.self_calibration import day_facts
from rainmill.stages.declaration import Stage
from rainmill.stages.job_settings import settings_of
from rainmill.store.array_file import open_arrays
from rainmill.store.job import Job
from rainmill.store.table_file import write_facts

_ACCURACY_DB = 1.0  # ours: that of the flux and the antenna's gain


class SunFitJob(Settings):
    fit: SunFitSettings
    from_f107_to: str | None
    """The radar's band, if the flux is that at 10.7 cm."""


def run(job: Job) -> None:
    settings, rows = settings_of(job, SunFitJob), []
    for path in job.paths("sun_hits"):
        with open_arrays(path) as (_, arrays):
            rows += arrays["hits"].tolist()
    spans_s = job.details["spans_s"]
    rows = [hit for step_s, *hit in rows if any(a <= step_s <= b for a, b in spans_s)]
    hits = np.reshape(rows, (-1, len(Hit._fields)))
    flux_sfu = _flux_sfu(job.details["flux"], hits[:, 0])
    if band := settings.from_f107_to:
        flux_sfu = flux_at_band_sfu(flux_sfu, band)
    known = np.isfinite(flux_sfu)
    fit, offsets_db = fit_with_hits(hits[known], flux_sfu[known], settings.fit)
    days = day_facts(by_day(as_readings(hits[known, 0], offsets_db), _ACCURACY_DB), _ACCURACY_DB)
    write_facts(job, applied={"offset_db": fit.offset_db}, fit=fit._asdict(), daily=[], **days)


def _flux_sfu(flux: float | list[list[float]], times_s: Field) -> Field:
    """One value, or a series of times and values, which holds for some days around each."""
    if not isinstance(flux, list) or not flux:
        return np.full(len(times_s), flux or np.nan)
    known_s, values = np.transpose(flux)
    age_s = np.array([np.abs(known_s - time_s).min() for time_s in times_s])
    return np.where(age_s <= MAX_FLUX_AGE_S, np.interp(times_s, known_s, values), np.nan)


STAGE = Stage(
    "sun_calibration", run, "maintenance period", reads=("sun_hits", "solar_flux"), files=(".json",)
)
