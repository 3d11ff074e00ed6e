"""The radars in a survey, those that belong in one composite, and their freezing levels."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from rainmill.config.source_schema import RadarFiles
from rainmill.formats.levels.freezing_levels import read_fields
from rainmill.formats.levels.level_fields import around
from rainmill.inputs.catalog import Entry, scans_of
from rainmill.inputs.radar.radar_catalog import with_configured_times
from rainmill.inputs.radar.volume_times import scan_interval_s
from rainmill.inputs.survey.starter_yaml import numbered, plain_name
from rainmill.inputs.survey.survey import Batch, is_same_radar
from rainmill.model.errors import InputError
from rainmill.model.grid import WGS84
from rainmill.model.time import DAY_S, HOUR_S
from rainmill.model.volume import Header
from rainmill.store.manifest import RawFile

_METEOSWISS = re.compile(r"(M[LH][A-Z])\d{9}0U\.")
_NEIGHBOUR_M = 1_000_000
_NEIGHBOUR_S = 31 * DAY_S
_FIELDS = "netCDF", "GRIB"


@dataclass(eq=False)
class FoundRadar:
    batches: list[Batch]
    name: str = ""

    @property
    def paths(self) -> list[Path]:
        return list(dict.fromkeys(path for batch in self.batches for path in batch.paths))

    @cached_property
    def headers(self) -> dict[Path, Header]:
        seen = (item for batch in self.batches for item in batch.seen.items())
        return {path: found.header for path, found in seen if found.header}

    @property
    def header(self) -> Header:
        return next(iter(self.headers.values()))

    @property
    def timing(self) -> dict[str, str]:
        """MeteoSwiss rounds the times inside its files."""
        codes = {match and match[1] for match in (_METEOSWISS.match(p.name) for p in self.headers)}
        if len(codes) > 1 or None in codes:
            return {}
        return {"time_from_name": f"{codes.pop()}%y%j%H%M", "label": "end"}

    @cached_property
    def entries(self) -> list[Entry]:
        entries = [
            entry
            for path, header in self.headers.items()
            for entry in scans_of(str(path), RawFile(str(path), 0, 0), header)
        ]
        files = RadarFiles.model_validate({"files": "*"} | self.timing)
        return with_configured_times(entries, files)[0]

    @property
    def span_s(self) -> tuple[int, int]:
        starts_s = [entry.header.start_s for entry in self.entries]
        return min(starts_s), max(starts_s)

    @property
    def interval_s(self) -> int | None:
        return scan_interval_s(self.entries)

    @property
    def lacking(self) -> list[str]:
        site = self.header.site
        known = {"lon": site.lon, "lat": site.lat, "altitude": site.altitude_m}
        return [key for key, value in known.items() if value is None]

    def is_neighbour(self, other: "FoundRadar") -> bool:
        (start_s, end_s), (other_start_s, other_end_s) = self.span_s, other.span_s
        if max(start_s, other_start_s) - min(end_s, other_end_s) > _NEIGHBOUR_S:
            return False
        a, b = self.header.site, other.header.site
        return None in (a.lon, b.lon) or WGS84.inv(a.lon, a.lat, b.lon, b.lat)[2] < _NEIGHBOUR_M


def radars_in(batches: list[Batch]) -> list[FoundRadar]:
    """Those with reflectivity, by falling number of files."""
    groups: list[tuple[Header, list[Batch]]] = []
    for batch, header in ((b, b.contents.header) for b in batches if b.contents.header):
        if not (group := next((known for h, known in groups if is_same_radar(h, header)), None)):
            groups.append((header, group := []))
        group.append(batch)
    radars = [FoundRadar(members) for _, members in groups]
    radars = [r for r in radars if any(h.reflectivity_elevations_deg for h in r.headers.values())]
    radars.sort(key=lambda radar: -len(radar.paths))
    taken: Counter[str] = Counter()
    for radar in radars:
        offered = [header.name for header in radar.headers.values()]
        offered += re.findall(r"^[A-Za-z]+", radar.paths[0].name)
        names = (name for name in map(plain_name, offered) if len(name) > 2)
        radar.name = numbered(next(names, "radar"), taken)
    return radars


def main_network(radars: list[FoundRadar]) -> list[FoundRadar]:
    """Of the groups that chains of neighbours in place and time link, that with the most files."""
    networks: list[list[FoundRadar]] = []
    for radar in radars:
        if not any(radar in network for network in networks):
            networks.append(network := [radar])
            for member in network:
                network += [o for o in radars if o not in network and member.is_neighbour(o)]
    return max(networks, key=lambda group: sum(len(radar.paths) for radar in group), default=[])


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
    sources = []
    for name, alike in by_format.items():
        key = "field" if name in _FIELDS else "series"
        sources.append(LevelSource(key, alike, _obstacle(alike, radars), _questions(alike)))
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
