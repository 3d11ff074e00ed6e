"""The parts of the config that say what to process. `sections` has those that say how."""

import re
from typing import Annotated, Any, Literal, Self

import pydantic
import pyproj

from rainmill.config.patterns import check_pattern
from rainmill.methods.calibration.matched_volumes import OverlapSettings
from rainmill.model.errors import suggestion
from rainmill.model.setting_types import Duration, Hour, OneOrMore, Time, duration_s
from rainmill.model.settings import Settings
from rainmill.model.time import DAY_S, HOUR_S, Windows
from rainmill.report.captions import FIGURES
from rainmill.stages.overview import LAYERS

Pattern = Annotated[str, pydantic.AfterValidator(check_pattern)]
Patterns = Annotated[list[Pattern], OneOrMore, pydantic.Field(min_length=1)]
PolarLayer: Any = Literal[LAYERS]
LONG_SUMS = ("month", "period")


class Period(Settings):
    """From `start` up to, but without, `end`."""

    start: Time | None = None
    end: Time | None = None

    @pydantic.model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise ValueError("end must come after start")
        return self

    def clip(self, start_s: int, end_s: int) -> tuple[int, int]:
        return max(start_s, self.start or start_s), min(end_s, self.end or end_s)

    def touches(self, start_s: int, end_s: int) -> bool:
        start_s, end_s = self.clip(start_s, end_s)
        return start_s < end_s

    def holds(self, time_s: int) -> bool:
        return (self.start is None or self.start <= time_s) and (
            self.end is None or time_s < self.end
        )


class GridRequest(Settings):
    crs: str | None = None
    resolution: float | None = None
    bounds: tuple[float, float, float, float] | None = None

    @pydantic.field_validator("crs")
    @classmethod
    def _is_projected(cls, text: str | None) -> str | None:
        try:
            crs = pyproj.CRS(text) if text is not None else None
        except pyproj.exceptions.CRSError:
            raise ValueError(f"'{text}' is no known CRS; write it like EPSG:25833") from None
        if crs and not (crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1):
            raise ValueError("the grid needs a projection in metres, such as a UTM zone")
        return text

    @pydantic.field_validator("resolution")
    @classmethod
    def _is_in_metres(cls, resolution: float | None) -> float | None:
        if resolution is not None and not 10 <= resolution <= 100_000:
            raise ValueError("give the cell size in metres, from 10 to 100000")
        return resolution

    @pydantic.model_validator(mode="after")
    def _bounds_make_sense(self) -> Self:
        if self.bounds and not self.crs:
            raise ValueError("bounds need a crs; add it")
        if self.bounds and not (
            self.bounds[0] < self.bounds[2] and self.bounds[1] < self.bounds[3]
        ):
            raise ValueError("write bounds as [xmin, ymin, xmax, ymax]")
        return self


class HeavyRain(Settings):
    top_events: int = pydantic.Field(50, ge=1, le=10_000)
    dry_gap: Duration = 6 * HOUR_S
    min_event_mm: float = pydantic.Field(1.0, ge=0)
    match: Literal["nearest", "best_of_four"] = "nearest"


class Evaluation(Settings):
    durations: Annotated[list[Duration], OneOrMore] = [HOUR_S, DAY_S]
    end_hour: Hour = 0
    thresholds_mm: Annotated[
        list[pydantic.NonNegativeFloat], OneOrMore, pydantic.Field(min_length=1)
    ] = [0.0, 1.0, 5.0, 10.0]
    same_site_m: float = pydantic.Field(1000.0, ge=1)
    min_pairs: int = pydantic.Field(5, ge=1)
    heavy_rain: HeavyRain = HeavyRain()


class ErrorBudget(Settings):
    enabled: bool = False
    variants: Annotated[list[str], OneOrMore] = []
    """The rows in order. By default main, and then the others."""
    radar: str | None = None
    gauges: str | None = None
    station: str | None = None
    elevation: float | None = pydantic.Field(None, ge=-2, le=45)
    azimuth: float | None = pydantic.Field(None, ge=0, le=360)
    range_m: float | None = pydantic.Field(None, ge=100)
    duration: Duration | None = None


class Report(Settings):
    outline: str | None = None
    figures: Annotated[list[str], OneOrMore] | None = None

    @pydantic.field_validator("figures")
    @classmethod
    def _are_known(cls, kinds: list[str] | None) -> list[str] | None:
        for kind in set(kinds or ()) - FIGURES.keys():
            raise ValueError(f"unknown figure '{kind}'; {suggestion(kind, FIGURES)}")
        return kinds


def sum_windows(name: str) -> Windows:
    """The windows behind a name like `1h` or `24h@06`."""
    match = re.fullmatch(r"([^@]+)(?:@(\d\d?))?", name)
    if not match or int(match[2] or 0) > 24 or not name[0].isdigit():
        raise ValueError(f"'{name}' is no sum; write it like 1h, 24h@06, month or period")
    return Windows(duration_s(match[1]), int(match[2] or 0) * HOUR_S)


class Scope(Settings):
    """The top-level settings that all variants share."""

    output: str = "output"
    period: Period = Period()
    timestep: Duration | None = None
    grid: GridRequest = GridRequest()
    sums: Annotated[list[str], OneOrMore] = ["1h", "24h", *LONG_SUMS]
    min_availability: float = pydantic.Field(0.833, gt=0, le=1)
    keep: Annotated[list[PolarLayer], OneOrMore] = list(LAYERS)
    evaluation: Evaluation = Evaluation()
    overlap: OverlapSettings = OverlapSettings()
    error_budget: ErrorBudget = ErrorBudget()
    report: Report = Report()

    @pydantic.field_validator("timestep")
    @classmethod
    def _divides_an_hour(cls, step_s: int | None) -> int | None:
        if step_s and HOUR_S % step_s:
            raise ValueError("the step must divide an hour, like 30s, 5min or 15min")
        return step_s

    @pydantic.field_validator("sums")
    @classmethod
    def _are_sums(cls, names: list[str]) -> list[str]:
        for name in set(names) - set(LONG_SUMS):
            sum_windows(name)
        return sorted({name.replace(" ", "").lower() for name in names})
