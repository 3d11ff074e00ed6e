"""The parts of the config that name inputs: instruments and finished products."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

import pydantic

from rainmill.config.freezing_level import FreezingLevelSource
from rainmill.config.schema import Patterns
from rainmill.formats.gauges.gauge_settings import Crs, CsvSettings
from rainmill.formats.products.cf_units import rain_unit
from rainmill.methods.adjustment.gauge_checks import CheckSettings
from rainmill.methods.adjustment.private_stations import PrivateSettings
from rainmill.methods.adjustment.undercatch import UndercatchSettings
from rainmill.methods.calibration.mrr_fits import GaugeFitSettings
from rainmill.methods.clutter.gabella import GabellaSettings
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


def _is_of_rain(unit: str) -> str:
    if not rain_unit(unit):
        raise ValueError(f"'{unit}' is no unit of rain; write it like mm, 0.1mm, mm/h or dBZ")
    return unit


class GivenSite(Settings):
    lon: Longitude | None = setting(None, "The longitude, east of Greenwich.", unit="deg")
    lat: Latitude | None = setting(None, "The latitude, north of the equator.", unit="deg")
    altitude: float | None = setting(
        None, "The height above sea level.", unit="m", ge=-500, le=9000
    )


class RadarFiles(Settings):
    files: Patterns = setting(
        ...,
        "The radar's files: a pattern, a folder, or a list of them. `**` goes into folders, and "
        "`{time:%Y/%m/%d}` stands for a date.",
    )
    members: Patterns = setting(["*"], "Patterns for the files to take from tar and zip archives.")
    max_unreadable_share: float = setting(
        0.5, "The run fails if a larger share of the radar's files cannot be read.", ge=0, le=1
    )
    max_gap: Annotated[Duration, pydantic.AfterValidator(_at_most_an_hour)] | None = setting(
        None,
        "A volume stands until a next one that comes within this time, like 20min, and 1h at "
        "most. By default it is 15min, but a lost volume stays missing.",
        source="ours",
    )
    maintenance: Dates = setting(
        [],
        "Times at which the alignment, clutter or calibration may have changed. These are "
        "estimated apart for each period between them.",
    )
    time_from_name: str | None = setting(
        None,
        "Takes the time from the file's name, by a strptime pattern for its start, like "
        "`MLA%y%j%H%M`.",
    )
    label: Literal["start", "end"] = setting(
        "start", "Whether a volume's time marks the start or the end of its step."
    )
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
    files: Patterns = setting(
        ..., "The gauges' files: those of a weather service or a logger, or CSV or xlsx tables."
    )
    stations: str | None = setting(
        None, "A table with station, lon and lat, if the records have no positions."
    )
    duration: Duration | None = setting(
        None, "The length of a record, like 1h. By default it is the spacing of the times."
    )
    cumulative: bool = setting(False, "Whether the values are a counter's readings.")
    tips: bool | None = setting(
        None, "Whether each row is one tip of the bucket. By default the look of the rows decides."
    )
    collects_in_gaps: bool | None = setting(
        None,
        "Whether a reading after a gap holds the rain of that gap, and so is dropped. By default "
        "that is assumed on Mondays only.",
    )
    use: Annotated[list[Literal["adjust", "evaluate"]], OneOrMore] = setting(
        ["adjust", "evaluate"], "Whether the gauges adjust the radar's rain, score it, or both."
    )
    quality: Quality = setting(
        1.0, "The gauges' weight in the adjustment. A gauge with 0 is still scored."
    )
    station_quality: dict[str, Quality] = setting(
        {}, 'The same for single stations, like `{"00427": 0.5}`.'
    )
    checks: CheckSettings = setting(
        CheckSettings(), "Rejects values that the radar and the neighbouring gauges contradict."
    )
    private: PrivateSettings = setting(
        PrivateSettings(), "Checks and corrects private weather stations against each other."
    )
    undercatch: UndercatchSettings = setting(
        UndercatchSettings(),
        "Adds what the wind blows past the gauges, with temperatures from the `freezing_level`.",
    )

    @pydantic.model_validator(mode="after")
    def _private_stations_do_not_score(self) -> Self:
        """Each is corrected by its neighbours, so none can be held out."""
        if self.private.enabled and "evaluate" in self.use:
            raise ValueError("private stations cannot score the rain; set use: [adjust]")
        return self


class MrrCalibration(GaugeFitSettings):
    gauges: str | None = setting(None, "The name of a network that has a gauge within 1 km.")
    offset_db: float | None = setting(
        None, "A known offset, which is added to dBZ and dBR. It wins over the gauge.", unit="dB"
    )


class MicroRainRadar(Settings):
    files: Patterns = setting(..., "The instrument's files: MRR-2 text or MRR-PRO netCDF.")
    site: GivenSite = setting(GivenSite(), "Where it stands. This wins over the files.")
    use: Annotated[list[Literal["calibrate", "evaluate"]], OneOrMore] = setting(
        ["calibrate", "evaluate"],
        "Whether it calibrates the radars above it, scores them, or both.",
    )
    maintenance: Dates = setting([], "Times at which its calibration may have changed.")
    calibration: MrrCalibration = setting(
        MrrCalibration(), "How it is itself calibrated against a gauge."
    )
    freezing_level: FreezingLevelSource | None = setting(
        None, "The freezing level above it. It is required, here or at the top level."
    )
    melting_depth_m: float = setting(
        500.0,
        "A radar's beam is compared only if it lies this far under the freezing level.",
        unit="m",
        source="ours",
        ge=0,
    )


class Reference(Settings):
    files: Patterns = setting(
        ..., "The product's files: RADOLAN, KNMI HDF5, ODIM composites, CF netCDF or GeoTIFF."
    )
    label: Literal["start", "end"] | None = setting(
        None,
        "Whether a map's time marks its start or its end, if the files leave that open. For rates "
        "it is the start by default.",
    )
    duration: Duration | None = setting(
        None,
        "The length of a map, like 5min, if the files leave it open. By default it is the spacing "
        "of the times.",
    )
    variable: str | None = setting(
        None, "The netCDF variable with the rain, if it is not recognised."
    )
    crs: Crs = setting(None, "The projection, like EPSG:25833, if a file states none.")
    unit: Annotated[str, pydantic.AfterValidator(_is_of_rain)] | None = setting(
        None, "The unit of the values, like mm, 0.1mm, mm/h or dBZ, if a file states none."
    )
    gabella: GabellaSettings = setting(
        GabellaSettings(enabled=False),
        "Removes clutter from maps of reflectivity or rate, or of sums over at most 15min.",
    )
    zr: ZRSettings = setting(ZRSettings(), "Turns maps of reflectivity into rain.")
    independent: bool = setting(False, "Whether the product is known not to have used your gauges.")
    radar_sites: list[tuple[Longitude, Latitude]] = setting(
        [], "Where its radars stand, as [[lon, lat], ...], for the scores by distance.", unit="deg"
    )

    @pydantic.field_validator("gabella", mode="before")
    @classmethod
    def _is_off_unless_enabled(cls, given: Any) -> Any:
        return {"enabled": False} | given if isinstance(given, dict) else given
