"""One radar's day, as spans of steps that share their settings and their maintenance period."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from rainmill.methods.scattering import WAVELENGTHS_CM
from rainmill.model.time import DAY_S
from rainmill.plan.archive import DayFiles
from rainmill.plan.config import Config, RadarSettings
from rainmill.plan.extent import Reach
from rainmill.plan.radar_settings import StageSettings, StageSettingsMaker


class Span(NamedTuple):
    steps_s: list[int]
    period: int
    """The number of maintenance dates before it."""
    settings: RadarSettings
    stages: StageSettings
    reach: Reach
    band: str
    wavelength_cm: float


@dataclass(frozen=True)
class RadarDayPlan:
    radar: str
    day_s: int
    files: DayFiles
    spans: list[Span]
    map_s: int
    """How long each of its maps stands: a step of the run, or a slow radar's scan interval."""
    maintenance_s: list[int]
    """The dates on this day and those beside it."""

    @property
    def reaches(self) -> set[Reach]:
        return {span.reach for span in self.spans}

    @property
    def is_averaged(self) -> bool:
        return self.files.scan_s < self.map_s


def plan_radar_day(
    config: Config,
    variant: str,
    radar: str,
    day_s: int,
    files: DayFiles,
    step_s: int,
    notes: list[str],
) -> RadarDayPlan:
    maker, spans = StageSettingsMaker(config, variant, radar, files, step_s, notes), []
    dates_s = config.radar_files[radar].maintenance
    for (period, settings), steps_s in groupby(
        files.steps, lambda t: (bisect_right(dates_s, t), config.radar_settings(variant, radar, t))
    ):
        stages = maker.make(settings)
        reach = stages["surface"]["lon"], stages["surface"]["lat"], files.max_range_m
        band = settings.facts.band or files.band or "C"
        wavelength_cm = _wavelength_cm(files, band)
        spans.append(Span(list(steps_s), period, settings, stages, reach, band, wavelength_cm))
    near_s = [time_s for time_s in dates_s if -DAY_S < time_s - day_s < 2 * DAY_S]
    return RadarDayPlan(radar, day_s, files, spans, max(step_s, files.scan_s), near_s)


def _wavelength_cm(files: DayFiles, band: str) -> float:
    """To half a millimetre, so that a magnetron's drift asks for no new fit."""
    if files.wavelength_cm and files.band == band:
        return round(20 * files.wavelength_cm) / 20
    return WAVELENGTHS_CM[band]
