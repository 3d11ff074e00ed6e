"""Calibrate a radar against micro rain radars, between two maintenance dates."""

from typing import Annotated, Any, Literal

import numpy as np
import pydantic

from rainmill.methods.calibration.evidence import as_readings, by_day
from rainmill.methods.calibration.mrr_fits import RadarFitSettings, fit_to_mrr
from rainmill.model.settings import Settings, setting
from rainmill.model.time import DAY_S
from rainmill.stages.calibration.self_calibration import day_facts
from rainmill.stages.declaration import Stage
from rainmill.stages.instruments.calibrated_mrr import calibrated_pairs
from rainmill.stages.job_settings import settings_of
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.section import Section
from rainmill.store.instrument_files import PAIR
from rainmill.store.job import Job
from rainmill.store.table_file import write_facts

METHODS = MethodTable(
    "calibration",
    offset="calibration.offset:OFFSET",
    mrr="calibration.mrr_fits:MRR",
    sun="calibration.sun_power:SUN",
    clutter="calibration.ground_clutter:CLUTTER",
    self_consistency="calibration.self_consistency:SELF_CONSISTENCY",
    overlap="calibration.network:OVERLAP",
)
_ACCURACY_DB, _MIN_PAIRS_A_DAY = 1.0, 30  # ours


class CalibrationChoice(Choice):
    compare: tuple[Annotated[Choice, METHODS], ...] = setting(
        (),
        "Other methods, which are estimated and shown beside it but not applied, like "
        "`[clutter, {method: sun, f107: 70}]`.",
    )
    zdr_offset_db: float | None = setting(
        None,
        "This is added to the measured ZDR, in place of any estimate.",
        unit="dB",
        ge=-10,
        le=10,
    )
    zdr_from: Literal["light_rain", "vertical"] | None = setting(
        None, "What the offset of ZDR is estimated from, for each maintenance period."
    )

    @pydantic.field_validator("compare", mode="before")
    @classmethod
    def _names_other_sources(cls, given: Any) -> Any:
        listed = given if isinstance(given, list | tuple) else [] if given is None else [given]
        sources = [one if isinstance(one, dict | Choice) else {"method": one} for one in listed]
        names, known = [dict(one).get("method") for one in sources], list(METHODS)[1:]
        if any(name not in known or names.count(name) > 1 for name in names):
            raise ValueError(f"name each once, from {', '.join(known)}")
        if any(dict(one).get("offset_db") is not None for one in sources):
            raise ValueError("these are estimated; give offset_db to the method that is applied")
        return sources

    @property
    def compared(self) -> list[Choice]:
        """Without the one that is estimated anyway."""
        applied = self.method if getattr(self, "offset_db", None) is None else None
        return [source for source in self.compare if source.method != applied and self.is_on]


SECTION = Section(METHODS, CalibrationChoice)


class MrrFitJob(Settings):
    calibration: RadarFitSettings
    band: str


def run(job: Job) -> None:
    days = [day for _, day in calibrated_pairs(job.paths("pairs"), job.details["mrr_periods"])]
    pairs = np.concatenate([np.empty(0, PAIR), *days])
    times_s = pairs["time_s"]
    pairs = pairs[np.any([(a <= times_s) & (times_s <= b) for a, b in job.details["spans_s"]], 0)]
    radar_dbz, mrr_dbz, path = (
        pairs[n].astype(float) for n in ("radar_dbz", "mrr_dbz", "path_sum")
    )
    settings = settings_of(job, MrrFitJob)
    fit, differences_db = fit_to_mrr(radar_dbz, mrr_dbz, path, settings.band, settings.calibration)
    used = ~np.isnan(differences_db)
    days_s, day, counts = np.unique(
        pairs["time_s"][used] // DAY_S * DAY_S, return_inverse=True, return_counts=True
    )
    biases_db = np.bincount(day, differences_db[used]) / counts
    min_pairs = min(_MIN_PAIRS_A_DAY, settings.calibration.min_pairs)
    readings = as_readings(pairs["time_s"], -differences_db)
    write_facts(
        job,
        applied={"offset_db": fit.offset_db},
        fit=fit._asdict(),
        daily=list(zip(days_s, counts, biases_db, strict=True)),
        **day_facts(by_day(readings, _ACCURACY_DB, min_pairs), _ACCURACY_DB),
    )


STAGE = Stage(
    "calibration",
    run,
    "maintenance period",
    reads=("calibration_pairs", "mrr_calibration"),
    files=(".json",),
    section=SECTION,
    sentence="The calibration offset is {}.",
)
