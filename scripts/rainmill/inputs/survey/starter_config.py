"""A short config for what a survey found. What it cannot know is left to fill in."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from rainmill.formats import file_kinds as kinds
from rainmill.formats.gauges.gauge_file import HOBO
from rainmill.inputs.extent import radar_extent
from rainmill.inputs.frame import LONE_VOLUME_STEP_S, MAX_GAP_DAYS
from rainmill.inputs.radar.archive import band_of
from rainmill.inputs.radar.volume_times import step_starts_s
from rainmill.inputs.survey.file_patterns import member_patterns, patterns_for, relative
from rainmill.inputs.survey.found_sources import FoundRadar, level_sources, main_network, radars_in
from rainmill.inputs.survey.starter_yaml import (
    QUESTIONS,
    columns_stub,
    numbered,
    plain_name,
    quoted,
    yaml_texts,
)
from rainmill.inputs.survey.survey import Batch
from rainmill.model.errors import InputError
from rainmill.model.paths import file_on_disk
from rainmill.model.time import DAY_S, format_duration, format_time
from rainmill.report.findings import some_names

_MINUTE = "%Y-%m-%dT%H:%M"
_PICTURES = (".png", ".jpg", ".pdf")
_MAX_LEFT_OUT_SHOWN = 10
_SECTIONS = {
    kinds.GAUGES: "gauges",
    kinds.PRODUCT: "references",
    kinds.DROPS: "disdrometers",
    kinds.MRR: "micro_rain_radars",
}


class StarterConfig:
    def __init__(self, batches: list[Batch], folder: Path) -> None:
        self._batches, self._folder = batches, folder
        self._unreadable = {p for b in self._of(kinds.UNREADABLE) for p in b.paths}
        readable = (batch for batch in batches if batch.contents.kind != kinds.UNREADABLE)
        self._unreadable -= {path for batch in readable for path in batch.paths}
        self.found: list[str] = []
        self.to_do: list[str] = []
        radars = radars_in(batches)
        self._network = main_network(radars)
        if not (radars or self._of(kinds.PRODUCT) or self._of(kinds.DROPS)):
            problem = "no radar file with reflectivity was found"
            raise InputError(". ".join([problem, *self._left_out()[:1]]))
        parts = [self._frame(), self._levels(), self._terrain(), self._radars(radars)]
        self._counts: dict[str, Counter[str]] = defaultdict(Counter)
        """By kind, the files of each source. One that is commented out has a # before its name."""
        parts += [*map(self._sources, _SECTIONS), self._source()]
        texts = ("\n".join(lines) for lines in parts)
        heading = "# Written by rainmill init. Times are UTC, and paths are relative to this file."
        self.text = "\n\n".join([heading, *filter(None, texts)]) + "\n"
        if not radars and self._of(kinds.RADAR):
            self.found.append("The radar files have no reflectivity, so they are left out.")
        self.to_do += self._left_out()

    def _of(self, kind: str) -> list[Batch]:
        return [batch for batch in self._batches if batch.contents.kind == kind]

    def _left_out(self) -> list[str]:
        used = {batch.contents.facts.get("station list") for batch in self._batches}
        idle = (batch.paths[0] for batch in self._of(kinds.STATIONS) if batch.paths[0] not in used)
        lines = [f"{path} has positions, but no gauges that take them" for path in idle]
        examples = {
            found.reason: path
            for batch in self._of(kinds.UNREADABLE)
            for path, found in batch.seen.items()
            if path.suffix.lower() not in _PICTURES
        }
        lines += [f"{path}: {reason}" for reason, path in examples.items()]
        return [f"NOT USED: {line}." for line in lines[:_MAX_LEFT_OUT_SHOWN]]

    def _files(self, batches: list[Batch]) -> str:
        paths = {path for batch in batches for path in batch.paths}
        return yaml_texts(patterns_for(paths, self._unreadable, self._folder))

    def _frame(self) -> Iterator[str]:
        if not (radars := self._network):
            return
        step_s = max(filter(None, (radar.interval_s for radar in radars)), default=0)
        about = "of the slowest radar" if step_s else "assumed, since no sweep comes twice"
        step_s = step_s or LONE_VOLUME_STEP_S
        starts_s = sorted({t for radar in radars for t in step_starts_s(radar.entries, step_s)})
        if is_whole := all(batch.is_whole for radar in radars for batch in radar.batches):
            breaks_s = (b for a, b in pairwise(starts_s) if b - a > MAX_GAP_DAYS * DAY_S)
            if first_s := max(breaks_s, default=0):
                note = "The files have a gap of over a year; the period starts after it."
                self.to_do.append(note)
                starts_s = starts_s[starts_s.index(first_s) :]
        form = _MINUTE + ":%S" * bool(step_s % 60)
        start, end = (format_time(time_s, form) for time_s in (starts_s[0], starts_s[-1] + step_s))
        self.found.append(f"Steps of {format_duration(step_s)} from {start} to {end}.")
        if not is_whole:
            yield "# These two come from a sample of the files, so the run derives them from all."
        off = "# " * (not is_whole)
        yield f"{off}timestep: {format_duration(step_s)}  # {about}"
        yield f"{off}period: {{start: {start}, end: {end}}}  # without it, all files count"
        if any("lon" in radar.lacking for radar in radars):
            yield "# The run derives the grid from the radars' sites."
            return
        reaches: Any = {
            (radar.header.site.lon, radar.header.site.lat, header.max_range_m)
            for radar in radars
            for header in radar.headers.values()
        }
        crs, size_m, bounds = radar_extent(reaches, None, None)
        self.found.append(f"A grid of {size_m:g} m cells in {crs}.")
        edges = ", ".join(f"{edge_m:.0f}" for edge_m in bounds)
        yield f"grid: {{crs: {json.dumps(crs)}, resolution: {size_m:g}, bounds: [{edges}]}}"

    def _levels(self) -> Iterator[str]:
        """Only one source can serve, so the others are commented out."""
        sources, is_set = level_sources(self._of(kinds.LEVELS), self._network), False
        for key, batches, obstacle, questions in sources:
            off = "# " * bool(obstacle or questions or is_set)
            yield f"{off}freezing_level:{f'  # {obstacle}' * bool(obstacle)}"
            yield f"{off}  {key}: {self._files(batches)}"
            yield from (f"#   {key}: ...  # {QUESTIONS[key]}" for key in questions)
            count = sum(len(batch.paths) for batch in batches)
            about = "; ".join(filter(None, [batches[0].contents.format or "a table", obstacle]))
            self.found.append(f"Freezing levels: {count:,} file(s), {about}.")
            is_set |= not off
        if self._network and not sources:
            yield "# freezing_level: 3000  # m above sea level; or {series: FILE}"
        if self._network and not is_set:
            assumed = "the melting layer is used where it shows, and 2300 m elsewhere"
            self.to_do.append(f"Set freezing_level. Without it {assumed}.")

    def _terrain(self) -> Iterator[str]:
        if batches := self._of(kinds.TERRAIN):
            is_sure = all(batch.contents.format == "SRTM" for batch in batches)
            line = f"terrain: {self._files(batches)}"
            yield line if is_sure else f"# {line}  # if these are heights in m"

    def _radars(self, radars: list[FoundRadar]) -> Iterator[str]:
        yield from ["radars:"] * bool(radars)
        for radar in self._network:
            yield from self._radar(radar)
            if lacking := ", ".join(radar.lacking):
                problem = f"the files do not give its {lacking}"
                self.to_do.append(f"{radar.name}: {problem}. Fill in site.")
            if not radar.header.wavelength_cm:
                self.to_do.append(f"{radar.name}: the files give no wavelength. Set band.")
        if others := [radar for radar in radars if radar not in self._network]:
            names = some_names(radar.name for radar in others)
            self.to_do.append(f"Commented out, as far from the rest in place or time: {names}.")
            yield from (f"# {line}" for radar in others for line in self._radar(radar))

    def _radar(self, radar: FoundRadar) -> Iterator[str]:
        headers, site = radar.headers.values(), radar.header.site
        band = band_of(radar.header.wavelength_cm or 0)
        facts = [radar.batches[0].contents.format, *[f"{band} band"] * bool(band)]
        facts += [f"lon {site.lon:.4f}, lat {site.lat:.4f}"] if site.lon and site.lat else []
        facts += [" ".join(sorted({moment for header in headers for moment in header.moments}))]
        about = " ".join("; ".join(facts).split())
        what = "file(s)" if radar.paths[0] in radar.headers else "archive(s)"
        self.found.append(f"Radar {radar.name}: {len(radar.paths):,} {what}; {about}.")
        yield f"  {yaml_texts([radar.name])}:  # {about}"
        yield f"    files: {self._files(radar.batches)}"
        if others := self._members(set(radar.paths), without=radar.batches):
            patterns = member_patterns(self._members(set(radar.paths)) - others, others)
            yield f"    members: {yaml_texts(patterns)}  # within the archives"
        yield from (f"    {key}: {value}" for key, value in radar.timing.items())
        if radar.lacking:
            blanks = ", ".join(f"{key}: ..." for key in radar.lacking)
            yield f"    # site: {{{blanks}}}  # FILL IN: degrees, and m above sea level"
        if not band:
            yield "    # band: C  # or X or S; C is assumed"

    def _members(self, archives: set[Path], without: list[Batch] | None = None) -> set[str]:
        left_out = set(map(id, without or ()))
        return {
            str(path.relative_to(holder))
            for batch in self._batches
            if id(batch) not in left_out and archives.intersection(batch.paths)
            for path, found in batch.seen.items()
            if (holder := file_on_disk(path)) != path and found.kind != kinds.UNREADABLE
        }

    def _source(self) -> Iterator[str]:
        """Without radars, the product with most files is adjusted, once its open keys are set."""
        if self._network or not self._counts[kinds.PRODUCT]:
            return
        ((name, _),) = self._counts[kinds.PRODUCT].most_common(1)
        off = "# " * name.startswith("# ")
        yield f"{off}source: {name.removeprefix(off)}  # without this it is scored, not adjusted"
        if off:
            self.to_do.append("To adjust the product, take the # off `source` too.")

    def _sources(self, kind: str) -> Iterator[str]:
        """Beside radars only gauges are switched on, and only those that leave nothing open."""
        groups = defaultdict(list)
        for batch in self._of(kind):
            found, path = batch.contents, batch.paths[0]
            is_table = found.kind == kinds.GAUGES and not found.facts["duration_s"]
            shape = re.sub(r"\d+", "", path.name) if is_table or found.kind != kinds.GAUGES else ""
            shape = "" if found.format == HOBO else shape + repr(found.columns)
            groups[path.parent, shape, found.format, found.facts.get("duration_s")].append(batch)
        is_wanted = kind == kinds.GAUGES or not (self._network or kind == kinds.MRR)
        blocks, taken = [], Counter[str]()
        for batches in groups.values():
            path, found = batches[0].paths[0], batches[0].contents
            count = sum(len(batch.paths) for batch in batches)
            stem = path.parent.name if count > 1 else path.name.split(".")[0]
            name = numbered(plain_name(stem) or "first", taken)
            keys = dict.fromkeys(key for batch in batches for key in batch.contents.open_keys)
            lines = [f"  {yaml_texts([name])}:", f"    files: {self._files(batches)}"]
            if stations := found.facts.get("station list"):
                spelling = relative(str(stations), str(self._folder))
                lines.append(f"    stations: {yaml_texts([spelling])}")
                self.found.append(f"{name} takes its positions from {stations}.")
                keys.pop("stations", None)
            for key in keys:
                value = columns_stub(found.columns) if key == "columns" else "..."
                lines.append(f"    {key}: {value}  # {QUESTIONS[key]}")
            blocks.append((is_wanted and not keys, lines))
            self._counts[kind]["# " * bool(keys) + yaml_texts([name])] = count
            self.found.append(f"{kind.capitalize()} {name}: {count:,} file(s).")
            if headings := found.facts.get("headings"):
                self.found.append(f"Not all of its headings are known: {quoted(headings)}.")
            if keys or not is_wanted:
                fill_in = f"fill in {', '.join(keys)}, and " * bool(keys)
                remedy = f"{fill_in}take the # off its lines"
                self.to_do.append(f"{kind.capitalize()} {name}: NOT USED until you {remedy}.")
        yield from [f"{_SECTIONS[kind]}:"] * bool(blocks)
        yield from ("# " * (not is_on) + line for is_on, lines in blocks for line in lines)
