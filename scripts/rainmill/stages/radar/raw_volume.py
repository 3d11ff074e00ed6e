"""The usable sweeps in one step's raw files, by our readers or by a user's."""

import json
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from pydantic_core import to_jsonable_python

from rainmill.formats.radar.radar_volume import Part, read_files
from rainmill.formats.radar.stated_volume import Opener
from rainmill.model.errors import InputError
from rainmill.model.volume import SECOND_FILE, Sweep, Volume
from rainmill.stages.method_table import Choice, MethodTable, choice_class
from rainmill.store.manifest import RawFile, Reader

MAX_ELEVATION_DEG = 80.0
_VERTICAL_DEG = 88.0
READERS = MethodTable("reader", "reader:adapt")


def read_usable(
    files: list[RawFile], moments: Collection[str] | None
) -> tuple[Volume, dict[str, str]]:
    """With the files that were set aside, and why."""
    parts, reader = [Part(file.unchanged_path(), file.scan) for file in files], files[0].reader
    return usable_volume(parts, moments, files[0].unfiltered, opener_of(reader) if reader else None)


def read_vertical(files: list[RawFile], moments: Collection[str]) -> Volume:
    """The turns that point straight up, which no other stage sees."""
    parts, reader = [Part(file.unchanged_path(), file.scan) for file in files], files[0].reader
    volume, _ = read_files(parts, {"DBZH", *moments}, opener_of(reader) if reader else None)
    return replace(volume, sweeps=[s for s in volume.sweeps if s.elevation_deg >= _VERTICAL_DEG])


def usable_volume(
    parts: list[Part], moments: Collection[str] | None, is_unfiltered: bool, opener: Opener | None
) -> tuple[Volume, dict[str, str]]:
    """Every stage must see the same sweeps, so damage to another moment costs only that."""
    needed = {"DBZH", "TH"} if is_unfiltered else {"DBZH"}
    volume, set_aside = read_files(parts, None if moments is None else {*needed, *moments}, opener)
    if moments != () and set(set_aside.values()) - {SECOND_FILE}:
        plain, still_aside = read_files(parts, needed, opener)
        if damaged := set_aside.keys() - still_aside.keys():
            plain.remarks.extend(
                f"{part}: only DBZH is used; {set_aside[part]}" for part in damaged
            )
            volume, set_aside = plain, still_aside
    sweeps = [sweep for sweep in volume.sweeps if _is_usable(sweep, volume.remarks)]
    if "TH" in needed:
        sweeps = [_unfiltered(sweep, volume.remarks) for sweep in sweeps]
    return replace(volume, sweeps=sweeps), {str(part): why for part, why in set_aside.items()}


def _unfiltered(sweep: Sweep, remarks: list[str]) -> Sweep:
    if "TH" in sweep.moments:
        return sweep.with_moments(DBZH=sweep.moments["TH"].copy())
    remarks.append(f"the {sweep.elevation_deg:.1f} deg sweep has no TH, so it stays filtered")
    return sweep


def _is_usable(sweep: Sweep, remarks: list[str]) -> bool:
    if "DBZH" in sweep.moments and sweep.elevation_deg <= MAX_ELEVATION_DEG:
        return True
    why = "it points straight up" if "DBZH" in sweep.moments else "it has no reflectivity"
    remarks.append(f"the {sweep.elevation_deg:.1f} deg sweep is skipped: {why}")
    return False


def reader_class(method: str, project: Path) -> type[Choice]:
    return choice_class(READERS.name, READERS.find(method, project.resolve), Choice)


def as_stored(choice: Choice, project: Path) -> Reader:
    record = {"settings": choice.as_json(), "code_key": choice.identity()[1]}
    return Reader(json.dumps(record, sort_keys=True, default=to_jsonable_python), str(project))


@lru_cache(maxsize=16)
def opener_of(reader: Reader) -> Opener:
    """Provided that its code is what it was, since the stored layers fit only those volumes."""
    record = json.loads(reader.record)
    settings, name = record["settings"], record["settings"]["method"]
    try:
        choice = reader_class(name, Path(reader.project)).model_validate(settings)
    except ValueError as error:
        problem = f": {error}" if isinstance(error, InputError) else "; run rainmill again"
        raise InputError(f"the reader {name} has changed since the run began{problem}") from None
    if choice.identity()[1] != record["code_key"]:
        raise InputError(f"the reader {name} has changed since the run began; run rainmill again")
    return choice
