"""Take a day of a finished product at one network's gauges, from its own cells."""

from rainmill.stages.declaration import Stage
from rainmill.stages.grid.reference import reference_steps
from rainmill.stages.grid.sampling import write_samples
from rainmill.store.job import Job


def run(job: Job) -> None:
    write_samples(job, ((*step, None) for step in reference_steps(job, set_aside={})))


STAGE = Stage("reference_sampling", run, "day", reads=("products", "gauges"), files=(".npz",))
