"""What went in and what went wrong, in sentences for the terminal and the page."""

from typing import Any


def radar_lines(diagnostics: dict[str, Any]) -> list[str]:
    lines = []
    for name, radar in diagnostics["radars"].items():
        line = f"{name} has data in {radar['volumes']:,} of {diagnostics['steps']:,} steps."
        if count := len(radar["set_aside"]):
            line += f" {count:,} file{'s' * (count > 1)} set aside: see set-aside.csv."
        lines.append(line)
        if used := [
            f"{stage} {_shares(counts)}" for stage, counts in radar["sweeps_by_method"].items()
        ]:
            lines.append(f"{name}'s sweeps got {'; '.join(used)}.")
    for network, stations in diagnostics["unpaired"].items():
        if stations:
            lines.append(f"Gauges {network}: too little radar data above {', '.join(stations)}.")
    return lines


def _shares(counts: dict[str, int]) -> str:
    if len(counts) == 1:
        return next(iter(counts))
    return " or ".join(f"{name} ({n / sum(counts.values()):.0%})" for name, n in counts.items())


def adjustment_lines(diagnostics: dict[str, Any]) -> list[str]:
    """Variants with the same story share a line."""
    variants_by_story: dict[str, list[str]] = {}
    for name, variant in diagnostics["variants"].items():
        adjusted, steps = variant["adjusted_steps"], diagnostics["steps"]
        story = f"gauges adjust {adjusted:,} of {steps:,} steps" if adjusted else "UNADJUSTED"
        reasons = "; ".join(variant["reasons"])
        variants_by_story.setdefault(f"{story} ({reasons})" if reasons else story, []).append(name)
    return [f"{', '.join(names)}: {story}." for story, names in variants_by_story.items()]


def score_cells(row: dict[str, Any]) -> list[str]:
    """A row of scores.csv under `SCORE_HEADINGS`."""
    formats = {"bias": "+.1f", "cv": ".2f", "rho": ".3f", "rmse": ".2f", "mae": ".2f", "kge": ".2f"}
    numbers = ["-" if row[key] is None else format(row[key], form) for key, form in formats.items()]
    return [row["variant"], row["product"], f"{row['n']:,}", *numbers]


SCORE_HEADINGS = ("variant", "product", "pairs", "bias %", "CV", "rho", "RMSE mm", "MAE mm", "KGE")


def score_tables(scores: list[dict[str, Any]]) -> dict[str, list[list[str]]]:
    """By title: one table for each network and duration, at the lowest threshold."""
    lowest_mm = min((row["threshold"] for row in scores), default=0)
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for row in scores:
        if row["threshold"] == lowest_mm:
            groups.setdefault((row["network"], row["duration"]), []).append(row)
    tables = {}
    for (network, duration), rows in groups.items():
        title = f"{network}, {duration} sums" + (f" above {lowest_mm:g} mm" if lowest_mm else "")
        if any(row["validation"] == "leave-one-out" for row in rows):
            title += " (adjusted: leave-one-out)"
        tables[title] = [score_cells(row) for row in rows]
    return tables
