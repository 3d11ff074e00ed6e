"""What the commands print."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from rainmill.report.budget_text import budget_problems, budget_tables
from rainmill.report.drop_text import drop_data, drop_problems, drop_quality, drop_tables, drop_uses
from rainmill.report.findings import adjustment_lines, data_lines, problem_lines
from rainmill.report.instrument_text import instrument_problems, instrument_tables
from rainmill.report.range_text import range_lines
from rainmill.report.score_text import score_tables
from rainmill.run.reasons import subject
from rainmill.store.provenance import SIMULATED_LABEL

_MAX_FAILURES_SHOWN = 20
_LOG_LINES_SHOWN = 8

console = Console(markup=False, highlight=False, emoji=False)  # users' names stay text


def say(line: str, style: str | None = None) -> None:
    console.print(line, style=style, soft_wrap=True)


def set_aside_lines(set_aside: dict[str, dict[str, str]]) -> Iterator[str]:
    """For when no set-aside.csv lists the radars' files."""
    for radar, reasons in set_aside.items():
        if count := len(reasons):
            path, why = min(reasons.items())
            yield f"{radar}: {count:,} file{'s' * (count > 1)} set aside, such as {path}: {why}."


def print_status(report: dict[str, Any]) -> None:
    for note in report["notes"]:
        say(note)
    for stage, count in report["jobs"].items():
        reasons = ", ".join(f"{why} ({n})" for why, n in report["reasons"][stage].items())
        say(f"{stage:<19}{count:>7,}  {reasons}")
    if report["results_up_to_date"]:
        what = "Everything in the period" if report.get("files_after_period") else "Everything"
        say(f"{what} is up to date.")
    elif not report["jobs"]:
        say("No job has to run. `rainmill run` will bring results/ up to date from the cache.")


def print_unused(sizes: dict[str, int], were_deleted: bool) -> None:
    """`sizes` has the bytes of each file."""
    folders = defaultdict(list)
    for path, size in sorted(sizes.items()):
        parts = path.split("/")[:-1]
        folders["/".join(parts[: 3 if parts[0] == "cache" else 1])].append(size)
    for folder, file_sizes in folders.items():
        say(f"{sum(file_sizes) / 1e6:10,.1f} MB {len(file_sizes):7,} files  {folder}")
    total = f"{len(sizes):,} files of {sum(sizes.values()) / 1e6:,.1f} MB"
    if were_deleted:
        say(f"Deleted {total}.")
    else:
        say(f"{total} are unused. --delete removes them." if sizes else "Nothing is unused.")


def print_results(output: Path) -> None:
    results = output / "results"
    if diagnostics := _read(results / "diagnostics.json"):
        for lines in (data_lines, adjustment_lines, problem_lines):
            for line in lines(diagnostics):
                say(line)
    instruments, drops, budget, at_mrrs = (
        _read(results / f"{name}.json")
        for name in ("instruments", "disdrometers", "error-budget", "mrr-scores")
    )
    drop_lines = [*drop_quality(drops), *drop_data(drops), *drop_uses(drops), *drop_problems(drops)]
    for line in (*instrument_problems(instruments), *drop_lines, *budget_problems(budget)):
        say(line)
    wanted = "alignment", "calibration", "mrr"
    _print_tables(instrument_tables(instruments, at_mrrs.get("scores", []), *wanted), instruments)
    _print_tables(drop_tables(drops, with_events=False), drops)
    if content := _read(results / "scores.json"):
        _print_tables(score_tables(content["scores"]), content)
    for line in range_lines(_read(results / "uncertainty.json").get("scores", [])):
        say(line)
    _print_tables(budget_tables(budget), budget)
    report = results / "report.html"
    say(f"\nReport: {report}" if report.exists() else f"Results: {results}")


def _print_tables(
    tables: Iterable[tuple[str, list[str], list[list[str]]]], facts: dict[str, Any]
) -> None:
    for title, headings, rows in tables:
        say(f"\n{SIMULATED_LABEL}: {title}" if facts.get("simulated") else f"\n{title}", "bold")
        if rows:
            console.print(_table(headings, rows))


def _read(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes())) if path.exists() else {}


def _table(headings: list[str], rows: list[list[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for number, heading in enumerate(headings):
        table.add_column(heading, justify="left" if number < 2 else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def print_failure(logs: dict[str, Path], log: Path, log_lines: list[str]) -> None:
    """`logs` are those of the unfinished jobs. One that waited for another has none."""
    errors = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    last_lines = {
        name: ["it was stopped", *path.read_text(errors="replace").splitlines()][-1]
        for name, path in logs.items()
        if path.exists()
    }
    failed = [name for name, line in last_lines.items() if not line.startswith(f"{name} took")]
    for name in failed[:_MAX_FAILURES_SHOWN]:
        what = f"{name.split('/')[1]} of {subject(name).replace('/', ', ')}"
        errors.print(f"FAILED: {what}: {last_lines[name]}\n  log: {logs[name]}")
    if len(failed) > _MAX_FAILURES_SHOWN:
        errors.print(f"{len(failed) - _MAX_FAILURES_SHOWN} more jobs failed.")
    if not failed:
        errors.print("\n".join(log_lines[-_LOG_LINES_SHOWN:]))
    errors.print(f"The run failed, and results/ was not updated. Snakemake's log: {log}")
