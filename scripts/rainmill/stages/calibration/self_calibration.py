"""Calibrate a radar's Z by its own readings, between two maintenance dates."""

from typing import Annotated, Any, cast

import numpy as np

from rainmill.methods.calibration.evidence import (
    Estimate,
    EvidenceSettings,
    Reading,
    by_day,
    joined,
    offsets_by_day,
)
from rainmill.methods.calibration.offset import Fit
from rainmill.model.settings import Settings
from rainmill.model.time import DAY_S, floor_to
from rainmill.stages.calibration.calibration_readings import SOURCES
from rainmill.stages.declaration import Stage
from rainmill.stages.job_settings import settings_of
from rainmill.stages.method_table import Choice
from rainmill.store.job import Job
from rainmill.store.table_file import read_facts, write_facts


class SourceJob(Settings):
    source: Annotated[Choice, SOURCES]


def run(job: Job) -> None:
    source = cast(EvidenceSettings, settings_of(job, SourceJob).source)
    rows = [row for path in job.paths("readings") for row in read_facts(path)["readings"]]
    readings = np.reshape(rows, (-1, 1 + len(Reading._fields)))
    most = max((day.n for day in by_day(readings, source.accuracy_db).values()), default=0)
    why = next((read_facts(path)["note"] for path in job.paths("baseline")), "")
    days = by_day(readings, source.accuracy_db, source.min_count)
    write_fit(job, source, days, why or too_little(source, most))


def too_little(source: EvidenceSettings, most: int) -> str:
    return f"it needs {source.min_count:,} {source.counted} on one day, and has {most:,} at most"


def write_fit(job: Job, source: EvidenceSettings, days: dict[int, Estimate], why: str) -> None:
    """`why` is for when there are no `days`."""
    fit, daily_db = Fit(0, note=why), dict[int, float | None]()
    if days:
        whole = joined(list(days.values()), source.accuracy_db)
        fit = Fit(whole.n, whole.offset_db, float(np.std([day[0] for day in days.values()])))
    if fit.offset_db and abs(fit.offset_db) > source.max_offset_db:
        fit = Fit(fit.n, note=f"it would take {fit.offset_db:+.1f} dB, which points at a fault")
    elif days and getattr(source, "by", "period") == "day":
        wanted_s = sorted({floor_to(first_s, DAY_S) for first_s, _ in job.details["spans_s"]})
        near_db = offsets_by_day(days, wanted_s)
        sound_db = {day_s: db for day_s, db in near_db.items() if abs(db) <= source.max_offset_db}
        daily_db = {day_s: sound_db.get(day_s, fit.offset_db) for day_s in wanted_s}
        fit = fit._replace(note="each day has its own offset")
    write_facts(
        job,
        applied={"offset_db": fit.offset_db},
        applied_by_day={str(day_s): {"offset_db": db} for day_s, db in daily_db.items()},
        fit=fit._asdict(),
        daily=[],
        **day_facts(days, source.accuracy_db),
    )


def day_facts(days: dict[int, Estimate], accuracy_db: float) -> dict[str, Any]:
    """What every source of calibration tells of its days."""
    whole_db = joined(list(days.values()), accuracy_db).uncertainty_db if days else accuracy_db
    return {"days": [[day_s, *day] for day_s, day in days.items()], "uncertainty_db": whole_db}


STAGE = Stage(
    "self_calibration",
    run,
    "maintenance period",
    reads=("clutter_baseline", "calibration_readings"),
    files=(".json",),
)
