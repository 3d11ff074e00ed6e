"""The files that each stage writes, and the seal that says that they are whole."""

import os
from collections.abc import Sequence
from pathlib import Path

from rainmill.stages.chain import CHAIN
from rainmill.store.atomic import write_text

SEAL_SUFFIX = ".sizes"
STAGES = list(CHAIN)


def outputs_of(name: str) -> list[str]:
    """Of the job `cache/STAGE/LABEL-KEY/...`."""
    _, stage, folder, _ = name.split("/", 3)
    moving = (".gif",) * (stage == "figures" and folder.startswith("animation-"))
    return [name + suffix for suffix in CHAIN[stage].files + moving]


def job_name(path: str) -> str:
    """Of the job that a file in the cache belongs to."""
    return path.partition(".")[0]


def log_of(name: str) -> str:
    return f"logs/{name.removeprefix('cache/')}.log"


def seal(name: str) -> None:
    """A job's last act. A file that is cut later no longer fits the seal."""
    write_text(Path(name + SEAL_SUFFIX), _sizes(outputs_of(name)))


def is_finished(output: Path, name: str) -> bool:
    try:
        with open(f"{output}/{name}{SEAL_SUFFIX}", "rb", buffering=0) as file:  # noqa: PTH123
            return file.read() == _sizes([f"{output}/{path}" for path in outputs_of(name)]).encode()
    except FileNotFoundError:
        return False


def remove_outputs(output: Path, name: str) -> None:
    for path in (name + SEAL_SUFFIX, *outputs_of(name)):
        (output / path).unlink(missing_ok=True)


def _sizes(paths: Sequence[str]) -> str:
    return " ".join(str(os.stat(path).st_size) for path in paths) + "\n"  # noqa: PTH116
