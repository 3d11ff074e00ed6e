"""Files that lie after the period's end, such as those that arrived since it was written."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from rainmill.config.config import Config
from rainmill.inputs.radar.listing import last_dated_day
from rainmill.inputs.radar.radar_archives import Catalogs
from rainmill.inputs.references import ReferenceMaps
from rainmill.model.time import format_day, format_time


def later_files(
    config: Config, catalogs: Catalogs, references: Sequence[ReferenceMaps], output: Path
) -> Iterator[str]:
    """Products count only where there is no radar, since they alone set the period then."""
    if (end_s := config.scope.period.end) is None:
        return
    latest = {
        name: _latest(config, config.radar_files[name].files, catalog.last_start_s, end_s, output)
        for name, catalog in catalogs.items()
    } or {
        maps.name: _latest(
            config, config.references[maps.name].files, max(maps.maps), end_s, output
        )
        for maps in references
    }
    if found := [f"{name} up to {time}" for name, time in latest.items() if time]:
        yield (
            f"There are files AFTER THE PERIOD, which ends at {format_time(end_s)}: "
            f"{', '.join(found)}. To take them, move or remove `end` under `period`."
        )


def _latest(config: Config, patterns: list[str], last_s: int, end_s: int, output: Path) -> str:
    """A date template is read only around the period, so beyond that its paths must tell."""
    day = max(last_dated_day(config, pattern, output) for pattern in patterns)
    if day > format_day(max(last_s, end_s)):
        return day
    return format_time(last_s) if last_s >= end_s else ""
