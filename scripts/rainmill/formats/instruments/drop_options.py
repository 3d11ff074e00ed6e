"""What the files of a drop sensor can leave open."""

from typing import Annotated, Any, Literal

import pydantic

from rainmill.formats.tables.time_stamps import Timezone
from rainmill.model.errors import suggestion
from rainmill.model.settings import Settings, setting

SKIP = "-"
_NAMED = {
    "rate": "01",
    "wawa": "03",
    "ww": "04",
    "interval": "09",
    "clock": "20",
    "date": "21",
    "counts": "93",
}


def _field(name: Any) -> str:
    text = str(name).strip().lower()
    if text.isdigit() and len(text) <= 2:
        return text.zfill(2)
    if name is None or text in (SKIP, "skip"):
        return SKIP
    if text != "time" and text not in _NAMED:
        remedy = suggestion(text, [*_NAMED, "time", "skip"])
        raise ValueError(f"'{name}' is no field number of a Parsivel; {remedy}")
    return _NAMED.get(text, text)


class DropOptions(Settings):
    fields: list[Annotated[str, pydantic.BeforeValidator(_field)]] | None = setting(
        None,
        "A telegram's fields in order, by name or number, if they are not recognised. `-` skips "
        'one, as in `[time, rate, "-", wawa]`.',
    )
    timezone: Timezone = setting(
        None, "The zone of the times, if they carry no offset. By default it is UTC, with a note."
    )
    day_first: bool | None = setting(
        None, "Whether the day comes first, if dates like 01/02/2020 could be either."
    )
    label: Literal["start", "end"] = setting(
        "end", "Whether a time marks the start or the end of its record."
    )
    interval_s: float | None = setting(
        None,
        "The length of a record. By default it is as stated, or the spacing of the times.",
        unit="s",
        ge=1,
        le=60,
    )
    area_mm2: float | None = setting(
        None, "The sampling area. By default it is a Parsivel's.", unit="mm²", ge=500, le=100_000
    )
    height_m: float | None = setting(
        None,
        "The height above a micro rain radar of the gate to use. By default it is the third gate.",
        unit="m",
        gt=0,
    )

    @pydantic.field_validator("fields")
    @classmethod
    def _name_a_time(cls, fields: list[str] | None) -> list[str] | None:
        if fields is not None and "time" not in fields and not {"20", "21"} <= set(fields):
            raise ValueError("name the time: as time, or as date and clock")
        named = [name for name in fields or () if name != SKIP]
        if len(set(named)) < len(named):
            raise ValueError('a field is named twice; write "-" for the other')
        return fields


class SettingNeededError(Exception):
    """The file is sound, so it is not set aside: the config must say more."""
