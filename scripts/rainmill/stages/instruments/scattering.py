"""Compute the scattering of each size class at one wavelength."""

from rainmill.methods.drops.scattering import ScatteringSettings, scatter
from rainmill.model.drops import DIAMETERS_MM
from rainmill.model.settings import Settings
from rainmill.stages.declaration import Stage
from rainmill.stages.job_settings import settings_of
from rainmill.store.array_file import write_arrays
from rainmill.store.job import Job


class ScatteringJob(Settings):
    scattering: ScatteringSettings
    wavelength_cm: float


def run(job: Job) -> None:
    settings = settings_of(job, ScatteringJob)
    classes = scatter(DIAMETERS_MM, settings.wavelength_cm, settings.scattering)
    write_arrays(job, None, classes._asdict())


STAGE = Stage("scattering", run, "period", files=(".npz",))
