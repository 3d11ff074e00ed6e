"""What every rule runs: `python -m rainmill.run.execute JOB_FILE`."""

import gc
import os
import resource
import sys
import time
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name

from rainmill.model.errors import InputError
from rainmill.model.paths import PACKAGE_FOLDER
from rainmill.plan.stage_files import seal
from rainmill.stages.chain import CHAIN
from rainmill.stages.declaration import Stage
from rainmill.store.code_key import PARSED, recall_parsed
from rainmill.store.job import Job

_THREAD_COUNTS = [f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "RAYON")]
_THREAD_COUNTS += ["OPENCV_FOR_THREADS_NUM"]
_PUBLISH = "rainmill.stages.figures.publish:STAGE"


def execute(job: Job) -> None:
    stage = _stage_of(job)
    # After the import, so that the key is that of the code which will run.
    if stage.code_key() != job.code_key:
        raise InputError(f"the {job.stage} code changed since this run began; run rainmill again")
    stage.run(job)
    if job.stage in CHAIN:
        seal(job.name)


def _stage_of(job: Job) -> Stage:
    """Publishing follows the chain wherever a run ends, so it is no part of it."""
    return CHAIN[job.stage] if job.stage in CHAIN else resolve_name(_PUBLISH)


def _peak_mb() -> int:
    """Of this program. Linux's usual figure starts from that of the process which started it."""
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) // 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 2**20  # macOS counts bytes


def _start(job_file: str) -> Job:
    job = Job.load(Path(job_file))
    os.chdir(job_file.rpartition(job.name)[0] or ".")
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))  # as every rule declares
    if not os.access(PACKAGE_FOLDER, os.W_OK):
        os.environ.setdefault("NUMBA_CACHE_DIR", str(Path("cache/kernels").absolute()))
    gc.set_threshold(100_000)  # the default spends a quarter of the start-up collecting nothing
    recall_parsed(Path(PARSED))
    _stage_of(job)
    gc.freeze()
    gc.set_threshold(2000)  # cycles can hold large arrays
    return job


def main() -> None:
    try:
        execute(job := _start(sys.argv[1]))
    except InputError as error:
        # `rainmill run` shows the log's last line, so what a method has printed must come first.
        sys.exit(" ".join(str(error).splitlines()))
    finally:
        sys.stdout.flush()
    print(f"{job.name} took {time.process_time():.2f} s of CPU and {_peak_mb()} MB")
    gc.freeze()  # spares a last collection


if __name__ == "__main__":
    main()
