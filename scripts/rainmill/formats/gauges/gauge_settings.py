"""What the config says about a network's files."""

from contextlib import suppress
from typing import Annotated, Literal, Self

import pydantic
import pyproj

from rainmill.formats.tables.text_table import ColumnNames, plain_heading
from rainmill.formats.tables.time_stamps import Timezone
from rainmill.model.settings import Settings, setting

_OF_TWO_FILES = "station", "lon", "lat", "x", "y"


def _known_crs(text: str | None) -> str | None:
    with suppress(pyproj.exceptions.CRSError):
        if text is None or pyproj.CRS(text):
            return text
    raise ValueError(f"'{text}' is no known CRS; write it like EPSG:25833")


Crs = Annotated[str | None, pydantic.AfterValidator(_known_crs)]


class Headings(Settings):
    """The records and the station list may spell a heading differently, so some take a list."""

    station: str | list[str] | None = setting(None, "The station's name or number.")
    time: str | None = setting(None, "The time, with or without the date.")
    date: str | None = setting(None, "The date.")
    precipitation: str | None = setting(None, "The rain.")
    lon: str | list[str] | None = setting(None, "The longitude.")
    lat: str | list[str] | None = setting(None, "The latitude.")
    x: str | list[str] | None = setting(None, "The easting in `crs`.")
    y: str | list[str] | None = setting(None, "The northing in `crs`.")
    year: str | None = setting(None, "The year.")
    month: str | None = setting(None, "The month.")
    day: str | None = setting(None, "The day of the month.")
    day_of_year: str | None = setting(None, "The day of the year.")
    hour: str | None = setting(None, "The hour.")
    minute: str | None = setting(None, "The minute.")
    start: str | None = setting(None, "The start of a record.")
    end: str | None = setting(None, "The end of a record.")
    days: str | None = setting(None, "The number of days whose rain a reading holds.")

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
    label: Literal["start", "end"] | None = setting(
        None,
        "Whether a time marks the start or the end of its record. It is required if the files "
        "leave that open.",
    )
    timezone: Timezone = setting(
        None,
        "The zone, like UTC, Europe/Berlin or +01:00. It is required if the times carry no offset.",
    )
    day_first: bool | None = setting(
        None,
        "Whether the day comes first. It is required if dates like 01/02/2020 could be either.",
    )
    end_hour: int | None = setting(
        None,
        "The hour at which the gauge is read. It is required for dates without a time.",
        unit="h",
        ge=0,
        le=24,
    )
    columns: Headings = setting(
        Headings(),
        "Your headings for these columns, where they are not recognised. They also hold in "
        "`stations`; give a list if the two files differ.",
    )
    unit: Literal["mm", "0.1mm", "inch", "mm/h"] = setting("mm", "The unit of the values.")
    tip_mm: float | None = setting(
        None,
        "The rain of one tip. It is required if the values count tips, or the tips have no values.",
        unit="mm",
        gt=0,
        le=5,
    )
    crs: Crs = setting(
        None, "The projection, like EPSG:25832. It is required for positions in x and y."
    )

    @pydantic.model_validator(mode="after")
    def _has_one_unit(self) -> Self:
        if self.tip_mm and self.unit != "mm":
            raise ValueError("give only one of unit and tip_mm")
        return self
