"""The maps of a finished product, sorted into steps."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from rainmill.config.config import Config
from rainmill.formats.products.product_file import FORMATS, open_product
from rainmill.formats.products.rain_maps import MapTime, SumsOfKnownLength
from rainmill.inputs.catalog import inspect_files
from rainmill.inputs.handover import Handover, slug
from rainmill.model.grid import Raster
from rainmill.model.time import DAY_S, HOUR_S, Windows, format_duration
from rainmill.store.code_key import code_key
from rainmill.store.manifest import RawFile
from rainmill.store.statements import digest

MAX_SHIFT_S = 600
_MAX_FILTERED_SUM_S = 900


class StoredMap(NamedTuple):
    spelling: str
    file: RawFile
    number: int
    is_amount: bool
    time: MapTime


@dataclass(frozen=True)
class ReferenceMaps:
    name: str
    steps: Windows
    maps: dict[int, StoredMap]
    """By the start of their step, in order."""
    raster: Raster
    simulated: bool
    set_aside: dict[str, str]
    remarks: list[str]
    """How its times were understood."""


def read_reference(
    graph: Handover, config: Config, name: str, output: Path, notes: list[str]
) -> ReferenceMaps:
    reference, stored = config.references[name], f"cache/catalog/references/{slug(name)}.json"
    options = reference.variable, reference.crs, reference.unit

    def header(path: Path) -> Any:
        with open_product(path, *options) as maps:
            length_s = maps.duration_s if isinstance(maps, SumsOfKnownLength) else None
            return {"is_amount": maps.unit == "mm", "times": maps.times, "duration_s": length_s}

    key = digest([code_key("rainmill.formats.products.product_file"), options])
    found = inspect_files(
        config.find(reference.files, output, notes, in_period=True), output / stored, key, header
    )
    graph.add_text(stored, found.text)
    maps = [
        StoredMap(spelling, file, number, about["is_amount"], MapTime(*time))
        for spelling, file, about in found.files
        for number, time in enumerate(about["times"])
    ]
    if not maps:
        reasons = (f"no file can be read ({path}: {why})" for path, why in found.set_aside.items())
        problem = next(reasons, f"no file matches in {config.folder}")
        raise config.file.error(("references", name, "files"), f"{problem}; give {FORMATS}")
    remarks: list[str] = []
    lengths_s = {spelling: about["duration_s"] for spelling, _, about in found.files}
    intervals = _intervals(config, name, maps, lengths_s, remarks)
    steps, by_start = _sorted(maps, intervals, found.set_aside, remarks)
    if reference.duration not in (None, steps.duration_s):
        stated = f"the files state maps of {format_duration(steps.duration_s)}"
        notes.append(f"{name}: {stated}, so its `duration` is not used.")
    if DAY_S % steps.duration_s:
        problem = f"maps of {format_duration(steps.duration_s)} do not divide a day"
        raise config.file.error(("references", name), f"{problem}; set duration, or use others")
    is_sum = steps.duration_s > _MAX_FILTERED_SUM_S and any(stored.is_amount for stored in maps)
    if reference.gabella.enabled and is_sum:
        problem = f"clutter cannot be told from rain in sums of {format_duration(steps.duration_s)}"
        raise config.file.error(("references", name, "gabella"), f"{problem}; switch it off")
    with open_product(Path(next(iter(by_start.values())).file.path), *options) as first:
        facts = first.raster, first.simulated
    return ReferenceMaps(name, steps, by_start, *facts, found.set_aside, remarks)


def _intervals(
    config: Config,
    name: str,
    maps: list[StoredMap],
    lengths_s: dict[str, int | None],
    remarks: list[str],
) -> list[tuple[int, int]]:
    """Each map's start and duration. A rate's stated interval may be just that of its scans."""
    reference, where = config.references[name], ("references", name)
    gaps_s = Counter(_rounded(b - a) for a, b in pairwise(sorted({m.time.stamp_s for m in maps})))
    spacing_s = reference.duration or max(sorted(gaps_s), key=gaps_s.__getitem__, default=None)
    intervals, unlabelled_s = [], None
    for stored in maps:
        stamp_s, start_s, end_s = stored.time
        if start_s and end_s and (stored.is_amount or spacing_s in (None, end_s - start_s)):
            intervals.append((start_s, _rounded(end_s - start_s)))
            continue
        length_s = lengths_s[stored.spelling] or spacing_s
        if not length_s or (length_s > HOUR_S and not (stored.is_amount or reference.duration)):
            raise config.file.error((*where, "duration"), "how long does a map last? Set that")
        if stored.is_amount and not reference.label:
            problem = "does a map's time mark the start or the end of its sum? Set start or end"
            raise config.file.error((*where, "label"), problem)
        intervals.append((stamp_s - length_s * (reference.label == "end"), length_s))
        unlabelled_s = length_s
    if unlabelled_s:
        side = "up to" if reference.label == "end" else "from"
        remarks.append(f"each map stands for the {format_duration(unlabelled_s)} {side} its time")
    return intervals


def _rounded(seconds: int) -> int:
    """Clocks jitter, and sums are said to end a second early."""
    return seconds if seconds < 200 else 60 * round(seconds / 60)


def _sorted(
    maps: list[StoredMap],
    intervals: list[tuple[int, int]],
    set_aside: dict[str, str],
    remarks: list[str],
) -> tuple[Windows, dict[int, StoredMap]]:
    """Of sliding sums one series is kept: that nearest to the clock's hours."""
    rhythms = [Windows(d, (60 * round(s / 60) if d >= 200 else s) % d) for s, d in intervals]
    counts = Counter(rhythms)
    common = [rhythm for rhythm, count in counts.items() if 2 * count > max(counts.values())]
    usual = min(common, key=lambda r: (r.duration_s, abs(_shift_s(r)), r.offset_s))
    shift_s = _shift_s(usual) if abs(_shift_s(usual)) <= MAX_SHIFT_S else 0
    steps = Windows(usual.duration_s, (usual.offset_s + shift_s) % usual.duration_s)
    if shift_s:
        moved = f"{format_duration(abs(shift_s))} {'later' if shift_s > 0 else 'earlier'}"
        remarks.append(f"its steps of {usual} are taken {moved}, to meet the gauges' clock")
    by_start: dict[int, StoredMap] = {}
    for stored, (start_s, duration_s), rhythm in zip(maps, intervals, rhythms, strict=True):
        if rhythm != usual:
            set_aside[stored.file.path] = f"a map is off the rhythm of {usual}"
            continue
        step_start_s = steps.end_of(start_s + shift_s + duration_s // 2) - duration_s
        if by_start.setdefault(step_start_s, stored) is not stored:
            set_aside[stored.file.path] = "a second map for the same time"
    return steps, dict(sorted(by_start.items()))


def _shift_s(rhythm: Windows) -> int:
    """To the nearest whole hour, or whole step of the hour."""
    unit_s = math.gcd(rhythm.duration_s, HOUR_S)
    return (unit_s // 2 - rhythm.offset_s) % unit_s - unit_s // 2
