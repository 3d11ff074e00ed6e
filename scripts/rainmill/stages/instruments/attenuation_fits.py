"""Fit the attenuation coefficients of one wavelength to a drop sensor's whole record."""

from rainmill.methods.drops.attenuation_fits import AttenuationFitSettings, fit_attenuation
from rainmill.stages.declaration import Stage
from rainmill.stages.instruments.sensor_minutes import MinutesJob, SensorMinutes, scattered
from rainmill.stages.job_settings import settings_of
from rainmill.store.job import Job
from rainmill.store.table_file import significant, write_facts


class AttenuationFitJob(MinutesJob):
    fit: AttenuationFitSettings


def run(job: Job) -> None:
    minutes = scattered(SensorMinutes(job).used, job.paths("scattering")[0])
    fit = fit_attenuation(minutes, settings_of(job, AttenuationFitJob).fit)
    write_facts(job, applied=significant(fit), wavelength_cm=job.details["wavelength_cm"])


STAGE = Stage("attenuation_fits", run, "period", reads=("spectra", "scattering"), files=(".json",))
