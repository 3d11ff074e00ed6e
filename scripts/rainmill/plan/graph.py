"""The jobs of a run, each named by a hash of all that its result depends on.

So a file that exists is up to date, variants share equal work, and a setting that is put back
finds its old files.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rainmill.plan.code_key import code_key, digest
from rainmill.report.captions import INSTRUMENT_TABLES
from rainmill.store.atomic import to_json, write_if_changed
from rainmill.store.job import JOB_SUFFIX, Job
from rainmill.store.manifest import RawFile, manifest_text
from rainmill.store.version import FORMAT_VERSION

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
    "surface": (".nc",),
    "composite": (".nc",),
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


@dataclass(frozen=True)
class Product:
    """A file that jobs can read. A job's product is the first of its files."""

    path: str
    folder_key: str = ""

    def beside(self, suffix: str) -> str:
        return str(Path(self.path).with_suffix(suffix))

    def other(self, suffix: str) -> "Product":
        """Another file of the same job."""
        return Product(self.beside(suffix), self.folder_key)


def outputs_of(job: Job) -> list[str]:
    moving = (".gif",) if job.settings.get("kind") == "animation" else ()
    return [job.name + suffix for suffix in SUFFIXES[job.stage] + moving]


def slug(name: str) -> str:
    """A name that is safe in a path, a shell command and a Snakemake pattern."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    return plain if plain == name else f"{plain}-{digest(name, 6)}"


@dataclass
class Graph:
    jobs: dict[str, Job] = field(default_factory=dict)
    """By name. A job comes after those that it reads from."""
    texts: dict[str, str] = field(default_factory=dict)
    """The files that the planner itself writes, by path."""
    simulated: bool = False
    """If any input is simulated, every file of the run says so."""
    _code_keys: dict[str, str] = field(default_factory=dict)

    def add_text(self, path: str, text: str) -> Product:
        self.texts[path] = text
        return Product(path)

    def hand_over(self, stem: str, text: str) -> Product:
        """A small input that the planner has read, named by its content."""
        return self.add_text(f"cache/inputs/{stem}-{digest(text)}.json", text)

    def add_manifest(self, stem: str, files: Mapping[str, RawFile]) -> Product:
        """Of files by their spelling, which stays the same when a project is moved."""
        identity = digest([(spelling, *file[1:]) for spelling, file in files.items()])
        text = manifest_text({0: list(files.values())})
        return self.add_text(f"cache/manifests/{stem}-{identity}.json", text)

    def add_job(
        self,
        stage: str,
        label: str,
        stem: str,
        settings: dict[str, Any],
        details: dict[str, Any],
        inputs: Mapping[str, Sequence[Product]],
    ) -> Product:
        """The job's files are `cache/STAGE/LABEL-KEY/STEM-HASH.*`."""
        if stage not in self._code_keys:
            self._code_keys[stage] = code_key(f"rainmill.stages.{stage}")
        code, products = self._code_keys[stage], [p for group in inputs.values() for p in group]
        upstream = sorted({product.folder_key for product in products} - {""})
        folder_key = digest([code, settings, upstream], 8)
        folder = f"cache/{stage}/{slug(label)}-{folder_key}"
        paths = {role: [product.path for product in group] for role, group in inputs.items()}
        name = f"{folder}/{stem}-{digest([code, settings, details, paths, self.simulated])}"
        self.jobs.setdefault(name, Job(stage, name, code, settings, details, paths, self.simulated))
        if (path := f"{folder}/settings.json") not in self.texts:
            record = {"code_key": code, "settings": settings, "upstream_keys": upstream}
            self.texts[path] = to_json({"format_version": FORMAT_VERSION, **record})
        return Product(name + SUFFIXES[stage][0], folder_key)

    def up_to(self, last_stage: str) -> list[Job]:
        wanted = STAGES[: STAGES.index(last_stage) + 1]
        return [job for job in self.jobs.values() if job.stage in wanted]

    def write(self, output: Path) -> None:
        for path, text in self.texts.items():
            write_if_changed(output / path, text)
        for job in self.jobs.values():
            write_if_changed(output / (job.name + JOB_SUFFIX), job.to_json())
