"""The settings that all jobs on the grid share."""

from rainmill.model.grid import Grid
from rainmill.model.settings import Settings
from rainmill.store.job import Job


class Framed(Settings):
    grid: Grid
    step_s: int

    def starts_s(self, job: Job) -> range:
        """Of the steps of a job that covers one day."""
        return range(job.details["start_s"], job.details["end_s"], self.step_s)
