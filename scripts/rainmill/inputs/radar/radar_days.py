"""One radar's day, as spans of steps that share their settings and their maintenance period."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple, cast

from rainmill.config.config import Config, RadarSettings
from rainmill.inputs.extent import Reach
from rainmill.inputs.radar.radar_settings import StageSettings, StageSettingsMaker
from rainmill.inputs.radar.volume_times import Volumes
from rainmill.methods.drops.scattering import WAVELENGTHS_CM
from rainmill.model.day_files import DayFiles
from rainmill.model.time import DAY_S, changes_of, in_force
from rainmill.stages.method_table import OFF, Choice, choice_class
from rainmill.stages.radar.surface import SurfaceSpan

Positions = Sequence[tuple[int, tuple[float, float]]]
"""A radar's lon and lat, from each time on."""


class Span(NamedTuple):
    steps_s: Sequence[int]
    period: int
    """The number of maintenance dates before it."""
    settings: RadarSettings
    stages: StageSettings
    reach: Reach
    band: str
    wavelength_cm: float

    @property
    def surface(self) -> SurfaceSpan:
        """It has the site, the alignment and the calibration."""
        return cast(SurfaceSpan, self.stages["surface"])

    def choice(self, stage: str) -> Choice:
        """The method that will run, which may be `none` or what `auto` has settled on."""
        idle = choice_class(stage, OFF, Choice).model_construct(method="none")
        return cast(Choice, getattr(self.stages.get(stage), stage, idle))

    def asks_for(self, stage: str, key: str) -> bool:
        """Whether that stage has work, and wants that fitted over a longer time."""
        return getattr(self.stages.get(stage), key, None) is not None


@dataclass(frozen=True)
class RadarDayPlan:
    radar: str
    day_s: int
    files: DayFiles
    spans: list[Span]
    map_s: int
    """The run's step. A map may stand for several."""
    maintenance_s: list[int]
    """The dates on this day and those beside it. A move is one too."""
    volumes: Callable[[], Volumes]
    """Reads their headers again, since a long run cannot hold them all."""

    @property
    def reaches(self) -> set[Reach]:
        return {span.reach for span in self.spans}

    @property
    def touches_midnights(self) -> tuple[bool, bool]:
        """Whether it has a map for the day's first step, and for its last."""
        return self.files.steps_s[0] < self.day_s + self.map_s, self.end_s >= self.day_s + DAY_S

    @property
    def end_s(self) -> int:
        """Of its last map, which may stand into the next day."""
        return self.files.end_s(self.files.steps_s[-1], self.map_s)

    @property
    def passes_midnight(self) -> bool:
        return self.end_s > self.day_s + DAY_S

    @property
    def is_averaged(self) -> bool:
        return self.files.scan_s < self.map_s


def joined_midnights_s(days: Sequence[RadarDayPlan]) -> set[int]:
    """Those with maps on both sides, whose times of measurement may reach across."""
    spans = (span for day in days for span in day.spans)
    if not any(span.surface.uses_sweep_times for span in spans):
        return set()
    after_s = {day.day_s for day in days if day.touches_midnights[0]}
    after_s |= {day.day_s + DAY_S for day in days if day.passes_midnight}
    return after_s & {day.day_s + DAY_S for day in days if day.touches_midnights[1]}


def sites_over_time(days: Sequence[RadarDayPlan]) -> list[Positions]:
    """For each radar."""
    return [
        changes_of((span.steps_s[0], span.reach[:2]) for day in group for span in day.spans)
        for _, group in groupby(days, lambda day: day.radar)
    ]


class RadarDayPlanner:
    """For one variant and radar. Days with the same settings and kind of files share them."""

    def __init__(
        self,
        config: Config,
        variant: str,
        radar: str,
        step_s: int,
        notes: list[str],
        moves_s: Iterable[int] = (),
    ) -> None:
        """What is fitted to a radar does not outlast its moves."""
        self._config, self._variant, self._radar, self._step_s = config, variant, radar, step_s
        self._notes = notes
        self._maintenance_s = sorted({*config.radar_files[radar].maintenance, *moves_s})
        self._changes_s = sorted({*self._maintenance_s, *config.changes_s(radar)})
        self._stages: dict[tuple[RadarSettings, DayFiles], StageSettings] = {}

    def plan(self, day_s: int, files: DayFiles, volumes: Callable[[], Volumes]) -> RadarDayPlan:
        steps_s, spans = files.steps_s, list[Span]()
        cuts = sorted({0, *(bisect_left(steps_s, t) for t in self._changes_s)} - {len(steps_s)})
        runs = [(key, next(run)) for key, run in groupby(cuts, lambda n: self._key(steps_s[n]))]
        for (key, first), (_, stop) in zip(runs, [*runs[1:], (None, None)], strict=True):
            spans.append(self._span(steps_s[first:stop], *key, files))
        near_s = [time_s for time_s in self._maintenance_s if -DAY_S < time_s - day_s < 2 * DAY_S]
        return RadarDayPlan(self._radar, day_s, files, spans, self._step_s, near_s, volumes)

    def _key(self, time_s: int) -> tuple[int, RadarSettings]:
        settings = self._config.radar_settings(self._variant, self._radar, time_s)
        return bisect_right(self._maintenance_s, time_s), settings

    def _span(
        self, steps_s: Sequence[int], period: int, settings: RadarSettings, files: DayFiles
    ) -> Span:
        files = replace(files, site=in_force(files.sites, steps_s[0]), moves=())
        kind = replace(files, steps_s=(), identity="", files=0, gates=0, whereabouts="")
        key = settings, replace(kind, stands_s=(), interval_s=None)
        if key not in self._stages:
            about = self._config, self._variant, self._radar, files, self._step_s, self._notes
            self._stages[key] = StageSettingsMaker(*about).make(settings)
        stages, band = self._stages[key], settings.facts.band or files.band or "C"
        surface = cast(SurfaceSpan, stages["surface"])
        reach = surface.lon, surface.lat, files.max_range_m
        return Span(steps_s, period, settings, stages, reach, band, _wavelength_cm(files, band))


def _wavelength_cm(files: DayFiles, band: str) -> float:
    """To half a millimetre, so that a magnetron's drift asks for no new fit."""
    if files.wavelength_cm and files.band == band:
        return round(20 * files.wavelength_cm) / 20
    return WAVELENGTHS_CM[band]
