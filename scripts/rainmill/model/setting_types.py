"""Times, durations and lists, as a config spells them."""

import re
from typing import Annotated, Any

import pydantic

from rainmill.model.time import DAY_S, parse_duration, parse_time

MAX_WINDOW_S = 31 * DAY_S


def duration_s(text: object) -> int:
    if (seconds := parse_duration(text)) > MAX_WINDOW_S:
        raise ValueError(f"'{text}' is over the limit of {MAX_WINDOW_S // DAY_S} days")
    return seconds


def _delay_s(text: object) -> int:
    return 0 if re.fullmatch(r"0+ *(s|min|h|d)?", str(text).strip()) else duration_s(text)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _odd(size: int) -> int:
    if size % 2 == 0:
        raise ValueError("the window needs a centre; give an odd number")
    return size


Time = Annotated[int, pydantic.BeforeValidator(parse_time)]
Duration = Annotated[int, pydantic.BeforeValidator(duration_s)]
Delay = Annotated[int, pydantic.BeforeValidator(_delay_s)]
Hour = Annotated[int, pydantic.Field(ge=0, le=24)]
HasCentre = pydantic.AfterValidator(_odd)
OneOrMore = pydantic.BeforeValidator(_listed)
