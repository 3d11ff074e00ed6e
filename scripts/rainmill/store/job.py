"""A job: all that one stage needs to make its files, written down by the planner."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rainmill.model.errors import DamagedFileError
from rainmill.store.atomic import to_json
from rainmill.store.version import FORMAT_VERSION, check_format_version

JOB_SUFFIX = ".job.json"
PROJECT_FILE = "cache/project.txt"
"""It names the config's folder, which must be no part of a key."""


@dataclass(frozen=True, eq=False)
class Job:
    """Paths are relative to the output folder, in which jobs run."""

    stage: str
    name: str
    """The path of the job's files, less their suffix. It holds a hash of all the rest."""
    code_key: str
    settings: dict[str, Any]
    details: dict[str, Any]
    """What differs between the jobs that share these settings, such as times."""
    inputs: dict[str, list[str]]
    """Files by their role."""
    simulated: bool
    methods: dict[str, str] = field(default_factory=dict)
    """The key of each method's code, by its table and name."""

    def output(self, suffix: str) -> Path:
        return Path(self.name + suffix)

    def paths(self, role: str) -> list[Path]:
        return [Path(path) for path in self.inputs.get(role, [])]

    @property
    def all_inputs(self) -> list[str]:
        return sorted({path for paths in self.inputs.values() for path in paths})

    def part(self, number: int, own: dict[str, Any]) -> "Job":
        """One of several radar days that the job reads, whose roles start with its number."""
        prefix = f"{number} "
        inputs = {r.removeprefix(prefix): p for r, p in self.inputs.items() if r.startswith(prefix)}
        return replace(self, inputs=inputs, settings=own, details=own)

    def to_json(self) -> str:
        return to_json({"format_version": FORMAT_VERSION, **vars(self)})

    @classmethod
    def load(cls, path: Path) -> "Job":
        return cls.from_json(path.read_text(encoding="utf-8"), path)

    @classmethod
    def from_json(cls, text: str, origin: object) -> "Job":
        try:
            content = json.loads(text)
        except ValueError:
            raise DamagedFileError(origin) from None
        check_format_version(content.pop("format_version"), origin)
        return cls(**content)
