"""Whether gauges adjusted a variant at all. Only its finished sums can tell."""

from contextlib import closing

from rainmill.store.grid_reader import GridFile
from rainmill.store.job import Job

ROLE = "adjusted total of "


def adjusted_steps(job: Job) -> dict[str, int]:
    """By variant, of those whose total the job has under `ROLE` and their name."""
    counts = {}
    for role in (role for role in job.inputs if role.startswith(ROLE)):
        with closing(GridFile(job.paths(role)[0])) as file:
            counts[role.removeprefix(ROLE)] = sum(file.series("adjusted_steps"))
    return counts


def never_adjusted(job: Job) -> set[str]:
    return {variant for variant, count in adjusted_steps(job).items() if not count}
