"""The headers of one radar's files, bundle by bundle, and an index that spares reading them."""

import gzip
import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from rainmill.config.config import Config
from rainmill.config.schema import Period
from rainmill.config.source_schema import RadarFiles
from rainmill.inputs.catalog import Entry, Inspected, entries_of, inspect_files, radar_header
from rainmill.inputs.handover import slug
from rainmill.inputs.radar.listing import Listing
from rainmill.inputs.radar.volume_times import scan_interval_s, volume_starts_s
from rainmill.model.errors import InputError
from rainmill.model.time import DAY_S, floor_to
from rainmill.stages.method_table import Choice
from rainmill.stages.radar.raw_volume import as_stored, reader_class
from rainmill.store.atomic import write_bytes
from rainmill.store.code_key import code_key
from rainmill.store.statements import digest
from rainmill.store.version import FORMAT_VERSION

Summary = dict[str, Any]
_BUNDLES_AT_ONCE = 64
_FEW_ENTRIES = 3000
_FEW = 5  # volumes, to show a day's rhythm
_LATE_S = 60  # a volume can be moved into the next step


class RadarCatalog:
    """Nothing is written until `save`."""

    def __init__(self, config: Config, radar: str, output: Path, workers: int = 1) -> None:
        self._root, self.files, self._workers = config.folder, config.radar_files[radar], workers
        self.folder = output / "cache/catalog/radars" / slug(radar)
        self.listing = Listing(config, self.files.files, output)
        self._reader_key = code_key("rainmill.inputs.catalog")
        timing = self.files.model_dump(include={"members", "time_from_name", "label", "max_gap"})
        chosen = chosen_reader(config, radar)
        self._read_by = as_stored(chosen, config.folder) if chosen else None
        code = code_key("rainmill.inputs.radar.day_index")
        self._key = digest([code, timing, str(self._root), self._read_by])
        self._stored: dict[str, Any] = {"bundles": {}, "days": {}}
        with suppress(OSError, ValueError):
            stored = json.loads((self.folder / "index.json").read_bytes())
            self._stored = stored if stored["key"] == self._key else self._stored
        self.bundles: dict[str, Summary] = {}
        """Those that were looked at in this run."""
        self.days: dict[str, Summary] = self._stored["days"]
        """`DayIndex` keeps these."""
        self.bundles_on: dict[int, set[str]] = defaultdict(set)
        self._unsaved: dict[str, bytes] = {}

    @property
    def set_aside(self) -> dict[str, str]:
        return {
            p: why for bundle in self.bundles.values() for p, why in bundle["set_aside"].items()
        }

    @property
    def last_start_s(self) -> int:
        """Of the volumes that were looked at, or 0."""
        return int(max((summary["last_start_s"] for summary in self.bundles.values()), default=0))

    def total(self, count: str) -> int:
        return sum(bundle[count] for bundle in self.bundles.values())

    def survey(self, first: str = "", last: str = "9") -> bool:
        """Look at the bundles of those days. True if any was new or had changed."""
        changed = {}
        for bundle in (
            name for name in self.listing.bundles(first, last) if name not in self.bundles
        ):
            state, known = self._state(bundle), self._stored["bundles"].get(bundle, {})
            if known.get("state") == state:
                self._note(bundle, known)
            else:
                changed[bundle] = state
        for bundle, (summary, headers) in zip(changed, self._read(list(changed)), strict=True):
            self._unsaved[bundle] = headers
            self._note(bundle, summary | {"state": summary["state"] or changed[bundle]})
        return bool(changed)

    def entries(self, bundles: Iterable[str]) -> list[Entry]:
        found = (self._reader(bundle)() for bundle in sorted(bundles))
        return [
            e for files in found for e in with_configured_times(entries_of(files), self.files)[0]
        ]

    def interval_s(self, period: Period) -> int | None:
        """The shortest that holds on a tenth of the days, so that few volumes share a step."""
        bundles = {
            bundle: self.bundles[bundle]
            for day_s, names in self.bundles_on.items()
            if period.touches(day_s, day_s + DAY_S)
            for bundle in names
        }
        usual_s = [bundle["interval_s"] for bundle in bundles.values() if bundle["interval_s"]]
        if usual_s and sum(bundle["entries"] for bundle in bundles.values()) > _FEW_ENTRIES:
            return int(sorted(usual_s)[len(usual_s) // 10])
        entries = [e for e in self.entries(bundles) if period.holds(e.header.nominal_s)]
        by_day = defaultdict(list)
        for entry in entries:
            by_day[floor_to(entry.header.nominal_s, DAY_S)].append(entry)
        days = (day for day in by_day.values() if len({e.header.nominal_s for e in day}) >= _FEW)
        usual_s = sorted(filter(None, map(scan_interval_s, days)))
        return usual_s[len(usual_s) // 10] if usual_s else scan_interval_s(entries)

    def save(self) -> None:
        while self._unsaved:
            bundle, headers = self._unsaved.popitem()
            write_bytes(self.folder / f"{bundle}.json.gz", headers)
        index = {"format_version": FORMAT_VERSION, "key": self._key, "days": self.days}
        index["bundles"] = self._stored["bundles"] | self.bundles
        write_bytes(self.folder / "index.json", json.dumps(index).encode())

    def _note(self, bundle: str, summary: Summary) -> None:
        self.bundles[bundle] = summary
        for day_s in summary["days_s"]:
            self.bundles_on[day_s].add(bundle)

    def _state(self, bundle: str) -> str:
        """A hash of its files' names, sizes and times. No `Path`s, since there are millions."""
        facts, root = [], f"{self._root}{os.sep}"
        for name in self.listing.spellings(bundle):
            try:
                stat = os.stat(name if name[0] == os.sep else root + name)  # noqa: PTH116
                facts.append(f"{name}\0{stat.st_size}\0{stat.st_mtime_ns}")
            except OSError:
                facts.append(name)
        return hashlib.sha256(os.fsencode("\0".join(facts))).hexdigest()[:16]

    def _reader(self, bundle: str) -> "partial[Inspected]":
        files = {name: self._root / name for name in self.listing.spellings(bundle)}
        stored = self._unsaved.get(bundle, self.folder / f"{bundle}.json.gz")
        about = self._reader_key, partial(radar_header, reader=self._read_by), self.files.members
        return partial(inspect_files, files, stored, *about, self._read_by)

    def _read(self, bundles: list[str]) -> Iterator[tuple[Summary, bytes]]:
        with ExitStack() as stack:
            mapping: Any = map
            if min(self._workers, len(bundles)) > 1:
                pool = ProcessPoolExecutor(min(self._workers, len(bundles)), get_context("fork"))
                mapping = stack.enter_context(pool).map
            for start in range(0, len(bundles), _BUNDLES_AT_ONCE):
                readers = map(self._reader, bundles[start : start + _BUNDLES_AT_ONCE])
                yield from mapping(partial(_summarised, self.files), readers)


def chosen_reader(config: Config, radar: str) -> Choice | None:
    """The user's function with its settings, if the config names one."""
    given, where = config.radar_files[radar].reader, ("radars", radar, "reader")
    if given is None:
        return None
    try:
        if not isinstance(method := given.get("method"), str):
            raise InputError("name a function, like {method: my_methods.py:read}")
        kind = reader_class(method, config.folder)
    except InputError as error:
        raise config.file.error(where, str(error)) from None
    return config.file.validate(kind, given, where)


def _summarised(files: RadarFiles, read: "partial[Inspected]") -> tuple[Summary, bytes]:
    found = read()
    entries, misnamed = with_configured_times(entries_of(found), files)
    times_s = [t for entry in entries for t in (entry.header.nominal_s, entry.header.start_s)]
    days_s = {
        day_s for t in times_s for day_s in (floor_to(t, DAY_S), floor_to(t + _LATE_S, DAY_S))
    }
    was_opened = len(found.content["files"]) == len(read.args[0])
    return {
        "state": "" if was_opened else "try again",  # a lacking permission may pass
        "days_s": sorted(days_s),
        "edges_s": [min(times_s), max(times_s)] if times_s else [],
        "last_start_s": max(volume_starts_s(entries), default=0),
        "entries": len(entries),
        "readable": len({entry.file.path for entry in entries}),
        "interval_s": scan_interval_s(entries),
        "set_aside": found.set_aside | misnamed,
    }, gzip.compress(found.text.encode(), 1)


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
