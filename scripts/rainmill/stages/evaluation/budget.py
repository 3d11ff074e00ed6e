"""Compare a series of variants at the gate above a gauge (van de Beek et al. 2016, Table 3)."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rainmill.methods.evaluation.scores import score
from rainmill.methods.rain.availability import window_sums
from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from rainmill.model.records import Station, join
from rainmill.model.settings import Settings
from rainmill.model.time import HOUR_S, Windows
from rainmill.model.units import NO_ECHO_DBZ, Field, Mask, add_to_echo
from rainmill.stages.declaration import Stage
from rainmill.stages.evaluation.gate_series import GatePlace
from rainmill.stages.fitted_zr import FittedZR
from rainmill.stages.job_settings import settings_of
from rainmill.store.array_file import open_arrays
from rainmill.store.gauge_file import read_gauge_records
from rainmill.store.job import Job
from rainmill.store.site_files import read_static_map
from rainmill.store.table_file import Row, read_facts, write_facts, write_table

_ROWS = ("variant", "sum_mm", "gauge_mm", "bias", "cv_percent", "n", "note", "lacks")
_STEP = ("source", "from_variant", "to_variant")
_SOURCES = (*_STEP, "mm", "percent_of_gauge", "reflectivity_db", "lacks")
_FITS = {"static_map": "clutter map", "targets": "radome targets", "coefficients": "fitted gamma"}


class BudgetJob(Settings):
    place: GatePlace
    span_s: tuple[int, int]
    duration_s: int
    min_availability: float
    zr: dict[str, ZRSettings]
    """By variant."""


class _Series(NamedTuple):
    """By window."""

    mm: Field
    dbz: Field
    """The mean of the echoes."""


class _Variant:
    def __init__(self, about: Row, settings: BudgetJob) -> None:
        self.name, self.changes, self._settings = about["variant"], about["changes"], settings
        failed = (key for path, key in about["fits"].items() if _has_failed(Path(path)))
        self.lacks = sorted({_FITS.get(key, key) for key in failed})
        """What could not be estimated for some of its time, and so corrects nothing then."""
        parts, relations = [], []
        for day in about["days"]:
            with open_arrays(Path(day["gates"])) as (_, arrays):
                parts.append({name: arrays[name] for name in arrays if name != "about"})
            fitted, zr = FittedZR(map(Path, day["zr"])), settings.zr[self.name]
            relations += [fitted.relation_at(int(t), zr) for t in parts[-1]["time_s"]]
        self.scans = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        self._relations = relations

    def calibrated_as(self, other: "_Variant") -> _Series:
        theirs = dict(zip(other.scans["time_s"], other.scans["calibration_db"], strict=True))
        offsets_db = np.array([theirs.get(time_s, np.nan) for time_s in self.scans["time_s"]])
        return self.series(offsets_db - self.scans["calibration_db"])

    def series(self, added_db: Field | float = 0.0) -> _Series:
        """A scan counts in the window in which it starts. Short gaps are scaled up, as in sums."""
        dbz = add_to_echo(self.scans["dbz"], added_db)
        rates_mm_h = np.array([*map(rain_rate_mm_h, dbz[:, None], self._relations)]).ravel()
        rate_mm_h, share = self._mean(rates_mm_h)
        depth_mm = rate_mm_h * self._settings.duration_s / HOUR_S
        enough = share >= self._settings.min_availability
        echoes_dbz = np.where(dbz > NO_ECHO_DBZ, dbz, np.nan)
        return _Series(np.where(enough, depth_mm, np.nan), self._mean(echoes_dbz)[0])

    def _mean(self, values: Field) -> tuple[Field, Field]:
        """By window, with the share of it that has values."""
        (start_s, end_s), duration_s = self._settings.span_s, self._settings.duration_s
        times_s, count = self.scans["time_s"], (end_s - start_s) // duration_s
        known = ~np.isnan(values) & (start_s <= times_s) & (times_s < end_s)
        window = (times_s[known] - start_s).astype(int) // duration_s
        seconds = self.scans["scan_s"][known]
        covered_s = np.bincount(window, seconds, count)
        sums = np.bincount(window, seconds * values[known], count)
        return sums / np.where(covered_s, covered_s, np.nan), covered_s / duration_s


def _has_failed(fit: Path) -> bool:
    if fit.suffix == ".npz":
        return not read_static_map(fit)
    applied = read_facts(fit)["applied"]
    return not applied or None in applied.values() or bool(applied.get("note"))


def run(job: Job) -> None:
    settings = settings_of(job, BudgetJob)
    variants = [_Variant(about, settings) for about in job.details["rows"]]
    series, gauge_mm = [variant.series() for variant in variants], _gauge_mm(job, settings)
    common = np.asarray(np.isfinite([gauge_mm, *(s.mm for s in series)]).all(axis=0))
    rows = [
        _row(v.name, s.mm[common], gauge_mm[common]) | {"lacks": ", ".join(v.lacks)}
        for v, s in zip(variants, series, strict=True)
    ]
    sources = _sources(variants, series, gauge_mm, common) if gauge_mm[common].any() else iter(())
    scans = variants[0].scans
    gate = {
        k: np.median(scans[k]) for k in ("elevation_deg", "azimuth_deg", "range_m") if len(scans[k])
    }
    write_facts(
        job,
        rows=write_table(job, ".csv", _ROWS, rows),
        sources=write_table(job, ".sources.csv", _SOURCES, sources),
        place=dict(settings.place) | gate,
        start_s=settings.span_s[0],
        duration_s=settings.duration_s,
        left_out_mm=np.nansum(gauge_mm[~common]),
        gauge_mm=np.where(common, gauge_mm, np.nan),
        radar_mm=[np.where(common, s.mm, np.nan) for s in series],
    )


def _gauge_mm(job: Job, settings: BudgetJob) -> Field:
    (start_s, end_s), duration_s = settings.span_s, settings.duration_s
    station = Station(settings.place.station, *settings.place.gauge)
    days = (read_gauge_records(path) for path in job.paths("gauges"))
    parts = [day.over(day.start_s, day.end_s, [station]) for day in days]
    records = join(parts, start_s, end_s, [station])
    return window_sums(records, Windows(duration_s, start_s % duration_s)).values[:, 0]


def _row(variant: str, radar_mm: Field, gauge_mm: Field) -> Row:
    scores, row = score(radar_mm, gauge_mm), {"variant": variant, "n": len(gauge_mm)}
    if not len(gauge_mm):
        return row | {"note": "no window has a value from the gauge and from every variant"}
    sums = {"sum_mm": radar_mm.sum(), "gauge_mm": gauge_mm.sum()}
    note = "" if gauge_mm.any() else "the gauge has no rain"
    return row | sums | {"bias": scores.bias, "cv_percent": 100 * scores.cv, "note": note}


def _sources(
    variants: list[_Variant], series: list[_Series], gauge_mm: Field, common: Mask
) -> Iterator[Row]:
    total_mm = gauge_mm[common].sum()

    def part(source: str, mm: float, **more: Any) -> Row:
        return {"source": source, "mm": mm, "percent_of_gauge": 100 * mm / total_mm} | more

    for number, (earlier, later) in enumerate(pairwise(variants)):
        before = series[number]
        for source, after in _steps(variants[number:], series[number:]):
            change_db = after.dbz - before.dbz
            wet = common & np.isfinite(change_db) & (gauge_mm > 0)
            mean_db = np.average(change_db[wet], weights=gauge_mm[wet]) if wet.any() else None
            names = {"from_variant": earlier.name, "to_variant": later.name}
            names["lacks"] = ", ".join(later.lacks)
            mm = np.nansum((after.mm - before.mm)[common])
            yield part(source, mm, reflectivity_db=mean_db, **names)
            before = after
    left_mm = total_mm - series[-1].mm[common].sum()
    yield part("unexplained", left_mm, from_variant=variants[-1].name)


def _steps(variants: list[_Variant], series: list[_Series]) -> Iterator[tuple[str, _Series]]:
    """From the first variant to the second, in parts where those can be told apart (ours)."""
    changes = list(variants[1].changes)
    if "calibration" in changes and len(changes) > 1:
        changes.remove("calibration")
        yield "calibration", variants[0].calibrated_as(variants[1])
    has_clutter = any(
        v.changes == ["clutter"] and "clutter map" not in v.lacks for v in variants[2:3]
    )
    if changes == ["Doppler filter"] and has_clutter:
        # What the next variant's clutter removal leaves of the difference is rain.
        yield "rain in the Doppler filter", series[2]
        yield "clutter in the Doppler filter", series[1]
    else:
        yield " and ".join(changes) or "nothing", series[1]


STAGE = Stage(
    "budget",
    run,
    "period",
    reads=(
        *("alignment", "static_map", "radome_targets", "calibration", "sun_calibration"),
        *("attenuation_fits", "zr_fits", "gate_series", "gauges"),
    ),
    files=(".json", ".csv", ".sources.csv"),
)
