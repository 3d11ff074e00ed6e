"""A first look at files of gauges, stations and freezing levels."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from rainmill.formats import opening
from rainmill.formats.contents import GAUGES, LEVELS, STATIONS, Contents, FaultyFileError
from rainmill.formats.gauges.gauge_file import (
    ECAD,
    METEOFRANCE,
    METEOSWISS,
    TABLE,
    GaugeFile,
    read_gauge_file,
)
from rainmill.formats.gauges.gauge_settings import CsvSettings, Headings
from rainmill.formats.gauges.heading_guess import SeenTable, see_table
from rainmill.formats.gauges.stations import is_dwd_list, read_stations, station_identity
from rainmill.formats.gauges.tip_logs import is_tip_log
from rainmill.formats.levels.freezing_levels import (
    is_grib,
    read_fields,
    read_series,
    series_is_above_ground,
)
from rainmill.formats.levels.level_fields import middle_cell
from rainmill.formats.levels.soundings import read_soundings
from rainmill.formats.tables.text_table import NoHeaderError, table_texts
from rainmill.formats.tables.time_columns import TIME_HEADINGS
from rainmill.model.errors import InputError, UnreadableFileError
from rainmill.model.units import Field, Integers

Result = TypeVar("Result")
Columns = dict[str, list[str]]

# Stand-ins for what a table leaves open. They serve to look at it, and never for a result.
_STAND_INS: dict[str, Any] = {"timezone": "UTC", "day_first": True, "end_hour": 0}
_STAND_INS |= {"unit": "mm", "tip_mm": 1, "crs": "EPSG:3857"}
_LIST_MARKS = {"STAID": ECAD, "station_abbr": METEOSWISS, "NUM_POSTE": METEOFRANCE}
_OF_A_LIST = "station", "lon", "lat", "x", "y"


def gauges(path: Path, stations: Path | None) -> Contents:
    """With known headings for the time and the rain."""
    found = _gauges(path, stations, _list_columns(stations))
    seen = see_table(path) if found.format == TABLE else None
    if seen and _record_columns(seen, stations).keys() & _OF_A_LIST:
        return unknown_table(path, stations)
    return found


def unknown_table(path: Path, stations: Path | None) -> Contents:
    """One with times, read by the headings that seem to fit."""
    if not (seen := see_table(path)):
        raise ValueError("no table with times")
    columns = _record_columns(seen, stations)
    for role, headings in _list_columns(stations).items():
        columns[role] = list(dict.fromkeys([*columns.get(role, []), *headings]))
    facts: dict[str, Any] = {"headings": seen.headings}
    try:
        found = _gauges(path, stations, columns)
    except NoHeaderError:
        columns |= {} if "precipitation" in seen.roles else {"precipitation": []}
        keys = ("columns", "label", *["stations"] * (not seen.has_positions))
        facts["duration_s"] = None
        return Contents(GAUGES, TABLE, facts=facts, open_keys=keys, columns=columns)
    return replace(found, facts=facts | found.facts)


def station_list(path: Path) -> Contents:
    (stations, keys), columns = _stations(path), _list_columns(path)
    text = next(iter(table_texts(path).values()))
    service = next((name for mark, name in _LIST_MARKS.items() if mark in text[:5000]), TABLE)
    facts, keys = {"stations": len(stations)}, ("columns",) * bool(columns) + keys
    name = "DWD" if is_dwd_list(text) else service
    return Contents(STATIONS, name, facts=facts, open_keys=keys, columns=columns)


def level_series(path: Path) -> Contents:
    try:
        soundings = read_soundings(path)
    except UnreadableFileError:
        raise
    except InputError as error:
        raise FaultyFileError(error) from None
    if soundings:
        times_s, _, _, levels_m = np.array(soundings[1]).T
        return _levels(f"{soundings[0]} soundings", times_s, levels_m, False, ())
    (times_s, levels_m), keys = _with_stand_ins(
        lambda given: read_series(
            path, "freezing_level", given.get("timezone"), given.get("day_first")
        )
    )
    return _levels("", times_s, levels_m, series_is_above_ground(path), keys)


def level_fields(path: Path) -> Contents:
    try:
        fields = read_fields(path, None, middle_cell)
    except UnreadableFileError as error:
        if is_grib(opening.start_of(path)):
            raise FaultyFileError(f"GRIB, but {error.reason}") from None
        raise
    keys = ("variable",) * fields.is_unnamed
    found = _levels(fields.format, fields.times_s, fields.levels_m, fields.is_above_ground, keys)
    if len(fields.times_s) and "levels" in found.facts:
        found.facts["levels"] += ", in the middle of the map"
    found.facts["ground"] = "given" if fields.ground_m is not None else None
    return found


def _levels(
    name: str, times_s: Integers, levels_m: Field, is_above_ground: bool, keys: tuple[str, ...]
) -> Contents:
    facts: dict[str, Any] = {"times": len(times_s), "counted from": None}
    if len(known_m := levels_m[np.isfinite(levels_m)]):
        facts["levels"] = f"{known_m.min():.0f} to {known_m.max():.0f} m"
        facts["counted from"] = "the ground" if is_above_ground else "sea level"
    span_s = (int(times_s.min()), int(times_s.max())) if len(times_s) else None
    return Contents(LEVELS, name, None, span_s, facts, keys)


def _gauges(path: Path, stations: Path | None, columns: Columns) -> Contents:
    named = {role: found[0] if len(found) == 1 else found for role, found in columns.items()}
    file, keys = _with_stand_ins(
        lambda given: read_gauge_file(
            path, stations, CsvSettings.model_validate({"label": "end", "columns": named} | given)
        )
    )
    if (records := file.records).empty:
        raise FaultyFileError("a gauge table without records")
    has_tips = _has_tips(file)
    needs_label = file.duration_s is None and "is_end" not in records and not has_tips
    keys = ("columns",) * bool(columns) + ("label",) * (needs_label or file.format == ECAD) + keys
    keys += ("stations",) * bool(records["lon"].isna().all())
    facts = {"stations": records["station"].nunique(), "records": int(records["mm"].count())}
    facts |= {"duration_s": file.duration_s, "largest value": float(records["mm"].max())}
    if facts["stations"] == 1:
        facts["station"] = records["station"].iloc[0]
    if has_tips:
        facts["rows"] = "single tips"
    span_s = int(records["stamp_s"].min()), int(records["stamp_s"].max())
    return Contents(GAUGES, file.format, None, span_s, facts, keys, columns=columns)


def _has_tips(file: GaugeFile) -> bool:
    if "is_tip" in file.records or file.duration_s:
        return "is_tip" in file.records
    stations: list[pd.DataFrame] = [rows for _, rows in file.records.groupby("station")]
    verdicts = {is_tip_log(rows["stamp_s"].to_numpy(), rows["mm"].to_numpy()) for rows in stations}
    return verdicts - {None} == {True}


def _list_columns(stations: Path | None) -> Columns:
    seen = see_table(stations, is_list=True) if stations else None
    renamed = seen.renamed if seen else {}
    return {role: [heading] for role, heading in renamed.items() if role in _OF_A_LIST}


def _record_columns(seen: SeenTable, stations: Path | None) -> Columns:
    """In a table with a column for each listed station, only the times need names."""
    listed = _stations(stations)[0].index if stations else ()
    is_wide = any(station_identity(heading) in listed for heading in seen.headings)
    return {
        role: [heading]
        for role, heading in seen.renamed.items()
        if role in TIME_HEADINGS or not is_wide
    }


def _stations(path: Path) -> tuple[pd.DataFrame, tuple[str, ...]]:
    headings = Headings.model_validate(_list_columns(path))
    return _with_stand_ins(lambda given: read_stations(path, headings, given.get("crs")))


def _with_stand_ins(read: Callable[[dict[str, Any]], Result]) -> tuple[Result, tuple[str, ...]]:
    """With the keys that the reader asked for, one after another."""
    given: dict[str, Any] = {}
    while True:
        try:
            return read(given), tuple(key for key in _STAND_INS if key in given)
        except (NoHeaderError, UnreadableFileError):
            raise
        except InputError as error:
            asked = [key for key in _STAND_INS if f"set {key}" in str(error) and key not in given]
            if not asked:
                raise FaultyFileError(error) from None
            given[asked[0]] = _STAND_INS[asked[0]]
