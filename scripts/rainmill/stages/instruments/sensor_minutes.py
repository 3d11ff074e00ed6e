"""The minutes of a drop sensor, merged from the files that a job names."""

from pathlib import Path
from typing import Any

import numpy as np
import pydantic

from rainmill.methods.drops.drop_minutes import (
    USED,
    MinuteChecks,
    by_minute,
    join_records,
    verdicts,
    without_repeats,
)
from rainmill.methods.drops.scattering import Scattered
from rainmill.model.drops import Spectra
from rainmill.model.settings import Settings
from rainmill.stages.job_settings import settings_of
from rainmill.store.array_file import open_arrays
from rainmill.store.instrument_files import read_spectra
from rainmill.store.job import Job


class MinutesJob(Settings):
    """A stage extends it with what it needs."""

    model_config = pydantic.ConfigDict(extra="ignore")
    checks: MinuteChecks


class SensorMinutes:
    def __init__(self, job: Job) -> None:
        self.about_files: list[dict[str, Any]] = []
        self._start_s, self._end_s = job.details["span_s"]
        records, self.repeats, self.conflicts = without_repeats(
            join_records([self._read(path) for path in job.paths("spectra")])
        )
        self.all = by_minute(records)
        self.verdicts = verdicts(self.all, settings_of(job, MinutesJob).checks)

    @property
    def used(self) -> Spectra:
        return self.all.take(self.verdicts == USED)

    def _read(self, path: Path) -> Spectra:
        records, about = read_spectra(path)
        self.about_files.append(about)
        middles_s = records.end_s - records.length_s / 2
        return records.take((middles_s > self._start_s) & (middles_s <= (self._end_s or np.inf)))


def scattered(minutes: Spectra, table: Path) -> Scattered:
    """Sums over the size classes, each of which was computed once."""
    with open_arrays(table) as (_, arrays):
        return Scattered._make(minutes.per_m3 @ arrays[name] for name in Scattered._fields)
