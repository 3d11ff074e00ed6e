"""The parts of the config that name inputs: instruments and finished products."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

import pydantic

from rainmill.config.freezing_level import FreezingLevelSource
from rainmill.config.schema import Patterns
from rainmill.formats.gauges.gauge_settings import Crs, CsvSettings
from rainmill.methods.adjustment.gauge_checks import CheckSettings
from rainmill.methods.calibration.mrr_fits import GaugeFitSettings
from rainmill.methods.rain.zr import ZRSettings
from rainmill.model.setting_types import Duration, OneOrMore, Time
from rainmill.model.settings import Settings, setting
from rainmill.model.time import HOUR_S

Quality = Annotated[float, pydantic.Field(ge=0, le=1)]
Longitude = Annotated[float, pydantic.Field(ge=-180, le=180)]
Latitude = Annotated[float, pydantic.Field(ge=-90, le=90)]
Band = Annotated[Literal["S", "C", "X"], pydantic.BeforeValidator(lambda band: str(band).upper())]
Dates = Annotated[
    list[Time], OneOrMore, pydantic.AfterValidator(lambda times_s: sorted(set(times_s)))
]
# Its other keys are checked against the function's annotations when the catalog is opened.
Reader = Annotated[
    dict[str, Any],
    pydantic.BeforeValidator(lambda given: given if isinstance(given, dict) else {"method": given}),
]


def _at_most_an_hour(gap_s: int) -> int:
    if gap_s > HOUR_S:
        raise ValueError("one volume cannot tell the rain of so long a time; give at most 1h")
    return gap_s


class GivenSite(Settings):
    lon: Longitude | None = None
    lat: Latitude | None = None
    altitude: float | None = pydantic.Field(None, ge=-500, le=9000)


class RadarFiles(Settings):
    files: Patterns
    members: Patterns = ["*"]
    max_unreadable_share: float = pydantic.Field(0.5, ge=0, le=1)
    max_gap: Annotated[Duration, pydantic.AfterValidator(_at_most_an_hour)] | None = None
    maintenance: Dates = []
    time_from_name: str | None = None
    label: Literal["start", "end"] = "start"
    reader: Reader | None = setting(
        None,
        "Your function that reads these files, as `file.py:function`, `package.module:function` "
        "or an entry point's name. With keyword arguments, write `{method: ..., key: value}`. "
        "Without it, rainmill's readers recognise the format.",
    )

    @pydantic.field_validator("time_from_name")
    @classmethod
    def _gives_a_minute(cls, pattern: str | None) -> str | None:
        example = datetime(2020, 10, 11, 12, 13, tzinfo=UTC)
        with suppress(ValueError, re.error):
            if (
                pattern is None
                or datetime.strptime(f"{example:{pattern}}", pattern).replace(tzinfo=UTC) == example
            ):
                return pattern
        raise ValueError(
            "write a strptime pattern for the start of the name, like radar_%Y%m%d%H%M"
        )


class Network(CsvSettings):
    files: Patterns
    stations: str | None = None
    duration: Duration | None = None
    cumulative: bool = False
    tips: bool | None = None
    collects_in_gaps: bool | None = None
    use: Annotated[list[Literal["adjust", "evaluate"]], OneOrMore] = ["adjust", "evaluate"]
    quality: Quality = 1.0
    station_quality: dict[str, Quality] = {}
    checks: CheckSettings = CheckSettings()


class MrrCalibration(GaugeFitSettings):
    gauges: str | None = None
    offset_db: float | None = None


class MicroRainRadar(Settings):
    files: Patterns
    site: GivenSite = GivenSite()
    use: Annotated[list[Literal["calibrate", "evaluate"]], OneOrMore] = ["calibrate", "evaluate"]
    maintenance: Dates = []
    calibration: MrrCalibration = MrrCalibration()
    freezing_level: FreezingLevelSource | None = None
    melting_depth_m: float = pydantic.Field(500.0, ge=0)


class Reference(Settings):
    files: Patterns
    label: Literal["start", "end"] | None = None
    duration: Duration | None = None
    variable: str | None = None
    crs: Crs = None
    zr: ZRSettings = ZRSettings()
    independent: bool = False
    radar_sites: list[tuple[Longitude, Latitude]] = []
