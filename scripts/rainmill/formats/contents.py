"""What a first look at a file finds."""

from dataclasses import dataclass, field
from typing import Any

from rainmill.model.volume import Header

RADAR, ARCHIVE, PRODUCT, GAUGES = "radar", "archive", "rain product", "gauges"
STATIONS, LEVELS, TERRAIN, OUTLINE = "station list", "freezing levels", "raster", "GeoJSON"
MRR, DROPS, UNREADABLE = "micro rain radar", "drop spectra", "unreadable"


@dataclass(frozen=True)
class Contents:
    kind: str
    format: str = ""
    header: Header | None = None
    span_s: tuple[int, int] | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    open_keys: tuple[str, ...] = ()
    """What the config must say for it."""
    reason: str = ""
    """Why it is unreadable."""
    columns: dict[str, list[str]] = field(default_factory=dict)
    """A proposal for the config's `columns`. An empty list stands for a heading to fill in."""


class FaultyFileError(Exception):
    """It is clear what the file is, and that it cannot be used."""
