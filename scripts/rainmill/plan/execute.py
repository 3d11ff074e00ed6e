"""What every rule runs: `python -m rainmill.plan.execute JOB_FILE`, in the output folder."""

import os
import sys
import time
from importlib import import_module
from pathlib import Path

from rainmill.model.errors import InputError
from rainmill.plan.code_key import code_key
from rainmill.store.job import Job


def execute(job: Job) -> None:
    name = f"rainmill.stages.{job.stage}"
    stage = import_module(name)
    # After the import, so that the key is that of the code which will run.
    if code_key(name) != job.code_key:
        raise InputError(f"the {job.stage} code changed since this run began; run rainmill again")
    stage.run(job)


def main() -> None:
    os.environ["OPENCV_FOR_THREADS_NUM"] = "1"  # Snakemake limits the other libraries
    job = Job.load(Path(sys.argv[1]))
    try:
        execute(job)
    except InputError as error:
        sys.exit(str(error))
    print(f"{job.name} took {time.process_time():.2f} s of CPU")


if __name__ == "__main__":
    main()
