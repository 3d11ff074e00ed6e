"""What the config says about a network's files."""

from contextlib import suppress
from typing import Annotated, Literal, Self

import pydantic
import pyproj

from rainmill.formats.tables.text_table import ColumnNames, plain_heading
from rainmill.formats.tables.time_stamps import Timezone
from rainmill.model.settings import Settings

_OF_TWO_FILES = "station", "lon", "lat", "x", "y"


def _known_crs(text: str | None) -> str | None:
    with suppress(pyproj.exceptions.CRSError):
        if text is None or pyproj.CRS(text):
            return text
    raise ValueError(f"'{text}' is no known CRS; write it like EPSG:25833")


Crs = Annotated[str | None, pydantic.AfterValidator(_known_crs)]


class Headings(Settings):
    """The records and the station list may spell a heading differently, so some take a list."""

    station: str | list[str] | None = None
    time: str | None = None
    date: str | None = None
    precipitation: str | None = None
    lon: str | list[str] | None = None
    lat: str | list[str] | None = None
    x: str | list[str] | None = None
    y: str | list[str] | None = None
    year: str | None = None
    month: str | None = None
    day: str | None = None
    day_of_year: str | None = None
    hour: str | None = None
    minute: str | None = None
    start: str | None = None
    end: str | None = None
    days: str | None = None

    def replacing(self, usual: ColumnNames) -> ColumnNames:
        """A heading that is given for one column stands for no other."""
        given = {
            key: tuple(map(plain_heading, [value] if isinstance(value, str) else value))
            for key, value in self.model_dump(exclude_none=True).items()
        }
        taken = {heading for headings in given.values() for heading in headings}
        return {
            key: given.get(key, ())
            + tuple(name for name in names if name not in taken)
            * (key not in given or key in _OF_TWO_FILES)
            for key, names in usual.items()
        }


class CsvSettings(Settings):
    label: Literal["start", "end"] | None = None
    timezone: Timezone = None
    day_first: bool | None = None
    end_hour: int | None = pydantic.Field(None, ge=0, le=24)
    columns: Headings = Headings()
    unit: Literal["mm", "0.1mm", "inch", "mm/h"] = "mm"
    tip_mm: float | None = pydantic.Field(None, gt=0, le=5)
    crs: Crs = None

    @pydantic.model_validator(mode="after")
    def _has_one_unit(self) -> Self:
        if self.tip_mm and self.unit != "mm":
            raise ValueError("give only one of unit and tip_mm")
        return self
