"""The jobs of a run, each named by a hash of all that its result depends on.

So a file that exists is up to date, variants share equal work, and a setting that is put back
finds its old files.
"""

import json
import os
import re
import sys
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from rainmill.plan.code_key import code_key, digest
from rainmill.plan.stage_files import SUFFIXES
from rainmill.store.atomic import to_json, write_bytes, write_if_changed, write_text
from rainmill.store.job import JOB_SUFFIX, Job
from rainmill.store.manifest import Manifest, RawFile, is_current, manifest_text
from rainmill.store.version import FORMAT_VERSION

_json = json.JSONEncoder(sort_keys=True, separators=(",", ":")).encode


@dataclass(frozen=True, slots=True)
class Product:
    """A file that jobs can read. A job's product is the first of its files."""

    path: str
    folder_key: str = ""

    def beside(self, suffix: str) -> str:
        return str(Path(self.path).with_suffix(suffix))

    def other(self, suffix: str) -> "Product":
        """Another file of the same job."""
        return Product(self.beside(suffix), self.folder_key)


class PlannedJob(NamedTuple):
    """A job as text, in a fraction of the memory. A decade has hundreds of thousands."""

    stage: str
    name: str
    inputs: tuple[str, ...]
    shared_text: str
    """What it has in common with the others in its folder."""
    own_text: bytes
    text_length: int

    @property
    def text(self) -> str:
        return (
            f'{{"name":"{self.name}",{self.shared_text},{zlib.decompress(self.own_text).decode()}}}'
        )

    def load(self) -> Job:
        return Job.from_json(self.text, self.name)


@cache
def slug(name: str) -> str:
    """A name that is safe in a path, a shell command and a Snakemake pattern."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    return plain if plain == name else f"{plain}-{digest(name, 6)}"


@dataclass
class Graph:
    jobs: dict[str, PlannedJob] = field(default_factory=dict)
    """By name. A job comes after those that it reads from."""
    texts: dict[str, str] = field(default_factory=dict)
    """The files that the planner itself writes, by path."""
    manifests: dict[str, Callable[[], Manifest]] = field(default_factory=dict)
    """Those of radar days, which are too large to hold."""
    memos: dict[str, bytes] = field(default_factory=dict)
    """What only spares a later plan some work, by path."""
    simulated: bool = False
    """If any input is simulated, every file of the run says so."""
    _code_keys: dict[str, str] = field(default_factory=dict)
    whereabouts: dict[str, str] = field(default_factory=dict)
    """For each of the `manifests`, a hash that changes when its files are copied or moved."""

    def add_text(self, path: str, text: str) -> Product:
        self.texts[path] = text
        return Product(path)

    def hand_over(self, stem: str, text: str) -> Product:
        """A small input that the planner has read, named by its content."""
        return self.add_text(f"cache/inputs/{stem}-{digest(text)}.json", text)

    def add_manifest(self, stem: str, files: Mapping[str, RawFile]) -> Product:
        """Of files by their spelling. It is named by their contents."""
        identity = digest([file.identity for file in files.values()])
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
        common = {"format_version": FORMAT_VERSION, "code_key": code, "settings": settings}
        shared = sys.intern(_json(common | {"stage": stage})[1:-1])
        folder_key = digest([shared, upstream], 8)
        folder = f"cache/{stage}/{slug(label)}-{folder_key}"
        paths = {role: [product.path for product in group] for role, group in inputs.items()}
        own = _json({"details": details, "inputs": paths, "simulated": self.simulated})[1:-1]
        if (name := f"{folder}/{stem}-{digest([shared, own])}") not in self.jobs:
            read = tuple(sorted({product.path for product in products}))
            length = len(f'{{"name":"{name}",,}}') + len(shared) + len(own)
            packed = zlib.compress(own.encode(), 1)
            self.jobs[name] = PlannedJob(stage, name, read, shared, packed, length)
        if (path := f"{folder}/settings.json") not in self.texts:
            self.texts[path] = to_json(common | {"upstream_keys": upstream})
        return Product(name + SUFFIXES[stage][0], sys.intern(folder_key))

    def write(self, output: Path, project: Path) -> None:
        """What is missing, cut short, or from another place."""
        for path, text in self.texts.items():
            write_if_changed(output / path, text)
        for path, content in self.memos.items():
            write_bytes(output / path, content)
        real_output = str(output.resolve())
        for path, manifest in self.manifests.items():
            where = {"files": self.whereabouts.get(path, ""), "output": real_output}
            if not is_current(output / path, project, where):
                write_text(output / path, manifest_text(manifest(), project, where))
        for job in self.jobs.values():
            with suppress(FileNotFoundError):
                if os.stat(f"{output}/{job.name}{JOB_SUFFIX}").st_size == job.text_length:  # noqa: PTH116
                    continue
            write_text(output / (job.name + JOB_SUFFIX), job.text)
