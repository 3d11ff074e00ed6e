"""Volume times as the config corrects them."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from rainmill.config.source_schema import RadarFiles
from rainmill.inputs.catalog import Entry


def with_configured_times(
    entries: list[Entry], radar: RadarFiles
) -> tuple[list[Entry], dict[str, str]]:
    """The entries with their times replaced, and the files whose names do not fit."""
    if not radar.time_from_name and radar.label == "start":
        return entries, {}
    timed, set_aside = [], {}
    for entry in entries:
        pattern = radar.time_from_name
        time_s = (
            _time_in(Path(entry.file.path).name, pattern) if pattern else entry.header.nominal_s
        )
        if time_s is None:
            set_aside[entry.file.path] = f"its name does not start like {pattern}"
            continue
        if pattern:  # a series of scans starts at the time in its name
            first_s = next(filter(None, entry.header.scan_starts_s), entry.header.nominal_s)
            time_s += entry.header.nominal_s - first_s
        time_s -= radar.label == "end"  # into the step that ends then
        timed.append(replace(entry, header=replace(entry.header, nominal_s=time_s, start_s=time_s)))
    return timed, set_aside


def _time_in(name: str, pattern: str) -> int | None:
    """Numbers are written at full width, so the pattern's own length says where they end."""
    length = len(datetime(2000, 10, 10, tzinfo=UTC).strftime(pattern))
    with suppress(ValueError):
        return int(datetime.strptime(name[:length], pattern).replace(tzinfo=UTC).timestamp())
    return None
