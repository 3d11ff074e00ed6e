"""Compute the scattering of each size class at one wavelength."""

from rainmill.methods.drops.scattering import ScatteringSettings, scatter
from rainmill.model.drops import DIAMETERS_MM
from rainmill.stages.declaration import Stage
from rainmill.store.array_file import write_arrays
from rainmill.store.job import Job


def run(job: Job) -> None:
    settings = ScatteringSettings(**job.settings["scattering"])
    write_arrays(
        job, None, scatter(DIAMETERS_MM, job.settings["wavelength_cm"], settings)._asdict()
    )


STAGE = Stage("scattering", run, "site", files=(".npz",))
