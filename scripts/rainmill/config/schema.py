"""The parts of the config that say what to process. `sections` has those that say how."""

import re
from typing import Annotated, Any, Literal, Self

import pydantic
import pyproj

from rainmill.config.patterns import check_pattern
from rainmill.methods.calibration.matched_volumes import OverlapSettings
from rainmill.model.errors import suggestion
from rainmill.model.setting_types import Duration, Hour, OneOrMore, Time, duration_s
from rainmill.model.settings import Settings, setting
from rainmill.model.time import DAY_S, HOUR_S, Windows
from rainmill.report.captions import FIGURES
from rainmill.stages.overview import LAYERS

Pattern = Annotated[str, pydantic.AfterValidator(check_pattern)]
Patterns = Annotated[list[Pattern], OneOrMore, pydantic.Field(min_length=1)]
PolarLayer: Any = Literal[LAYERS]
LONG_SUMS = ("month", "period")


class Period(Settings):
    start: Time | None = setting(
        None, "The first time that counts, like 2020-06-01 or 2020-06-01T12:00."
    )
    end: Time | None = setting(None, "The first time that no longer counts.")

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
    crs: str | None = setting(
        None,
        "A projection in metres, like EPSG:25833. By default it is the radars' UTM zone, or an "
        "equal-area one for a wide network.",
    )
    resolution: float | None = setting(
        None, "The size of a cell. By default it is 100 to 1000 m, by the radars' range.", unit="m"
    )
    bounds: tuple[float, float, float, float] | None = setting(
        None,
        "The extent, as [xmin, ymin, xmax, ymax] in `crs`. By default it is the radars' reach.",
        unit="m",
    )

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
    top_events: int = setting(
        50,
        "This many events are scored: those with the highest peaks.",
        source="Schleiss et al. 2020",
        ge=1,
        le=10_000,
    )
    dry_gap: Duration = setting(
        6 * HOUR_S, "So long without rain at a gauge ends an event.", source="Schleiss et al. 2020"
    )
    min_event_mm: float = setting(
        1.0, "An event with less rain at the gauge is left out.", unit="mm", source="ours", ge=0
    )
    match: Literal["nearest", "best_of_four"] = setting(
        "nearest",
        "`nearest` takes the cell above the gauge. `best_of_four` takes whichever of the four "
        "cells around it agrees best in each record, which flatters the radar.",
    )


class Evaluation(Settings):
    durations: Annotated[list[Duration], OneOrMore] = setting(
        [HOUR_S, DAY_S],
        "Sums of these lengths are scored. A network that cannot give any of them is scored at "
        "the length of its records.",
    )
    end_hour: Hour = setting(
        0, "The UTC hour at which sums end that are longer than a network's records.", unit="h"
    )
    thresholds_mm: Annotated[
        list[pydantic.NonNegativeFloat], OneOrMore, pydantic.Field(min_length=1)
    ] = setting(
        [0.0, 1.0, 5.0, 10.0],
        "Each gives scores of the pairs whose gauge has more rain than this. 0 takes all pairs.",
        unit="mm",
    )
    same_site_m: float = setting(
        1000.0,
        "Adjusting gauges this close to a scored one are left out together with it.",
        unit="m",
        source="ours",
        ge=1,
    )
    min_pairs: int = setting(5, "With fewer pairs there is no score.", source="ours", ge=1)
    heavy_rain: HeavyRain = setting(
        HeavyRain(), "The scores of the heaviest events, for gauges with records of 1h or less."
    )


class ErrorBudget(Settings):
    enabled: bool = setting(False, "Whether the budget is made.")
    variants: Annotated[list[str], OneOrMore] = setting(
        [], "The rows in order. By default they are main, and then the others."
    )
    radar: str | None = setting(
        None,
        "The radar's name. By default the radar and the gauge that are nearest each other serve.",
    )
    gauges: str | None = setting(
        None, "The network in which the gauge is sought. By default it is any."
    )
    station: str | None = setting(
        None, "The gauge's station. By default it is that nearest the radar."
    )
    elevation: float | None = setting(
        None, "The sweep's elevation. By default it is the lowest.", unit="deg", ge=-2, le=45
    )
    azimuth: float | None = setting(
        None, "The gate's azimuth, if not that of the gauge.", unit="deg", ge=0, le=360
    )
    range_m: float | None = setting(
        None, "The gate's range, if not that of the gauge.", unit="m", ge=100
    )
    duration: Duration | None = setting(
        None,
        "The length of the compared sums. By default it is 10min, or longer if the gauge or the "
        "radar is slower.",
    )


class Report(Settings):
    outline: str | None = setting(
        None, "A GeoJSON file with borders or catchments, which are drawn on the maps."
    )
    figures: Annotated[list[str], OneOrMore] | None = setting(
        None,
        "The figures to draw, like [scores, rain]: see docs/report.md. By default all are drawn.",
    )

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

    output: str = setting("output", "The folder for the results, the cache and the logs.")
    period: Period = setting(Period(), "The time to process. By default it is that of the files.")
    timestep: Duration | None = setting(
        None,
        "The length of a step, like 5min. It must divide an hour. By default it is the scan "
        "interval of the slowest radar.",
    )
    grid: GridRequest = setting(GridRequest(), "The grid that all maps share.")
    sums: Annotated[list[str], OneOrMore] = setting(
        ["1h", "24h", *LONG_SUMS],
        "The sums to write: any duration, `month` or `period`. `24h@06` ends at 06 UTC.",
    )
    min_availability: float = setting(
        0.833,
        "The share of its steps that a sum needs. It is scaled up for the others.",
        source="Overeem et al. 2025",
        gt=0,
        le=1,
    )
    keep: Annotated[list[PolarLayer], OneOrMore] = setting(
        list(LAYERS), "The polar layers to keep. Those left out are deleted once they are used."
    )
    evaluation: Evaluation = setting(
        Evaluation(), "The scores against gauges: see docs/evaluation.md."
    )
    overlap: OverlapSettings = setting(
        OverlapSettings(), "Compares radars where they measure the same air."
    )
    error_budget: ErrorBudget = setting(
        ErrorBudget(),
        "Compares a series of variants at the gate above one gauge: see docs/error-budget.md.",
    )
    report: Report = setting(Report(), "What the report shows.")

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
