"""The sources of the freezing level among what a survey found, and whether each can serve."""

from collections import defaultdict
from typing import NamedTuple

from rainmill.formats.levels.freezing_levels import read_fields
from rainmill.formats.levels.level_fields import around
from rainmill.inputs.survey.found_radars import FoundRadar
from rainmill.inputs.survey.survey import Batch
from rainmill.model.errors import InputError
from rainmill.model.time import HOUR_S

_FIELDS = "netCDF", "GRIB"


class LevelSource(NamedTuple):
    key: str
    batches: list[Batch]
    obstacle: str
    """Why it cannot serve these radars."""
    questions: list[str]


def level_sources(batches: list[Batch], radars: list[FoundRadar]) -> list[LevelSource]:
    """The models' fields first, since they have the most times."""
    by_format = defaultdict(list)
    for batch in batches:
        by_format[batch.contents.format].append(batch)
    sources = [
        LevelSource(
            "field" if name in _FIELDS else "series",
            alike,
            _obstacle(alike, radars),
            _questions(alike),
        )
        for name, alike in by_format.items()
    ]
    return sorted(sources, key=lambda source: (bool(source.obstacle), source.key))


def _questions(batches: list[Batch]) -> list[str]:
    facts = [batch.contents.facts for batch in batches]
    needs_ground = any(about["counted from"] == "the ground" for about in facts)
    lacks_ground = needs_ground and not any(about.get("ground") for about in facts)
    keys = {key for batch in batches for key in batch.contents.open_keys}
    return sorted(keys) + ["altitude"] * lacks_ground


def _obstacle(batches: list[Batch], radars: list[FoundRadar]) -> str:
    levels_s = [time_s for b in batches for seen in b.seen.values() for time_s in seen.span_s or ()]
    scans_s = [header.start_s for radar in radars for header in radar.headers.values()]
    if not levels_s:
        return "these have only the ground"
    is_field = batches[0].contents.format in _FIELDS
    apart_s = max(min(scans_s) - max(levels_s), min(levels_s) - max(scans_s)) if scans_s else 0
    if apart_s > (3 if is_field else 13) * HOUR_S:  # about as long as a level is held
        return "these are of another time than the radar files"
    for header in (radar.header for radar in radars if is_field):
        if header.site.lon is not None and header.site.lat is not None:
            site = header.site.lon, header.site.lat, header.max_range_m
            try:
                read_fields(next(iter(batches[0].seen)), None, around(site))
            except InputError:
                return "these do not reach every radar"
    return ""
