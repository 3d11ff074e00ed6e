"""The tables of the instruments' state: alignment, calibration, clutter, breaks, availability."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.methods.calibration.period_breaks import find_breaks
from rainmill.model.clutter_flags import FLAGS
from rainmill.model.series import MAIN
from rainmill.model.time import DAY_S, days_touching, floor_to, format_day, format_time
from rainmill.report.captions import INSTRUMENT_TABLES
from rainmill.stages.declaration import Stage
from rainmill.stages.instruments import calibration_sources
from rainmill.stages.instruments.calibrated_mrr import mrr_fit
from rainmill.store.array_file import open_arrays
from rainmill.store.grid_reader import GridFile
from rainmill.store.job import Job
from rainmill.store.table_file import Row, read_facts, write_facts, write_table

_PERIOD = ("variant", "radar", "start", "end")
_MRR_PERIOD = ("mrr", "start", "end")
_ANGLES = ("elevation", "elevation_offset", "elevation_sd", "azimuth_offset", "azimuth_sd")
_HIT = ("nominal_elevation", "sun_elevation", "sun_azimuth", "spoke_azimuth", "dbz_at_1km")
TABLES = {
    "alignment": (*_PERIOD, *_ANGLES, "elevation_from", "azimuth_from", "events", "rejected"),
    "sun-hits": ("radar", "time", *_HIT),
    "static-maps": (*_PERIOD, "scans", "note"),
    "radome-targets": (*_PERIOD, "azimuth", "range_m", "dbz", "sd_db", "note"),
    "clutter-filters": ("radar", "test", "gates", "percent"),
    "mrr-calibration": (*_MRR_PERIOD, "source", "offset_db", "bias_db", "sd_db", "n", "note"),
    "calibration": (*_PERIOD, "source", "offset_db", "c", "bias_db", "rmse_db", "n", "r", "note"),
    "calibration-sources": calibration_sources.COLUMNS,
    "calibration-disagreements": calibration_sources.DISAGREEMENT_COLUMNS,
    "period-breaks": ("radar", "series", "kind", "day", "change_db"),
    "availability-by-year": ("kind", "name", "year", "percent"),
}
_MIN_PAIRS_A_DAY = 30
_ZDR_SOURCES, _ZDR_SCALE = ("light_rain", "vertical"), 5  # 0.2 dB of ZDR matter as 1 dB of Z does
_DRY_PERCENTILE = 25  # so that a day's rain hardly moves its rain fraction


class RadarSeries:
    def __init__(self, surfaces: list[Path]) -> None:
        self.daily: dict[str, list[tuple[int, Any]]] = defaultdict(list)
        self.known_s: dict[int, float] = {}
        self.gates_by_test: Counter[str] = Counter()
        for path in surfaces:
            with closing(GridFile(path)) as file:
                day_s = floor_to(file.starts_s[-1], DAY_S)
                self.known_s[day_s] = file.record("scanned_s")
                self.gates_by_test.update(file.record("gates_by_test"))
                for name in ("rain_fraction_percent", "noise_at_1km_dbz"):
                    if not np.isnan(values := file.numbers(name)).all():
                        self.daily[name].append((day_s, np.nanpercentile(values, _DRY_PERCENTILE)))

    def add_biases(self, days: list[tuple[int, int, float]]) -> None:
        self.daily["bias_db"] += [(t, bias_db) for t, n, bias_db in days if n >= _MIN_PAIRS_A_DAY]

    def add_source(self, row: Row) -> None:
        """As the radar's bias. That against a micro rain radar is a series already."""
        if row["over"] == "day" and row["offset_db"] is not None and row["source"] != "mrr":
            self.daily[row["source"]].append((row["start_s"], -row["offset_db"]))

    def breaks(self, maintenance_s: list[int]) -> Iterator[Row]:
        """Those between the known dates, whose own days are left out."""
        edges_s = [-np.inf, *maintenance_s, np.inf]
        for name, series in self.daily.items():
            days_s, values = np.array(series).reshape(-1, 2).T
            values_db = 10 * np.log10(values + 0.1) if name.endswith("percent") else values
            scale = _ZDR_SCALE if name in _ZDR_SOURCES else 1
            for start_s, end_s in pairwise(edges_s):
                inside = (days_s >= start_s) & (days_s + DAY_S <= end_s)
                for found in find_breaks(days_s[inside], scale * values_db[inside]):
                    about = {"series": name, "day": format_day(int(found.time_s))}
                    yield found._asdict() | about | {"change_db": found.change_db / scale}


def mrr_days(paths: list[Path], days_s: list[int]) -> tuple[dict[int, float], dict[str, str]]:
    """The seconds with data by day, and the files that were set aside."""
    known_s = {}
    set_aside: dict[str, str] = {}
    for day_s, path in zip(days_s, paths, strict=True):
        with open_arrays(path) as (about, _):
            known_s[day_s] = about["known_s"]
            set_aside |= about["set_aside"]
    return known_s, set_aside


def availability_rows(
    known_s: dict[tuple[str, str], dict[int, float]], start_s: int, end_s: int
) -> Iterator[Row]:
    """Table 5 of Burgemeister et al. (2024), but of the part of each year in the period."""
    for (kind, name), by_day in known_s.items():
        years: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
        for day_s in days_touching(start_s, end_s):
            length_s = min(day_s + DAY_S, end_s) - max(day_s, start_s)
            years[format_time(day_s, "%Y")] += min(by_day.get(day_s, 0), length_s), length_s
        for year, (seen_s, all_s) in years.items():
            yield {"kind": kind, "name": name, "year": int(year), "percent": 100 * seen_s / all_s}


def run(job: Job) -> None:
    details, fits = job.details, job.details["fits"]
    radars = {name: RadarSeries(job.paths(f"surface {name}")) for name in details["radars"]}
    main = {kind: [p for p in fits[kind] if p["variant"] == MAIN and p["fit"]] for kind in fits}
    for period in (*main["calibration"], *main["compared"]):
        radars[period["radar"]].add_biases(_fit(period)["daily"])
    sources = calibration_sources.source_rows(fits)
    shown = calibration_sources.shown_rows(sources)
    for row in shown:
        radars[row["radar"]].add_source(row)
    mrrs = {
        name: mrr_days(job.paths(f"profiles {name}"), mrr["days_s"])
        for name, mrr in details["mrrs"].items()
    }
    known_s = {("radar", name): series.known_s for name, series in radars.items()}
    known_s |= {("mrr", name): days[0] for name, days in mrrs.items()}
    rows = {
        "alignment": map(_alignment, fits["alignment"]),
        "sun-hits": (row for period in main["alignment"] for row in _hits(period)),
        "static-maps": map(_static_map, fits["static_map"]),
        "radome-targets": (row for period in fits["radome"] for row in _targets(period)),
        "clutter-filters": (r for n, s in radars.items() for r in _filters(n, s.gates_by_test)),
        "mrr-calibration": (
            {"mrr": name} | _times(period) | _calibration(mrr_fit(period), period)
            for name, mrr in details["mrrs"].items()
            for period in mrr["periods"]
        ),
        "calibration": (
            _times(p) | _calibration(_fit(p).get("fit") or p["given"], p)
            for p in fits["calibration"]
        ),
        "calibration-sources": sources,
        "calibration-disagreements": calibration_sources.disagreements(shown),
        "period-breaks": (
            {"radar": name} | row
            for name, series in radars.items()
            for row in series.breaks(details["radars"][name])
        ),
        "availability-by-year": availability_rows(known_s, *details["period_s"]),
    }
    tables = {name: write_table(job, f".{name}.csv", TABLES[name], rows[name]) for name in TABLES}
    del tables["sun-hits"]
    tables["calibration-sources"] = [row for row in sources if row["over"] == "period"]
    write_facts(
        job,
        tables=tables,
        calibration_sources=shown,
        series={name: series.daily for name, series in radars.items()},
        maintenance_s=details["radars"],
        sun_events=[
            e | {"radar": p["radar"]} for p in main["alignment"] for e in _fit(p)["events"]
        ],
        set_aside={
            name: details["mrrs"][name]["set_aside"] | days[1] for name, days in mrrs.items()
        },
    )


def _fit(period: Row) -> dict[str, Any]:
    return read_facts(Path(period["fit"])) if period["fit"] else {}


def _times(period: Row) -> Row:
    return period | {"start": format_time(period["start_s"]), "end": format_time(period["end_s"])}


def _alignment(period: Row) -> Row:
    """Table 2 of Burgemeister et al. (2024)."""
    fit, given, row = _fit(period), period["given"], _times(period)
    found = fit.get("applied", {})
    for axis in ("elevation", "azimuth"):
        key = f"{axis}_offset"
        if axis in given or key in given:
            row |= {f"{axis}_from": "config", key: given.get(key)}
        elif key in found:
            row |= {f"{axis}_from": "sun", key: found[key], f"{axis}_sd": fit["spreads"][key]}
        else:
            row |= {f"{axis}_from": "unknown" if fit else "files", key: 0.0}
    if (nominal_deg := period["only_elevation_deg"]) is not None:
        row["elevation"] = given.get("elevation", nominal_deg + (row["elevation_offset"] or 0))
        row["elevation_offset"] = row["elevation"] - nominal_deg
    accepted = sum(not event["rejected"] for event in fit.get("events", []))
    return row | {"events": accepted, "rejected": len(fit["events"]) - accepted} if fit else row


def _hits(period: Row) -> Iterator[Row]:
    for time_s, *numbers in _fit(period)["hits"]:
        about = {"radar": period["radar"], "time": format_time(round(time_s))}
        yield about | dict(zip(_HIT, numbers, strict=True))


def _static_map(period: Row) -> Row:
    with open_arrays(Path(period["fit"])) as (about, _):
        return _times(period) | dict(about)


def _targets(period: Row) -> Iterator[Row]:
    fit = _fit(period)
    if fit["note"]:
        yield _times(period) | {"note": fit["note"]}
        return
    columns = (fit["applied"][key] for key in ("azimuth_deg", "distance_m", "dbz", "sd_db"))
    for values in zip(*columns, strict=True):
        yield _times(period) | dict(
            zip(("azimuth", "range_m", "dbz", "sd_db"), values, strict=True)
        )


def _filters(radar: str, gates: Counter[str]) -> Iterator[Row]:
    """A gate can fail several tests."""
    for test in (test for test in FLAGS if test in gates and gates["any"]):
        share = 100 * gates[test] / gates["any"]
        yield {"radar": radar, "test": test, "gates": gates[test], "percent": share}


def _calibration(fit: Row, period: Row) -> Row:
    """Tables 3 and 4 of the paper, whose bias is what the offset takes away."""
    if (offset_db := fit.get("offset_db")) is None:
        return {"source": "uncalibrated", "n": fit.get("n"), "note": fit.get("note", period["why"])}
    source = "fitted" if period["fit"] else "config"
    return fit | {"source": source, "bias_db": -offset_db, "c": 10 ** (-offset_db / 10)}


STAGE = Stage(
    "instruments",
    run,
    "period",
    reads=(
        *("alignment", "static_map", "radome_targets", "calibration", "zdr_calibration"),
        *("profiles", "mrr_calibration", "surface"),
    ),
    files=(".json", *(f".{name}.csv" for name in INSTRUMENT_TABLES)),
)
