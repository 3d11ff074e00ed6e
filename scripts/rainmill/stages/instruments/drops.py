"""Write a drop sensor's minutes, and what became of its records."""

from collections import ChainMap
from functools import partial
from typing import Any

import numpy as np

from rainmill.methods.drops.drop_minutes import USED, VERDICTS
from rainmill.model.drops import WIDTHS_MM, Phase
from rainmill.model.time import HOUR_S
from rainmill.model.units import z_to_dbz
from rainmill.stages.declaration import Stage
from rainmill.stages.instruments.sensor_minutes import SensorMinutes, scattered
from rainmill.store.job import Job
from rainmill.store.minutes_file import write_minutes
from rainmill.store.table_file import write_facts


def run(job: Job) -> None:
    sensor, wavelengths_cm = SensorMinutes(job), job.details["wavelengths_cm"]
    minutes, files = sensor.all, sensor.about_files
    write_minutes(job, minutes.end_s, partial(_values, job, sensor), wavelengths_cm, VERDICTS)
    hours, counts = minutes.length_s / HOUR_S, np.bincount(sensor.verdicts, None, len(VERDICTS))
    counts[0] = np.ptp(minutes.end_s) // 60 + 1 - len(hours) if len(hours) else 0
    has_rate = np.isfinite(minutes.sensor_rate_mm_h)
    is_liquid = sensor.verdicts != VERDICTS.index("not_liquid")
    write_facts(
        job,
        minutes=dict(zip(VERDICTS, counts, strict=True)),
        rain_mm=(minutes.rate_mm_h * hours)[is_liquid].sum(),
        sensor_mm=(minutes.sensor_rate_mm_h * hours)[is_liquid & has_rate].sum(),
        used_mm=(minutes.rate_mm_h * hours)[sensor.verdicts == USED].sum(),
        has_rate=has_rate.any(),
        has_phase=(minutes.phase != Phase.UNKNOWN).any(),
        repeats=sensor.repeats,
        conflicts=sensor.conflicts,
        swapped=[path for about in files for path in about["swapped"]],
        set_aside=dict(ChainMap(*(about["set_aside"] for about in files))),
        damaged=dict(ChainMap(*(about["damaged"] for about in files))),
    )


def _values(job: Job, sensor: SensorMinutes, rows: slice) -> dict[str, Any]:
    minutes = sensor.all.take(np.arange(rows.start, rows.stop))
    values = {
        "rain_rate": minutes.rate_mm_h,
        "DBZH": z_to_dbz(minutes.z),
        "sensor_rain_rate": minutes.sensor_rate_mm_h,
        "drops": minutes.drops,
        "sampled_time": minutes.length_s,
        "number_concentration": minutes.per_m3.toarray() / WIDTHS_MM,
        "used": sensor.verdicts[rows] == USED,
        "verdict": sensor.verdicts[rows],
    }
    if tables := job.paths("scattering"):
        z, k_h, k_v, kdp = np.stack([scattered(minutes, table) for table in tables], axis=-1)
        values |= {"DBZH_scattered": z_to_dbz(z), "AH": k_h, "AV": k_v, "KDP": kdp}
    return values


STAGE = Stage("drops", run, "period", reads=("spectra", "scattering"), files=(".nc", ".json"))
