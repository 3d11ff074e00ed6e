"""The formulas and times in KNMI's HDF5 attributes."""

import re
from datetime import UTC, datetime

from rainmill.model.time import MONTHS

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FORMULA = re.compile(rf"GEO=({_NUMBER})\*PV\+?({_NUMBER})")


def parse_formula(text: str) -> tuple[float, float]:
    """Gain and offset."""
    if not (match := _FORMULA.fullmatch(text.replace(" ", ""))):
        raise ValueError(f"the scaling '{text}' is not GEO=a*PV+b")
    return float(match[1]), float(match[2])


def parse_datetime(text: str) -> int:
    """By hand, since strptime's month names follow the locale."""
    match = re.match(r"(\d+)-(\w{3})-(\d{4});(\d+):(\d+):(\d+)", text.upper())
    if not match or match[2] not in MONTHS:
        raise ValueError(f"'{text}' is no date and time")
    year, day, hour, minute, second = map(int, match.group(3, 1, 4, 5, 6))
    month = MONTHS.index(match[2]) + 1
    return int(datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp())


def format_datetime(time_s: int) -> str:
    time = datetime.fromtimestamp(time_s, UTC)
    return f"{time:%d}-{MONTHS[time.month - 1]}-{time:%Y;%H:%M:%S}.000"
