"""Whether gauges adjusted a variant at all. Only its finished maps can tell."""

from contextlib import closing
from pathlib import Path

import numpy as np

from rainmill.store.grid_reader import GridFile
from rainmill.store.job import Job

ROLE = "adjusted rain of "


def adjusted_steps(job: Job) -> dict[str, int]:
    """By variant, from the days or the total that the job has under `ROLE` and its name."""
    roles = (role for role in job.inputs if role.startswith(ROLE))
    return {role.removeprefix(ROLE): sum(map(_count, job.paths(role))) for role in roles}


def never_adjusted(job: Job) -> set[str]:
    return {variant for variant, count in adjusted_steps(job).items() if not count}


def _count(path: Path) -> int:
    with closing(GridFile(path)) as file:
        return int(np.nansum([file.numbers("adjusted"), file.numbers("adjusted_steps")]))
