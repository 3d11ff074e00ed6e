"""The jobs of a run, each named by a hash of all that its result depends on.

So a file that exists is up to date, variants share equal work, and a setting that is put back
finds its old files.
"""

import json
import os
import sys
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python

from rainmill.inputs.handover import Handover, Product, slug
from rainmill.model.settings import Settings
from rainmill.stages.chain import CHAIN
from rainmill.stages.light_settings import LightSettings
from rainmill.stages.method_table import Choice
from rainmill.store.atomic import to_json, write_bytes, write_if_changed, write_text
from rainmill.store.code_key import package_sources
from rainmill.store.job import JOB_SUFFIX, PROJECT_FILE, Job
from rainmill.store.manifest import Manifest, is_current, manifest_text
from rainmill.store.statements import digest
from rainmill.store.version import FORMAT_VERSION

_MAX_LABEL = 80  # a method's name may hold a long path


class _Encoder(json.JSONEncoder):
    """Writes settings as JSON, and notes the code of each method that they choose."""

    def __init__(self) -> None:
        super().__init__(sort_keys=True, separators=(",", ":"))
        self.methods: dict[str, str] = {}

    def default(self, value: Any) -> Any:
        if isinstance(value, Choice) and value.is_on:
            self.methods.update([value.identity()])
        return value.as_json() if isinstance(value, Settings) else to_jsonable_python(value)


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


@dataclass
class Graph(Handover):
    jobs: dict[str, PlannedJob] = field(default_factory=dict)
    """By name. A job comes after those that it reads from."""
    texts: dict[str, str] = field(default_factory=dict)
    manifests: dict[str, Callable[[], Manifest]] = field(default_factory=dict)
    """Those of radar days, which are too large to hold."""
    memos: dict[str, bytes] = field(default_factory=dict)
    simulated: bool = False
    """If any input is simulated, every file of the run says so."""
    _code_keys: dict[str, str] = field(default_factory=dict)
    whereabouts: dict[str, str] = field(default_factory=dict)
    """For each of the `manifests`, a hash that changes when its files are copied or moved."""

    def add_job(
        self,
        stage: str,
        label: str,
        stem: str,
        settings: Settings | LightSettings | Mapping[str, Any],
        details: dict[str, Any],
        inputs: Mapping[str, Sequence[Product]],
    ) -> Product:
        """The job's files are `cache/STAGE/LABEL-KEY/STEM-HASH.*`."""
        if stage not in self._code_keys:
            self._code_keys[stage] = CHAIN[stage].code_key(self._sources)
        code, products = self._code_keys[stage], [p for group in inputs.values() for p in group]
        upstream = sorted({product.folder_key for product in products} - {""})
        common = {"format_version": FORMAT_VERSION, "code_key": code, "settings": settings}
        paths = {role: [product.path for product in group] for role, group in inputs.items()}
        encoder, apart = _Encoder(), {"details": details, "inputs": paths}
        shared = encoder.encode(common | {"stage": stage})[1:-1]
        about_code = encoder.encode(encoder.methods)
        single = encoder.encode(apart | {"simulated": self.simulated})[1:-1]
        single += f',"methods":{encoder.encode(encoder.methods)}'
        shared = sys.intern(shared)
        folder_key = digest([shared, about_code, upstream], 8)
        folder = f"cache/{stage}/{slug(label[-_MAX_LABEL:])}-{folder_key}"
        if (name := f"{folder}/{stem}-{digest([shared, single])}") not in self.jobs:
            read = tuple(sorted({product.path for product in products}))
            length = len(f'{{"name":"{name}",,}}') + len(shared) + len(single)
            packed = zlib.compress(single.encode(), 1)
            self.jobs[name] = PlannedJob(stage, name, read, shared, packed, length)
        if (path := f"{folder}/settings.json") not in self.texts:
            self.texts[path] = to_json(
                json.loads(encoder.encode(common | {"upstream_keys": upstream}))
            )
        return Product(name + CHAIN[stage].files[0], sys.intern(folder_key))

    @cached_property
    def _sources(self) -> dict[str, Path]:
        return package_sources()

    def write(self, output: Path, project: Path) -> None:
        """What is missing, cut short, or from another place."""
        for path, text in (self.texts | {PROJECT_FILE: str(project)}).items():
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
