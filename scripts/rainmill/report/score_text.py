"""The scores, as tables and sentences for the terminal and the page."""

from collections.abc import Iterator
from typing import Any

from rainmill.model.series import MAIN, product_label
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
_VALIDATIONS = {
    "independent": "independent gauges",
    "leave-one-out": "each gauge left out in turn",
    "unknown": "it may have used these gauges",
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


def quality_lines(scores: list[Row], intervals: list[Row], heavy_rain: list[Row]) -> Iterator[str]:
    lowest_mm = min((row["threshold"] for row in scores), default=0)
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in (row for row in scores if row["threshold"] == lowest_mm and not row["note"]):
        groups.setdefault((row["network"], row["duration"]), []).append(row)
    for key, rows in groups.items():
        own = [
            r
            for r in intervals
            if (r["network"], r["duration"], r["threshold"]) == (*key, lowest_mm)
        ]
        yield " ".join([_headline(_leading(rows), own), *_comparisons(rows, own)])
    for network in dict.fromkeys(row["network"] for row in heavy_rain if not row["note"]):
        yield _heavy(_leading([r for r in heavy_rain if r["network"] == network and not r["note"]]))
    if not groups:
        why = "there are too few pairs" if scores else "no gauge sum could be paired with the radar"
        yield f"Unknown: there are no scores, since {why}."


def _leading(rows: list[Row]) -> Row:
    return next((r for r in rows if (r["variant"], r["product"]) == (MAIN, "adjusted")), rows[0])


def _headline(row: Row, intervals: list[Row]) -> str:
    def bounded(score: str, form: str, unit: str) -> str:
        own = next(r for r in intervals if (_label(r), r["score"]) == (_label(row), score))
        bounds = "" if own["low"] is None else f" ({own['low']:{form}} to {own['high']:{form}})"
        return f"{own['value']:{form}} {unit}{bounds}"

    where = f"{row['network']}, {row['n']:,} sums of {row['duration']}"
    bias = "no bias, since the gauges are dry," if row["bias"] is None else None
    bias = bias or f"a bias of {bounded('bias', '+.1f', '%')}"
    result = f"{bias} and an RMSE of {bounded('rmse', '.2f', 'mm')}"
    return f"{where}: {_name(row)} has {result}; {_VALIDATIONS[row['validation']]}."


def _comparisons(rows: list[Row], intervals: list[Row]) -> Iterator[str]:
    """By RMSE, for each variant's last product and each reference."""
    last = {_label(r) for r in rows} - {
        f"{r['variant']}, unadjusted" for r in rows if r["product"] == "adjusted"
    }
    outcomes: dict[tuple[str, str], list[str]] = {}
    for row in (
        r for r in intervals if r["score"] == "rmse" and r["baseline"] and _label(r) in last
    ):
        change = "lower" if row["difference"] < 0 else "higher"
        outcome = {"yes": change, "no": "within the noise"}.get(row["beyond_noise"], "untested")
        outcomes.setdefault((row["baseline"], outcome), []).append(_name(row))
    for (baseline, outcome), names in outcomes.items():
        variant, product = baseline.rsplit(", ", 1)
        yield f"Against {variant} ({product}), the RMSE is {outcome} for {', '.join(names)}."


def _heavy(row: Row) -> str:
    reported, checked = row["period_g_over_r"], row["period_g_over_r_checked"]
    text = f"Heavy rain at {row['network']}, in {row['duration']} records:"
    if None in (reported, checked, row["g_over_r"]):
        return f"{text} {_name(row)} is dry."
    text += f" G/R for {_name(row)} is {reported:.2f} over the whole period"
    if abs(checked - reported) > 0.005:
        text += f" ({checked:.2f} without the rejected gauge values)"
    text += f", and {row['g_over_r']:.2f} in the {row['events']} heaviest events."
    if (low := row["percent_per_mm_h_low"]) is not None:
        bounds = f"({low:+.1f} to {row['percent_per_mm_h_high']:+.1f})"
        text += f" It changes by {row['percent_per_mm_h']:+.1f} % {bounds} per mm/h at the gauge."
    return f"{text} That is with the best of four cells." if row["match"] != "nearest" else text


def _label(row: Row) -> str:
    return product_label(row["variant"], row["product"])


def _name(row: Row) -> str:
    own = _label(row) != row["product"]
    return f"{row['variant']} ({row['product']})" if own else str(row["product"])
