"""Fit one wavelength's attenuation, R(A) and R(Kdp) to a drop sensor's whole record."""

from rainmill.methods.drops.attenuation_fits import AttenuationFitSettings, fit_attenuation
from rainmill.methods.drops.rain_fits import fit_rain_relations
from rainmill.stages.declaration import Stage
from rainmill.stages.instruments.sensor_minutes import MinutesJob, SensorMinutes, scattered
from rainmill.stages.job_settings import settings_of
from rainmill.store.job import Job
from rainmill.store.table_file import significant, write_facts


class AttenuationFitJob(MinutesJob):
    fit: AttenuationFitSettings


def run(job: Job) -> None:
    spectra = SensorMinutes(job).used
    minutes = scattered(spectra, job.paths("scattering")[0])
    fit = fit_attenuation(minutes, settings_of(job, AttenuationFitJob).fit)
    fit |= fit_rain_relations(minutes, spectra.rate_mm_h)
    write_facts(job, applied=significant(fit), wavelength_cm=job.details["wavelength_cm"])


STAGE = Stage("attenuation_fits", run, "period", reads=("spectra", "scattering"), files=(".json",))
