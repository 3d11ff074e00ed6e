"""Fit the attenuation coefficients of one wavelength to a drop sensor's whole record."""

from rainmill.methods.attenuation_fits import AttenuationFitSettings, fit_attenuation
from rainmill.stages.sensor_minutes import SensorMinutes, scattered
from rainmill.store.job import Job
from rainmill.store.table_file import significant, write_facts


def run(job: Job) -> None:
    minutes = scattered(SensorMinutes(job).used, job.paths("scattering")[0])
    fit = fit_attenuation(minutes, AttenuationFitSettings(**job.settings["fit"]))
    write_facts(job, applied=significant(fit), wavelength_cm=job.details["wavelength_cm"])
