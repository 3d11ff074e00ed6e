"""The state of the instruments, as tables and sentences for the terminal and the page."""

from collections.abc import Iterator
from typing import Any

from rainmill.model.series import MAIN
from rainmill.report.tables import (
    Columns,
    Row,
    Table,
    table_of,
)

Facts = dict[str, Any]
# By table: its title, and its columns with their headings and formats.
_TABLES: dict[str, tuple[str, Columns]] = {
    "mrr": (
        "Radar less micro rain radar",
        {"radar": ("radar", ""), "mrr": ("MRR", ""), "variant": ("variant", "")}
        | {"quantity": ("in", ""), "n": ("pairs", ","), "bias": ("bias", "+.2f")}
        | {"rmse": ("RMSE", ".2f"), "r": ("r", ".2f"), "validation": ("the MRR", "")},
    ),
    "alignment": (
        "Alignment, in degrees",
        {"radar": ("radar", ""), "start": ("from", ".16"), "elevation": ("elevation", ".2f")}
        | {"elevation_offset": ("its offset", "+.2f"), "elevation_sd": ("sd", ".2f")}
        | {"azimuth_offset": ("azimuth offset", "+.2f"), "azimuth_sd": ("sd", ".2f")}
        | {"events": ("sun events", ",")},
    ),
    "mrr-calibration": (
        "Calibration of micro rain radars against gauges",
        {"mrr": ("MRR", ""), "start": ("from", ".16"), "source": ("source", "")}
        | {"bias_db": ("bias dB", "+.2f"), "sd_db": ("sd dB", ".2f"), "n": ("windows", ",")},
    ),
    "calibration": (
        "Calibration of radars",
        {"radar": ("radar", ""), "start": ("from", ".16"), "source": ("source", "")}
        | {"c": ("c", ".3f"), "bias_db": ("bias dB", "+.2f"), "rmse_db": ("RMSE dB", ".2f")}
        | {"n": ("samples", ","), "r": ("r", ".2f")},
    ),
    "calibration-sources": (
        "What each source would add",
        {"radar": ("radar", ""), "moment": ("moment", ""), "source": ("source", "")}
        | {"start": ("from", ".16"), "offset_db": ("offset dB", "+.2f")}
        | {"uncertainty_db": ("give or take", ".2f"), "applied": ("applied", "")},
    ),
    "clutter-filters": (
        "Share of the clutter gates that each test finds",
        {"radar": ("radar", ""), "test": ("test", ""), "percent": ("%", ".1f")},
    ),
    "availability-by-year": (
        "Availability within the period",
        {"kind": ("kind", ""), "name": ("name", "")}
        | {"year": ("year", "d"), "percent": ("%", ".1f")},
    ),
}
_UNITS = {"dbz": "dBZ", "rate_mm_h": "mm/h"}
SOURCE_NAMES = {
    "clutter": "the ground clutter",
    "self_consistency": "self-consistency",
    "overlap": "the overlap",
    "sun": "the sun",
    "mrr": "the micro rain radars",
    "light_rain": "ZDR in light rain",
    "vertical": "ZDR in vertical scans",
    "offset": "the configured offset",
    "none": "the files' own calibration",
}
_SERIES = {
    "rain_fraction_percent": "rain fraction",
    "noise_at_1km_dbz": "noise level",
    "bias_db": "bias against the micro rain radar",
} | {name: f"bias by {words}" for name, words in SOURCE_NAMES.items()}


def instrument_tables(instruments: Facts, mrr_scores: list[Row], *only: str) -> list[Table]:
    """Main's, but the scores of every variant."""
    rows = _rows_of(instruments, MAIN)
    rows["mrr"] = [
        r | {"quantity": _UNITS[r["quantity"]]} for r in mrr_scores if r["pairs"] == "all"
    ]
    return [
        table_of(title, columns, rows[name])
        for name, (title, columns) in _TABLES.items()
        if rows.get(name) and name in (only or _TABLES)
    ]


def _rows_of(instruments: Facts, variant: str) -> dict[str, list[Row]]:
    return {
        name: [row for row in rows if row.get("variant", MAIN) == variant]
        for name, rows in instruments.get("tables", {}).items()
    }


def mrr_lines(mrr_scores: list[Row]) -> Iterator[str]:
    for row in mrr_scores:
        is_leading = (row["variant"], row["quantity"], row["pairs"]) == (MAIN, "dbz", "all")
        if is_leading and not row["note"]:
            result = f"a bias of {row['bias']:+.2f} dB and an RMSE of {row['rmse']:.2f} dB"
            is_independent = row["validation"] == "independent"
            how = "independent" if is_independent else "NOT independent: it calibrated the radar"
            yield f"{row['radar']} has {result} in {row['n']:,} scans over {row['mrr']} ({how})."


def instrument_problems(instruments: Facts) -> list[str]:
    """A variant is named where its story is not main's."""
    tables = instruments.get("tables", {}).values()
    variants = [MAIN, *sorted({row.get("variant", MAIN) for rows in tables for row in rows})]
    first_told: dict[str, str] = {}
    for variant in variants if instruments else ():
        for line in _problems(instruments, variant):
            first_told.setdefault(line, variant)
    return [
        line if name == MAIN else f"Variant {name}: {line}" for line, name in first_told.items()
    ]


def _problems(instruments: Facts, variant: str) -> Iterator[str]:
    tables = _rows_of(instruments, variant)
    for row in (*tables["mrr-calibration"], *tables["calibration"]):
        if row["source"] == "uncalibrated":
            name = row.get("radar") or row["mrr"]
            yield f"{name} is UNCALIBRATED {_when(row)}: {row['note']}. No offset is applied."
    for row in (row for row in tables.get("calibration-sources", []) if row["offset_db"] is None):
        if row["moment"] == "ZDR":
            yield f"{row['radar']} has NO OFFSET OF ZDR {_when(row)}: {row['note']}."
        elif row["is_compared"]:
            source = SOURCE_NAMES[row["source"]]
            yield f"{row['radar']} has no estimate by {source} {_when(row)}: {row['note']}."
    for row in tables.get("calibration-disagreements", []):
        names = " and ".join(SOURCE_NAMES[row[key]] for key in ("source", "other"))
        size = f"{abs(row['difference_db']):.1f} dB, where {row['allowed_db']:.1f} dB is expected"
        change = f" on the change since {row['since'][:10]}" if row["since"] else ""
        yield f"{row['radar']}: {names} DISAGREE{change} by {size} at most, {_when(row)}."
    for row in tables["alignment"]:
        if axes := [axis for axis in ("elevation", "azimuth") if row[f"{axis}_from"] == "unknown"]:
            why = f"no sunrise or sunset passed the checks ({row['rejected']} failed)"
            yield f"{row['radar']} keeps the files' {' and '.join(axes)} {_when(row)}: {why}."
    for row in (row for row in tables["static-maps"] if row["note"]):
        yield f"{row['radar']} has no static clutter map {_when(row)}: {row['note']}."
    for row in (row for row in tables.get("radome-targets", []) if row["note"]):
        yield f"{row['radar']} is NOT CORRECTED for a wet radome {_when(row)}: {row['note']}."
    for row in tables["period-breaks"]:
        change = f"{row['kind']} of {row['change_db']:+.1f} dB in the {_SERIES[row['series']]}"
        yield f"{row['radar']}: a {change} around {row['day']}. Consider a maintenance date there."
    for name, files in instruments["set_aside"].items():
        if files:
            yield f"{name} has damaged files ({len(files):,}): see instruments.json."


def _when(row: Row) -> str:
    start, end = (row[edge].removesuffix("Z").removesuffix(":00") for edge in ("start", "end"))
    return f"from {start} to {end}"
