"""A column of rain: its unit, what observers write in it beside numbers, and its records."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rainmill.formats.tables.text_table import TextTable
from rainmill.model.units import Field, Integers, Mask

MM_PER_UNIT = {"mm": 1.0, "0.1mm": 0.1, "inch": 25.4}
_TRACE = re.compile(r"t|tr\.?|traces?|sp\.?|spur(en)?|ip|< ?0?[.,](0\d*|[12]0*)")
_MISSING = re.compile(r"m|missing|-?inf")
_COLLECTED_LATER = re.compile(r"\*+|acc\.?|accum\.?|accumulated|\N{DOWNWARDS ARROW}")
_UNIT = re.compile(
    r"(?P<rate>mm ?(/ ?h|h-1|per h))|(?P<tenths>(0[.,]1|1/10) ?mm)"
    r"|(?P<inch>\binch(es)?\b|[(\[,] ?in\b|\bin$)|(?P<mm>\bmm\b|\bmillimet)"
)
_UNIT_NAMES = {"rate": "mm/h", "tenths": "0.1mm", "inch": "inch", "mm": "mm"}


def rain_values(table: TextTable, name: str) -> Field:
    """A trace is dry."""
    meanings = {}
    for cell in set(table.columns[name]):
        if _TRACE.fullmatch(word := cell.lower()):
            meanings[cell] = 0.0
        elif _MISSING.fullmatch(word) or _COLLECTED_LATER.fullmatch(word):
            meanings[cell] = math.nan
    return table.numbers(name, meanings)


def is_collected_later(table: TextTable, name: str) -> Mask:
    """The gauge was not read, and the next reading holds this rain too."""
    cells = table.columns[name]
    marks = {cell for cell in set(cells) if _COLLECTED_LATER.fullmatch(cell.lower())}
    return np.array([cell in marks for cell in cells]) if marks else np.zeros(len(cells), bool)


def unit_in(heading: str) -> str | None:
    """As the setting `unit` names it."""
    match = _UNIT.search(heading.lower().replace("_", " ").strip())
    return _UNIT_NAMES[match.lastgroup] if match and match.lastgroup else None


def counted_mm(values: Field, tip_mm: float) -> Field:
    """Whole numbers count tips. Others are the tips' rain already."""
    return (values * tip_mm).round(6) if (values[np.isfinite(values)] % 1 == 0).all() else values


def unplaced_records(stations: Sequence[str], stamps_s: Integers, mm: Field) -> pd.DataFrame:
    """Columns station, stamp_s, mm, and lon and lat as NaN."""
    records = pd.DataFrame({"station": pd.Series(stations, dtype=object)})
    return records.assign(stamp_s=stamps_s, mm=mm, lon=np.nan, lat=np.nan)
