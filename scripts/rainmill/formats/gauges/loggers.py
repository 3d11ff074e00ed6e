"""What the readers of data loggers' files share."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.formats.gauges.rain_cells import counted_mm
from rainmill.formats.gauges.stations import station_identity
from rainmill.formats.tables.text_table import plain_heading
from rainmill.model.errors import InputError
from rainmill.model.units import Field, Integers

_MM_PER_UNIT = {"mm": 1.0, "0.1mm": 0.1, "inch": 25.4}


def rain_heading(headings: list[str], likely: list[str], source: str, settings: CsvSettings) -> str:
    if named := settings.columns.precipitation:
        likely = [h for h in headings if plain_heading(h) == plain_heading(named)]
    if len(likely) != 1:
        found = "several columns may be the rain" if likely else "no column is known as the rain"
        choices = "; ".join(likely or headings)[:300]
        raise InputError(
            f"{source}: {found}; name one in columns: {{precipitation: ...}}: {choices}"
        )
    return likely[0]


def logged_mm(values: Field, unit: str | None, source: str, settings: CsvSettings) -> Field:
    """The file's unit goes before the settings'."""
    if unit is None and settings.tip_mm:
        return counted_mm(values, settings.tip_mm)
    if unit is None and "unit" in settings.model_fields_set:
        unit = settings.unit
    if unit not in _MM_PER_UNIT:
        remedy = "set tip_mm to the rain of one tip, such as 0.2 or 0.254; or give its unit"
        raise InputError(f"{source}: the file does not give its rain as a depth; {remedy}")
    return (values * _MM_PER_UNIT[unit]).round(6)


def logger_name(source: str, stated: list[str], listed: Iterable[str]) -> str:
    """The file's name or a stated one, whichever the station list has. Else the first stated."""
    identities, stem = set(listed), Path(source).stem
    names = [name for name in (stem, *reversed(stated)) if name]
    first = next(filter(None, stated), stem)
    return next((name for name in names if station_identity(name) in identities), first)


def logger_records(name: str, ends_s: Integers, mm: Field) -> pd.DataFrame:
    records = pd.DataFrame({"station": pd.Series([name] * len(mm), dtype=object)})
    return records.assign(stamp_s=ends_s, mm=mm, lon=np.nan, lat=np.nan, is_end=True)
