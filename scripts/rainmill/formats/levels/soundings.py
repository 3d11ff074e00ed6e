"""The freezing level of radiosondes: IGRA 2, and the University of Wyoming's CSV and text lists."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rainmill.formats.tables.text_table import has_header, parse_table, table_texts
from rainmill.formats.tables.time_stamps import parse_stamps, utc_seconds
from rainmill.model.errors import InputError
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field

_IGRA_HEAD = re.compile(
    r"^#\w{11} (\d{4}) (\d\d) (\d\d) (\d\d) (\d\d)(\d\d) [ \d]{4} .{17} +(-?\d+) +(-?\d+) *$", re.M
)
_WYOMING_COLUMNS = {
    "time": ("time",),
    "pressure": ("pressure_hpa",),
    "height": ("geopotential_height_m",),
    "temperature": ("temperature_c",),
    "lon": ("longitude",),
    "lat": ("latitude",),
}
_WYOMING_HEAD = re.compile(r"Observations at (\d\d)Z (\d\d \w{3} \d{4})")
_WYOMING_ROW = re.compile(r"^([ \d]{5}\.\d)([- \d]{7})([- \d]{5}\.\d)", re.M)
_METRES_PER_KELVIN = 29.27  # of a layer in which the pressure falls by a factor of e
_LAPSE_K_PER_M = 0.0065
_MAX_HEIGHT_M, _MAX_LAYER_M, _MIN_GROUND_HPA = 8000, 3000, 600


class Sounding(NamedTuple):
    time_s: int
    lon: float
    lat: float
    level_m: float
    """Above sea level. NaN if the sounding does not show it."""


_Reader = Callable[[str, str], Iterator[Sounding]]


def read_soundings(path: Path) -> tuple[str, list[Sounding]] | None:
    """With the name of the format. None for a file of another kind."""
    texts = table_texts(path)
    readers: tuple[tuple[str, Callable[[str], object], _Reader], ...] = (
        ("IGRA", _IGRA_HEAD.search, _igra),
        ("Wyoming", partial(has_header, columns=_WYOMING_COLUMNS), _wyoming_csv),
        ("Wyoming", _WYOMING_HEAD.search, _wyoming_lists),
    )
    for name, is_theirs, read in readers:
        if theirs := {key: text for key, text in texts.items() if is_theirs(text[:10_000])}:
            soundings = [one for source, text in theirs.items() for one in read(text, source)]
            if all(np.isnan(sounding.level_m) for sounding in soundings):
                raise InputError(f"{path}: no sounding in it shows a freezing level; leave it out")
            return name, soundings
    return None


def freezing_level_m(pressure_hpa: Field, height_m: Field, temperature_c: Field) -> float:
    """The top of the highest layer above 0 C, where snow starts to melt.

    In frost from the ground up, it lies under the ground, by the standard lapse rate.
    """
    height_m = _all_heights_m(pressure_hpa, height_m, temperature_c)
    usable = np.flatnonzero(~np.isnan(temperature_c) & (height_m < _MAX_HEIGHT_M))
    usable = usable[np.argsort(height_m[usable], kind="stable")]
    if len(usable) < 2:
        return np.nan
    height_m, temperature_c = height_m[usable], temperature_c[usable]
    if not len(warm := np.flatnonzero(temperature_c > 0)):
        # Temperatures that start aloft may have missed the warm air.
        ground_hpa = np.nanmax(pressure_hpa, initial=0)
        starts_low = pressure_hpa[usable[0]] >= max(ground_hpa - 50, _MIN_GROUND_HPA)
        return float(height_m[0] + temperature_c[0] / _LAPSE_K_PER_M) if starts_low else np.nan
    layer = slice(warm[-1], warm[-1] + 2)
    if len(height_m[layer]) < 2 or np.ptp(height_m[layer]) > _MAX_LAYER_M:
        return np.nan
    return float(np.interp(0, -temperature_c[layer], height_m[layer]))


def _all_heights_m(pressure_hpa: Field, height_m: Field, temperature_c: Field) -> Field:
    """Many levels have no height. It follows from the layers' thickness and the stated heights."""
    levels = np.flatnonzero((pressure_hpa > 0) & ~np.isnan(temperature_c))
    levels = levels[np.argsort(-pressure_hpa[levels], kind="stable")]
    if not (is_stated := ~np.isnan(height_m[levels])).any():
        return height_m
    kelvin = temperature_c[levels] + 273.15
    layers = (kelvin[1:] + kelvin[:-1]) / 2 * -np.diff(np.log(pressure_hpa[levels]))
    risen_m = _METRES_PER_KELVIN * np.r_[0, layers.cumsum()]
    start_m = np.interp(risen_m, risen_m[is_stated], (height_m[levels] - risen_m)[is_stated])
    filled_m = height_m.copy()
    filled_m[levels] = risen_m + start_m
    return filled_m


def _igra(text: str, source: str) -> Iterator[Sounding]:
    heads = list(_IGRA_HEAD.finditer(text))
    for head, end in zip(heads, [*(h.start() for h in heads[1:]), len(text)], strict=True):
        year, month, day, hour, launch_hour, _, lat, lon = map(int, head.groups())
        if min(hour, launch_hour) > 23:  # the code for unknown
            continue
        # A download that was cut ends in part of a line.
        lines = [line for line in text[head.end() : end].split("\n") if len(line) >= 27]
        try:
            midnight_s = int(datetime(year, month, day, tzinfo=UTC).timestamp())
            cells = [(int(line[9:15]), int(line[16:21]), int(line[22:27])) for line in lines]
        except ValueError:
            number = text.count("\n", 0, head.start()) + 1
            problem = "the sounding that starts here is damaged; download the file again"
            raise InputError(f"{source}, line {number}: {problem}") from None
        levels = np.array(cells, float).reshape(-1, 3)
        levels[np.isin(levels, (-9999, -8888))] = np.nan
        time_s = midnight_s + HOUR_S * (hour if hour < 24 else launch_hour)
        yield Sounding(time_s, lon / 1e4, lat / 1e4, freezing_level_m(*(levels / (100, 1, 10)).T))


def _wyoming_csv(text: str, source: str) -> Iterator[Sounding]:
    """A row has the time of the launch, or its own. A new sounding starts at the ground again."""
    table = parse_table(text, source, _WYOMING_COLUMNS, {})
    times_s = utc_seconds(table, table.columns["time"], "UTC", None, None)
    _, *names = _WYOMING_COLUMNS
    levels = np.column_stack([table.numbers(name) for name in names])
    levels[levels == -9999] = np.nan
    is_new = (np.abs(np.diff(times_s)) > HOUR_S / 2) | (np.diff(levels[:, 0]) > 300)
    for rows in np.split(np.arange(len(levels)), np.flatnonzero(is_new) + 1):
        if len(rows):
            lon, lat = levels[rows[0], 3:].tolist()
            yield Sounding(int(times_s[rows[0]]), lon, lat, freezing_level_m(*levels[rows, :3].T))


def _wyoming_lists(text: str, source: str) -> Iterator[Sounding]:
    parts = _WYOMING_HEAD.split(text)[1:]
    for hour, date, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        if not (stamp := next(parse_stamps([f"{date} {hour}:00"], None))):
            raise InputError(f"{source}: '{hour}Z {date}' is no time; mend it")
        rows = [
            [float(cell.strip() or "nan") for cell in row] for row in _WYOMING_ROW.findall(body)
        ]
        lon, lat = (
            float(match[1]) if (match := re.search(rf"{axis}: *(-?\d+\.\d+)", body)) else np.nan
            for axis in ("longitude", "latitude")
        )
        level_m = freezing_level_m(*np.reshape(rows, (-1, 3)).T)
        yield Sounding(int(stamp.clock.replace(tzinfo=UTC).timestamp()), lon, lat, level_m)
