"""Give the run's files their stable names under `results/`."""

from pathlib import Path

from rainmill.stages.declaration import ANY_BEFORE, Stage
from rainmill.store.atomic import write_text
from rainmill.store.job import Job
from rainmill.store.results_folder import publish


def run(job: Job) -> None:
    publish(Path(), job.details)
    for path in job.settings["spent"]:
        Path(path).unlink(missing_ok=True)
    write_text(job.output(".done"), "")


STAGE = Stage("publish", run, "period", reads=(ANY_BEFORE,), files=(".done",))
