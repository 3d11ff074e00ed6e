"""The tables of scores, for the terminal and the page."""

from typing import Any

from rainmill.model.series import product_label
from rainmill.report.tables import Table

Row = dict[str, Any]
_SCORES = {
    "bias": ("bias %", "+.1f"),
    "cv": ("CV", ".2f"),
    "rho": ("rho", ".3f"),
    "rmse": ("RMSE mm", ".2f"),
    "mae": ("MAE mm", ".2f"),
    "kge": ("KGE", ".2f"),
}
_HEAVY = {
    "period_g_over_r": ("G/R", "whole period", ".2f"),
    "period_g_over_r_checked": ("G/R", "the same, after the gauge checks", ".2f"),
    "events": ("events", "all below is in these", ","),
    "g_over_r": ("G/R", "", ".2f"),
    "g_over_r_reduced": ("G/R", "with areal reduction", ".2f"),
    "beta_published": ("beta", "published form", ".2f"),
    "beta_moments": ("beta", "by moments", ".2f"),
    "spearman": ("Spearman", "", ".2f"),
    "rmsd_mm_h": ("RMSD", "mm/h", ".2f"),
    "rrmsd_percent": ("RRMSD", "%", ".0f"),
    "percent_per_mm_h": ("conditional bias", "% per mm/h", "+.2f"),
    "percent_per_km": ("conditional bias", "% per km", "+.2f"),
}


def score_tables(scores: list[Row]) -> list[Table]:
    """One for each network and duration, at the lowest threshold."""
    lowest_mm = min((row["threshold"] for row in scores), default=0)
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in (row for row in scores if row["threshold"] == lowest_mm):
        groups.setdefault((row["network"], row["duration"]), []).append(row)
    tables = []
    for (network, duration), rows in groups.items():
        title = f"{network}, {duration} sums" + (f" above {lowest_mm:g} mm" if lowest_mm else "")
        if all(row["note"] for row in rows):
            most = max(row["n"] for row in rows)
            tables.append(Table(f"{title}: {rows[0]['note']}, and there are {most}", [], []))
            continue
        remarks = ["adjusted: leave-one-out"] * any(
            r["validation"] == "leave-one-out" for r in rows
        )
        remarks += [
            f"{r['product']} may use these gauges" for r in rows if r["validation"] == "unknown"
        ]
        remarks += [f"{r['product']}: too few pairs" for r in rows if r["note"]]
        cells = [
            [
                r["variant"],
                r["product"],
                f"{r['n']:,}",
                *(_cell(r[k], f) for k, (_, f) in _SCORES.items()),
            ]
            for r in rows
        ]
        headings = ["variant", "product", "pairs", *(heading for heading, _ in _SCORES.values())]
        tables.append(Table(title + f" ({'; '.join(remarks)})" * bool(remarks), headings, cells))
    return tables


def heavy_rain_tables(summary: list[Row]) -> list[Table]:
    """One for each network, with a column for each product."""
    tables = []
    for network in dict.fromkeys(row["network"] for row in summary):
        own = [row for row in summary if row["network"] == network]
        is_flattered = own[0]["match"] == "best_of_four"
        cell = (
            "the best of four cells, which flatters the radar"
            if is_flattered
            else "the nearest cell"
        )
        rows = [["records", "", *(row["duration"] for row in own)]]
        rows += [
            [*about[:2], *(_cell(r[key], about[2]) for r in own)] for key, about in _HEAVY.items()
        ]
        headings = ["", "", *(product_label(row["variant"], row["product"]) for row in own)]
        tables.append(Table(f"{network}, at {cell}", headings, rows))
    return tables


def _cell(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
