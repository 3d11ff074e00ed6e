"""How good the rain is, in a few sentences."""

from collections.abc import Iterator
from typing import Any

from rainmill.model.series import MAIN, product_label

Row = dict[str, Any]
_VALIDATIONS = {
    "independent": "independent gauges",
    "leave-one-out": "each gauge left out in turn",
    "unknown": "it may have used these gauges",
}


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
