"""The tables of scores, for the terminal and the page."""

from typing import Any, NamedTuple

from rainmill.model.series import product_label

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
    "period_g_over_r": ("G/R, period", ".2f"),
    "period_g_over_r_checked": ("after the checks", ".2f"),
    "events": ("events", ","),
    "g_over_r": ("G/R, events", ".2f"),
    "beta_published": ("beta, published", ".2f"),
    "beta_moments": ("beta, moments", ".2f"),
    "g_over_r_reduced": ("G/R x ARF", ".2f"),
    "spearman": ("Spearman", ".2f"),
    "rmsd_mm_h": ("RMSD mm/h", ".2f"),
    "rrmsd_percent": ("RRMSD %", ".0f"),
    "percent_per_mm_h": ("% per mm/h", "+.2f"),
    "percent_per_km": ("% per km", "+.2f"),
}


class Table(NamedTuple):
    title: str
    headings: list[str]
    """The first two are of names, and the rest of numbers."""
    rows: list[list[str]]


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
        cells = [[r["variant"], r["product"], f"{r['n']:,}", *_cells(r, _SCORES)] for r in rows]
        headings = ["variant", "product", "pairs", *(heading for heading, _ in _SCORES.values())]
        tables.append(Table(title + f" ({'; '.join(remarks)})" * bool(remarks), headings, cells))
    return tables


def heavy_rain_table(summary: list[Row]) -> Table:
    flattered = any(row["match"] == "best_of_four" for row in summary)
    title = "The best of four cells, which flatters the radar" if flattered else "The nearest cell"
    title += " (a dash: too few pairs, or no known distance)"
    rows = [
        [
            product_label(r["variant"], r["product"]),
            f"{r['network']}, {r['duration']}",
            *_cells(r, _HEAVY),
        ]
        for r in summary
    ]
    return Table(title, ["product", "gauges", *(heading for heading, _ in _HEAVY.values())], rows)


def _cells(row: Row, columns: dict[str, tuple[str, str]]) -> list[str]:
    return [
        "-" if row[key] is None else format(row[key], form) for key, (_, form) in columns.items()
    ]
