"""Users' gauge tables in CSV or xlsx: a row for each station and time, or a column a station."""

from collections.abc import Container
from pathlib import Path

import numpy as np
import pandas as pd

from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.formats.gauges.rain_cells import counted_mm, is_collected_later, rain_values, unit_in
from rainmill.formats.gauges.stations import (
    POSITION,
    PROJECTED,
    STATION,
    coordinates_in,
    name_at,
    positions_in,
    read_stations,
    station_identity,
    station_names,
)
from rainmill.formats.gauges.tip_logs import is_evenly_spaced
from rainmill.formats.tables.text_table import (
    OTHER,
    ColumnNames,
    Layout,
    NoHeaderError,
    TextTable,
    table_texts,
    tables_in,
)
from rainmill.formats.tables.time_columns import INTERVAL, stamp_texts, time_layouts
from rainmill.formats.tables.time_stamps import utc_seconds
from rainmill.model.errors import InputError
from rainmill.model.time import DAY_S
from rainmill.model.units import Integers

RAIN = {"precipitation": ("precipitation", "precip", "rainfall", "rain", "rainfall_amount")}
DAYS = {
    "days": (
        *("days", "n_days", "number_of_days", "period_days", "accumulation_days"),
        *("days_accumulated", "dapr", "ob_day_cnt", "period_over_which_rainfall_was_measured_days"),
    )
}
COLLECTED_LATER = -1
"""As `span_s`: the row has no value, and the next reading holds its rain."""
_COUNTS = {"precipitation": (*RAIN["precipitation"], "tips", "tip", "tip_count", "count", "counts")}
_RENAME = "or name yours, like columns: {time: Zeit, precipitation: Regen}"


def read_csv_gauges(path: Path, stations: Path | None, settings: CsvSettings) -> pd.DataFrame:
    """Columns station, stamp_s, mm, lon and lat. An unknown position is NaN.

    `mm` is still in the settings' unit. `GaugeFile` names the columns that some tables add.
    """
    texts = table_texts(path)
    known = read_stations(stations, settings.columns, settings.crs) if stations else None
    try:
        tables = tables_in(texts, _layouts(settings, _COUNTS if settings.tip_mm else RAIN))
        parts = [_long(table, _name_of(table, path), known, settings) for table in tables]
    except NoHeaderError as error:
        parts = _wide_tables(texts, known, settings) or _tip_times(texts, path, known, settings)
        if not parts:
            wide = "" if stations else "; a column for each station needs a `stations` file"
            tips = "; times of tips alone need tip_mm"
            raise NoHeaderError(f"{error}, {_RENAME}{wide}{tips}") from None
    return pd.concat(parts, ignore_index=True)


def _layouts(settings: CsvSettings, values: ColumnNames, is_long: bool = True) -> list[Layout]:
    named = settings.columns.replacing
    about = named(STATION | POSITION | PROJECTED | DAYS) if is_long else {}
    layouts, interval = time_layouts(named), Layout(named(INTERVAL), {})
    layouts = [interval, *layouts] if settings.columns.start else [*layouts, interval]
    return [
        Layout({**layout.required, **named(values)}, {**layout.optional, **about})
        for layout in layouts
    ]


def _name_of(table: TextTable, path: Path) -> str:
    """A table without a station column is named by its sheet, or else by its file."""
    _, is_sheet, sheet = table.source.rpartition(", sheet ")
    return sheet if is_sheet else Path(table.source).name.partition(".")[0] or path.name


def _long(
    table: TextTable, table_name: str, known: pd.DataFrame | None, settings: CsvSettings
) -> pd.DataFrame:
    if "station" not in table.columns:
        table.columns["station"] = _names_by_position(table, table_name)
        known = known if table.columns["station"][:1] in ([], [table_name]) else None
    names = station_names(table)
    times = _times(table, settings)
    records = _with_rain(times, names, table, "precipitation", settings)
    return records.join(positions_in(table, settings.crs)) if known is None else _at(records, known)


def _names_by_position(table: TextTable, table_name: str) -> list[str]:
    places = list(zip(*(axis.tolist() for axis in coordinates_in(table)), strict=True))
    names = {place: name_at(table_name, *place) for place in places if not np.isnan(sum(place))}
    if len(set(names.values())) < 2:
        return [table_name] * len(places)
    for row in (row for row, place in enumerate(places) if place not in names):
        problem = "the table has several positions, but this row has neither one nor a station"
        raise table.error(row, f"{problem}; name their column, like columns: {{station: Ort}}")
    return [names[place] for place in places]


def _at(records: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    positions = known.reindex(records["station"].map(station_identity))
    return records.assign(lon=positions["lon"].to_numpy(), lat=positions["lat"].to_numpy())


def _wide_tables(
    texts: dict[str, str], known: pd.DataFrame | None, settings: CsvSettings
) -> list[pd.DataFrame]:
    """Only the station list can tell a station's column from any other."""
    if known is None:
        return []
    layouts = [
        # HH may be Hamburg, and not the hour.
        layout._replace(optional=_without(layout.optional, known.index))
        for layout in _layouts(settings, {}, is_long=False)
    ]
    try:
        tables = tables_in(texts, layouts, with_others=True)
    except NoHeaderError:
        return []
    return [_at(part, known) for table in tables for part in _wide(table, known, settings)]


def _without(columns: ColumnNames, headings: Container[str]) -> ColumnNames:
    return {key: tuple(h for h in usual if h not in headings) for key, usual in columns.items()}


def _wide(table: TextTable, known: pd.DataFrame, settings: CsvSettings) -> list[pd.DataFrame]:
    names = {key: _station_in(key, known) for key in table.columns if key.startswith(OTHER)}
    if not any(station_identity(name) in known.index for name in names.values()):
        return []
    table.columns["station"] = [""] * len(table.lines)
    times = _times(table, settings)
    for key, name in names.items():
        # Another column gets no position, and so is named among the stations that lack one.
        if station_identity(name) not in known.index:
            table.columns[key], table.headings[key] = ["0"] * len(times), ""
    return [
        _with_rain(times, [name] * len(times), table, key, settings) for key, name in names.items()
    ]


def _station_in(key: str, known: pd.DataFrame) -> str:
    heading = key.removeprefix(OTHER)
    if station_identity(heading) in known.index:
        return heading
    return heading.removesuffix("(mm)").removesuffix("[mm]").strip()


def _tip_times(
    texts: dict[str, str], path: Path, known: pd.DataFrame | None, settings: CsvSettings
) -> list[pd.DataFrame]:
    """A table without values, in which each row is a tip."""
    if not settings.tip_mm or settings.columns.precipitation:
        return []
    layouts = [layout._replace(min_columns=1) for layout in _layouts(settings, {})]
    try:
        tables = tables_in(texts, layouts)
    except NoHeaderError:
        return []
    parts = []
    for table in tables:
        table.columns["precipitation"] = ["1"] * len(table.lines)
        parts.append(records := _long(table, _name_of(table, path), known, settings))
        gaps_s = np.diff(np.unique(records["stamp_s"]))
        if len(gaps_s) > 1 and is_evenly_spaced(gaps_s) and np.median(gaps_s) % 60 == 0:
            remedy = "name the column of their values, like columns: {precipitation: Regen}"
            raise InputError(f"{table.source}: rows at even times are no single tips; {remedy}")
    return [part.assign(is_tip=True) for part in parts]


def _times(table: TextTable, settings: CsvSettings) -> pd.DataFrame:
    def seconds(texts: list[str]) -> Integers:
        return utc_seconds(table, texts, settings.timezone, settings.day_first, settings.end_hour)

    if "start" in table.columns:
        starts_s, ends_s = (seconds(table.columns[edge]) for edge in INTERVAL)
        if (wrong := ends_s <= starts_s).any():
            raise table.error(int(wrong.argmax()), "the end must come after the start; mend it")
        # An interval is often said to end at :59 or :59:59.
        short_s = (starts_s - ends_s) % 300
        ends_s = ends_s + short_s * (np.isin(short_s, (1, 60)) & (ends_s - starts_s > 240))
        return pd.DataFrame({"stamp_s": ends_s, "span_s": ends_s - starts_s, "is_end": True})
    times = pd.DataFrame({"stamp_s": seconds(stamp_texts(table))})
    if "days" in table.columns:
        days = np.nan_to_num(table.numbers("days")).clip(0, 10_000)
        times["span_s"] = np.where(days >= 1, days * DAY_S, 0).astype(int)
    return times


def _with_rain(
    times: pd.DataFrame, names: list[str], table: TextTable, column: str, settings: CsvSettings
) -> pd.DataFrame:
    heading = table.headings.get(column, "")
    stated = None if column.startswith(OTHER) else unit_in(heading)
    if stated not in (None, "mm") and "unit" not in settings.model_fields_set:
        raise InputError(f"{table.source}: '{heading}' is not in mm; set unit: {stated}")
    values = rain_values(table, column)
    is_count = settings.tip_mm and stated != "mm"
    records = times.assign(mm=counted_mm(values, settings.tip_mm or 1) if is_count else values)
    records.insert(0, "station", pd.Series(names, dtype=object))
    if (is_later := is_collected_later(table, column)).any():
        records["span_s"] = np.where(is_later, COLLECTED_LATER, records.get("span_s", 0))
    return records
