"""The files that each stage writes, and the seal that says that they are whole."""

import os
from collections.abc import Sequence
from pathlib import Path

from rainmill.report.captions import INSTRUMENT_TABLES
from rainmill.store.atomic import write_text

SEAL_SUFFIX = ".sizes"

# The chain in order, with the files that a job of each stage writes.
SUFFIXES = {
    "terrain": (".npz",),
    "spectra": (".npz",),
    "scattering": (".npz",),
    "drops": (".nc", ".json"),
    "zr_fits": (".json",),
    "attenuation_fits": (".json",),
    "relations": (".json", ".zr.csv", ".attenuation.csv"),
    "noise": (".h5",),
    "sun": (".npz",),
    "alignment": (".json",),
    "static_map": (".npz",),
    "clutter": (".h5",),
    "blockage": (".h5",),
    "radome_targets": (".json",),
    "radome": (".h5",),
    "sun_hits": (".npz",),
    "sun_calibration": (".json",),
    "profiles": (".npz",),
    "mrr_calibration": (".json",),
    "calibration_pairs": (".npz",),
    "calibration": (".json",),
    "attenuation": (".h5",),
    "levels": (".nc",),
    "mrr_pairs": (".npz",),
    "vpr": (".h5",),
    "gate_series": (".npz",),
    "surface": (".nc", ".looks"),
    "composite": (".nc", ".looks"),
    "accumulation": (".nc",),
    "sampling": (".npz",),
    "adjustment": (".nc",),
    "reference": (".nc",),
    "reference_sampling": (".npz",),
    "sums": (".nc",),
    "pairs": (".npz",),
    "evaluation": (".json", ".csv", ".intervals.csv", ".groups.csv", ".groups.json", ".npz"),
    "events": (".json", ".csv", ".events.csv", ".series.json"),
    "screening": (".json", ".csv", ".shifts.csv"),
    "matching": (".json",),
    "overlap": (".csv",),
    "mrr_evaluation": (".json", ".csv"),
    "instruments": (".json", *(f".{name}.csv" for name in INSTRUMENT_TABLES)),
    "budget": (".json", ".csv", ".sources.csv"),
    "diagnostics": (".json", ".csv"),
    "figures": (".png", ".pdf", ".csv"),
    "report": (".html",),
}
STAGES = list(SUFFIXES)


def outputs_of(name: str) -> list[str]:
    """Of the job `cache/STAGE/LABEL-KEY/...`."""
    _, stage, folder, _ = name.split("/", 3)
    moving = (".gif",) * (stage == "figures" and folder.startswith("animation-"))
    return [name + suffix for suffix in SUFFIXES[stage] + moving]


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
            return file.read() == _sizes([f"{output}/{own}" for own in outputs_of(name)]).encode()
    except FileNotFoundError:
        return False


def remove_outputs(output: Path, name: str) -> None:
    for path in (name + SEAL_SUFFIX, *outputs_of(name)):
        (output / path).unlink(missing_ok=True)


def _sizes(paths: Sequence[str]) -> str:
    return " ".join(str(os.stat(path).st_size) for path in paths) + "\n"  # noqa: PTH116
