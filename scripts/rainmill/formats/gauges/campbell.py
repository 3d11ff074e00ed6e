"""Tables of Campbell Scientific's loggers in the TOA5 format."""

import re
from collections.abc import Iterable

import pandas as pd

from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.formats.gauges.loggers import logged_mm, logger_name, logger_records, rain_heading
from rainmill.formats.gauges.rain_cells import rain_values, unit_in
from rainmill.formats.tables.text_table import cells_of, parse_table, plain_heading
from rainmill.formats.tables.time_stamps import utc_seconds
from rainmill.model.errors import InputError

_BLANK = r'(?:[ \t,;|"]*\n)*'
_ROW_OF_WORDS = rf'(?:\n{_BLANK}(?![ "]*\d)(.+))?'
_HEAD = re.compile(
    rf'^ *("?TOA5\b.*)\n(?:.*\n){{0,10}}?(.*\b(?:TIMESTAMP|TMSTAMP)\b.*){_ROW_OF_WORDS * 2}',
    re.M | re.I,
)
"""The lines of the logger, the headings, the units and the processing."""
_RAIN = re.compile(r"rain|pre?ci?p|ppt|tbrg|regen|nieders|pluie|lluvia", re.I)
_OVER_RANGE = 6999  # and 7999, in the loggers' two-byte numbers


def is_toa5(text: str) -> bool:
    return bool(_HEAD.search(text, 0, 100_000))


def read_toa5(
    text: str, source: str, settings: CsvSettings, listed: Iterable[str] = ()
) -> pd.DataFrame:
    """A logger stamps a record at its end. `listed` has the identities of the known stations."""
    heads = list(_HEAD.finditer(text))
    about, headings, units, processing = map(cells_of, heads[0].groups(""))
    if any(cells_of(head[1])[1:4] != about[1:4] or head[2] != heads[0][2] for head in heads):
        raise InputError(f"{source} joins different loggers or tables; keep each in its own file")
    unit_of, made_by = (dict(zip(headings, cells, strict=False)) for cells in (units, processing))
    rainy = [heading for heading in headings if _RAIN.search(heading)]
    sums = [heading for heading in rainy if made_by.get(heading, "").lower() == "tot"]
    depths = [heading for heading in sums if unit_in(unit_of.get(heading, "")) == "mm"]
    rain = rain_heading(headings, depths or sums or rainy, source, settings)
    columns = {"time": ("timestamp", "tmstamp"), "precipitation": (plain_heading(rain),)}
    table = parse_table(_HEAD.sub(_headings_alone, text), source, columns, {})
    _, name, _, serial_number = (about + [""] * 4)[:4]
    table.columns["station"] = [""] * len(table.lines)
    ends_s = utc_seconds(table, table.columns["time"], settings.timezone, settings.day_first, None)
    values = rain_values(table, "precipitation")
    if made_by.get(rain, "").lower() == "tot":
        values[abs(values) >= _OVER_RANGE] = float("nan")
    mm = logged_mm(values, unit_in(unit_of.get(rain, "")) or unit_in(rain), source, settings)
    return logger_records(logger_name(source, [name, serial_number], listed), ends_s, mm)


def _headings_alone(head: re.Match[str]) -> str:
    """With as many lines, so that messages name the right one."""
    return "\n" + head[2] + "\n" * (head[0].count("\n") - 1)
