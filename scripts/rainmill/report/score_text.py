"""The scores, as tables and sentences for the terminal and the page."""

from collections.abc import Iterator

from rainmill.model.series import MAIN, OWN_PRODUCTS, row_label
from rainmill.report.tables import (
    Row,
    Table,
    by_network,
    by_sums,
    cell,
    lowest_threshold_mm,
    table_of,
)

_SCORES = {
    "variant": ("variant", ""),
    "product": ("product", ""),
    "n": ("pairs", ","),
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
    lowest_mm = lowest_threshold_mm(scores)
    above = f" above {lowest_mm:g} mm" if lowest_mm else ""
    groups = by_sums(row for row in scores if row["threshold"] == lowest_mm)
    return [_score_table(title + above, rows) for title, rows in groups.items()]


def _score_table(title: str, rows: list[Row]) -> Table:
    if all(row["note"] for row in rows):
        most = max(row["n"] for row in rows)
        return Table(f"{title}: {rows[0]['note']}, and there are {most}", [], [])
    remarks = ["adjusted: leave-one-out"] * any(r["validation"] == "leave-one-out" for r in rows)
    remarks += [
        f"{r['product']} may use these gauges" for r in rows if r["validation"] == "unknown"
    ]
    remarks += [f"{r['product']}: too few pairs" for r in rows if r["note"]]
    return table_of(title + f" ({'; '.join(remarks)})" * bool(remarks), _SCORES, rows)


def heavy_rain_tables(summary: list[Row]) -> list[Table]:
    """One for each network, with a column for each product."""
    tables = []
    for network, products in by_network(summary).items():
        where = "the nearest cell"
        if products[0]["match"] == "best_of_four":
            where = "the best of four cells, which flatters the radar"
        rows = [["records", "", *(product["duration"] for product in products)]]
        for key, (name, remark, form) in _HEAVY.items():
            rows.append([name, remark, *(cell(product[key], form) for product in products)])
        tables.append(Table(f"{network}, at {where}", ["", "", *map(row_label, products)], rows))
    return tables


def quality_lines(scores: list[Row], intervals: list[Row], heavy_rain: list[Row]) -> Iterator[str]:
    lowest_mm = lowest_threshold_mm(scores)
    groups = by_sums(row for row in scores if row["threshold"] == lowest_mm and not row["note"])
    intervals_of = by_sums(row for row in intervals if row["threshold"] == lowest_mm)
    for title, rows in groups.items():
        bounds = intervals_of.get(title, [])
        yield " ".join([_headline(_leading(rows), bounds), *_comparisons(rows, bounds)])
    for rows in by_network(row for row in heavy_rain if not row["note"]).values():
        yield _heavy(_leading(rows))
    if not groups:
        why = "there are too few pairs" if scores else "no gauge sum could be paired with the radar"
        yield f"Unknown: there are no scores, since {why}."


def _leading(rows: list[Row]) -> Row:
    return next((r for r in rows if (r["variant"], r["product"]) == (MAIN, "adjusted")), rows[0])


def _headline(row: Row, intervals: list[Row]) -> str:
    def bounded(score: str, form: str, unit: str) -> str:
        found = next(r for r in intervals if (row_label(r), r["score"]) == (row_label(row), score))
        low, high = found["low"], found["high"]
        bounds = "" if low is None else f" ({low:{form}} to {high:{form}})"
        return f"{found['value']:{form}} {unit}{bounds}"

    where = f"{row['network']}, {row['n']:,} sums of {row['duration']}"
    bias = "no bias, since the gauges are dry," if row["bias"] is None else None
    bias = bias or f"a bias of {bounded('bias', '+.1f', '%')}"
    result = f"{bias} and an RMSE of {bounded('rmse', '.2f', 'mm')}"
    return f"{where}: {_name(row)} has {result}; {_VALIDATIONS[row['validation']]}."


def _comparisons(rows: list[Row], intervals: list[Row]) -> Iterator[str]:
    """By RMSE, for each variant's last product and each reference."""
    earlier = {f"{r['variant']}, unadjusted" for r in rows if r["product"] == "adjusted"}
    last = set(map(row_label, rows)) - earlier
    compared = (row for row in intervals if row["score"] == "rmse" and row["baseline"])
    outcomes: dict[tuple[str, str], list[str]] = {}
    for row in (row for row in compared if row_label(row) in last):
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


def _name(row: Row) -> str:
    is_ours = row["product"] in OWN_PRODUCTS
    return f"{row['variant']} ({row['product']})" if is_ours else str(row["product"])
