"""Lines of ours in Snakemake's output. `rainmill run` shows them to the user."""

import sys
from functools import cache

REMARK_START = "rainmill: "
NOT_SUBMITTED = b"SLURM did not take this job.\n"
"""The whole log of such a job. An empty log would pass for that of a killed one."""


@cache
def remark(text: str) -> None:
    """Each text once, and past Snakemake's logger, which --quiet silences."""
    sys.stderr.write(f"{REMARK_START}{text}\n")
    sys.stderr.flush()
