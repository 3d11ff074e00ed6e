"""Daily series of the European Climate Assessment & Dataset."""

import re

import numpy as np
import pandas as pd

from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.formats.gauges.knmi import midnights_s
from rainmill.formats.tables.text_table import parse_table
from rainmill.model.errors import InputError
from rainmill.model.time import DAY_S, HOUR_S

_HEADER = re.compile(r"^ *(STAID, *)?SOUID, *DATE, *RR, *Q_RR", re.M)
_COLUMNS = {"station": ("staid", "souid"), "day": ("date",), "RR": ("rr",), "quality": ("q_rr",)}


def is_ecad(text: str) -> bool:
    return bool(_HEADER.search(text, 0, 10_000))


def read_ecad(text: str, source: str, settings: CsvSettings) -> tuple[pd.DataFrame, int]:
    """Columns station, stamp_s (the end), mm, lon and lat. A suspect value is missing."""
    if settings.end_hour is None or settings.label is None:
        remedy = "set end_hour in UTC, and label: start or end for the day that the date names"
        raise InputError(f"{source}: the day of ECA&D differs by country; {remedy}")
    table = parse_table(text, source, _COLUMNS, {})
    tenths = table.numbers("RR")
    end_s = settings.end_hour * HOUR_S + DAY_S * (settings.label == "start")
    records = {
        "station": pd.Series(table.columns["station"], dtype=object),
        "stamp_s": midnights_s(table, "day") + end_s,
        "mm": np.where((table.numbers("quality") == 0) & (tenths >= 0), tenths / 10, np.nan),
    }
    return pd.DataFrame(records).assign(lon=np.nan, lat=np.nan), DAY_S
