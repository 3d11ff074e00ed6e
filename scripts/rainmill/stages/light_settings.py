"""Typed settings for jobs that need nothing else of pydantic, and so are spared its import."""

from dataclasses import dataclass, fields
from typing import Self

from rainmill.model.grid import Grid
from rainmill.store.job import Job


@dataclass(frozen=True)
class LightSettings:
    """Its fields are plain values that the planner has checked, or a grid."""

    @classmethod
    def from_job(cls, job: Job) -> Self:
        kinds = {field.name: field.type for field in fields(cls)}
        values = {name: job.settings[name] for name in kinds}
        return cls(**{n: Grid(**v) if kinds[n] is Grid else v for n, v in values.items()})


@dataclass(frozen=True)
class Stepped(LightSettings):
    step_s: int


@dataclass(frozen=True)
class OnGrid(Stepped):
    grid: Grid
