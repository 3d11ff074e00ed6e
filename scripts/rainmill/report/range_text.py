"""The verdict on the ranges, and their scores as a table."""

from collections.abc import Iterator

from rainmill.model.series import MAIN
from rainmill.report.tables import Row, Table, by_sums, table_of

_COLUMNS = {
    "variant": ("variant", ""),
    "product": ("product", ""),
    "subset": ("pairs", ""),
    "n": ("n", ","),
    "coverage_50": ("in 50 %", ".0f"),
    "coverage_90": ("in 90 %", ".0f"),
    "width_90": ("its width, mm", ".2f"),
    "crps": ("CRPS mm", ".2f"),
    "mae": ("MAE mm", ".2f"),
}
_TOLERANCE_PERCENT, _ENOUGH_PAIRS = 5, 100


def range_tables(scores: list[Row]) -> list[Table]:
    shown = (row for row in scores if row["subset"] in ("wet", "heavy") and not row["note"])
    return [table_of(title, _COLUMNS, rows) for title, rows in by_sums(shown).items()]


def range_lines(scores: list[Row]) -> Iterator[str]:
    """Of the product that main ends with."""
    rows = [row for row in scores if row["variant"] == MAIN]
    rows = [row for row in rows if row["product"] == "adjusted"] or rows
    groups = by_sums(row for row in rows if not row["note"])
    for title, group in groups.items():
        subsets = {row["subset"]: row for row in group}
        if wet := subsets.get("wet"):
            held = f"the 90 % range holds {wet['coverage_90']:.0f} % of {wet['n']:,} gauge values"
            if heavy := subsets.get("heavy"):
                held += (
                    f" in rain, and {heavy['coverage_90']:.0f} % of {heavy['n']:,} in heavy rain"
                )
            yield f"Ranges at {title}: {held}. {_verdict(wet, heavy)}"
    if rows and not groups:
        reasons = dict.fromkeys(f"for {row['duration']}, {row['note']}" for row in rows)
        yield f"There are no ranges in mm: {'; '.join(reasons)}."


def _verdict(wet: Row, heavy: Row | None) -> str:
    if fault := _fault(wet):
        return f"They are TOO {fault.upper()}, so do not trust them."
    if heavy and (fault := _fault(heavy)):
        return f"They can be trusted, except that in heavy rain they are TOO {fault.upper()}."
    if wet["n"] < _ENOUGH_PAIRS:
        return "That fits, but so few values prove little."
    return "They can be trusted for places and weather like those of these gauges."


def _fault(row: Row) -> str:
    """Beyond the tolerance, and beyond two standard errors of so many pairs.

    It goes by the PIT, since any range that reaches down to zero holds every dry gauge.
    """
    excess = row["pit_90"] - 90
    if abs(excess) <= max(_TOLERANCE_PERCENT, 2 * (90 * 10 / row["n"]) ** 0.5):
        return ""
    return "wide" if excess > 0 else "narrow"
