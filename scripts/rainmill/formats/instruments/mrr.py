"""Micro rain radars: MRR-2 text through xradar, and MRR-PRO netCDF.

A record is taken to end at its time.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rainmill.formats import opening
from rainmill.formats.instruments import mrr2
from rainmill.formats.netcdf_values import floats, utc_seconds
from rainmill.model.drops import Profiles, join_profiles
from rainmill.model.units import NO_ECHO_DBZ, Field

FORMATS = "MRR-2 text or MRR-PRO netCDF"
MAX_RECORD_S = 600
_USUAL_RECORD_S = 10.0


class MrrHeader(NamedTuple):
    first_s: float
    last_s: float
    lon: float | None = None
    lat: float | None = None
    altitude: float | None = None
    simulated: bool = False


def read_mrr_header(path: Path) -> MrrHeader:
    with opening.unpacked(path) as (start, source):
        if start.startswith(opening.NETCDF_SIGNATURES):
            with opening.open_netcdf(source) as dataset:
                times_s = _pro_times_s(dataset)
                site = (_scalar(dataset, name) for name in ("longitude", "latitude", "altitude"))
                about: Any = *site, "simulated" in dataset.ncattrs()
                return MrrHeader(float(np.nanmin(times_s)), float(np.nanmax(times_s)), *about)
        if not (records := mrr2.whole_records(opening.as_bytes(source))[0]):
            raise ValueError(f"not {FORMATS} with reflectivity and rain rate")
        stamps_s = [record.time_s for record in records]
        return MrrHeader(min(stamps_s), max(stamps_s), altitude=records[0].altitude_m)


def read_mrr(path: Path) -> tuple[Profiles, int]:
    """Also the number of damaged records, which are left out."""
    with opening.unpacked(path) as (start, source):
        if not start.startswith(opening.NETCDF_SIGNATURES):
            records, damaged = mrr2.whole_records(opening.as_bytes(source))
            usual_s = _spacing_s(np.array([record.time_s for record in records], float))
            parts = [
                _profiles(times_s, lengths_s if lengths_s.all() else usual_s, *fields)
                for times_s, lengths_s, *fields in mrr2.read_records(records)
            ]
            return join_profiles(parts), damaged
        with opening.open_netcdf(source) as dataset:
            times_s = _pro_times_s(dataset)
            fields = [floats(dataset[name]) for name in ("range", "Z", "RR")]
            timed = np.isfinite(times_s)
            found = _profiles(times_s, _spacing_s(times_s[timed]), *fields).take(timed)
            return join_profiles([found]), int((~timed).sum())


def _profiles(
    end_s: Field, length_s: Field | float, height_m: Field, dbz: Field, rate_mm_h: Field
) -> Profiles:
    """Both formats leave Z empty where there is no rain, and then give a rate of 0."""
    dbz = np.where(~np.isfinite(dbz) & (rate_mm_h == 0), NO_ECHO_DBZ, np.maximum(dbz, NO_ECHO_DBZ))
    is_sound = np.isfinite(dbz) & np.isfinite(rate_mm_h) & (rate_mm_h >= 0)
    fields = np.broadcast_to(height_m, dbz.shape), *np.where(is_sound, [dbz, rate_mm_h], np.nan)
    return Profiles(end_s - length_s, end_s, *np.array(fields, np.float32))


def _spacing_s(times_s: Field) -> float:
    steps_s = np.diff(np.unique(times_s.round()))
    usual_s = np.quantile(steps_s, 0.25, method="lower") if len(steps_s) else np.inf
    return float(usual_s) if usual_s <= MAX_RECORD_S else _USUAL_RECORD_S


def _pro_times_s(dataset: Any) -> Field:
    if lacking := {"time", "range", "Z", "RR"} - dataset.variables.keys():
        raise ValueError(f"not {FORMATS}: it lacks {', '.join(sorted(lacking))}")
    if not np.isfinite(times_s := utc_seconds(dataset["time"])).any():
        raise ValueError("no record has a time")
    return times_s


def _scalar(dataset: Any, name: str) -> float | None:
    values = floats(dataset[name]).ravel() if name in dataset.variables else np.empty(0)
    return float(values[0]) if len(values) and abs(values[0]) < 1e4 else None
