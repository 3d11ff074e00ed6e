"""The error budget, as tables and sentences for the terminal and the page."""

from collections.abc import Iterator
from typing import Any

from rainmill.model.time import format_duration
from rainmill.report.tables import Columns, Table, table_of

Budget = dict[str, Any]
_MAX_LEFT_OUT_SHARE = 0.05
_ROWS: Columns = {"variant": ("variant", ""), "sum_mm": ("sum mm", ".1f")}
_ROWS |= {"bias": ("bias %", "+.1f"), "cv_percent": ("CV %", ".0f")}
_SOURCES: Columns = {"source": ("source", ""), "to_variant": ("in", ""), "mm": ("mm", "+.1f")}
_SOURCES |= {"percent_of_gauge": ("% of the gauge", "+.1f"), "reflectivity_db": ("dB", "+.2f")}


def budget_tables(budget: Budget) -> list[Table]:
    if not budget.get("sources"):
        return []
    first, place = budget["rows"][0], budget["place"]
    windows = f"{first['n']:,} windows of {format_duration(budget['duration_s'])}"
    title = f"Above gauge {place['station']}, which has {first['gauge_mm']:.1f} mm in {windows}"
    return [
        table_of(title, _ROWS, budget["rows"]),
        table_of("What each correction adds", _SOURCES, budget["sources"]),
    ]


def budget_lines(budget: Budget) -> Iterator[str]:
    if budget.get("sources"):
        first, last, place = budget["rows"][0], budget["rows"][-1], budget["place"]
        gate = f"{place['range_m'] / 1000:.1f} km from {place['radar']}"
        biases = " to ".join(f"{row['bias']:+.1f} % in {row['variant']}" for row in (first, last))
        yield f"At gauge {place['station']}, in the gate {gate}, the bias goes from {biases}."


def budget_problems(budget: Budget) -> Iterator[str]:
    if not budget:
        return
    first, left_out_mm = budget["rows"][0], budget["left_out_mm"]
    if first["note"]:
        yield f"There is no error budget: {first['note']}. Check the period, gauge and gate."
    elif left_out_mm > _MAX_LEFT_OUT_SHARE * first["gauge_mm"]:
        why = "a variant lacks the gate then, as where it is removed as clutter"
        yield f"The error budget leaves out {left_out_mm:.1f} mm of the gauge's rain: {why}."
    if lacks := sorted(
        {part for row in budget["rows"] for part in row["lacks"].split(", ") if part}
    ):
        yield f"The error budget LACKS {', '.join(lacks)}, so that part is too small or 0."
