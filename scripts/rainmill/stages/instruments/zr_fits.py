"""Fit Z-R relations to a drop sensor's minutes: of the whole record, its events, their episodes."""

from collections.abc import Iterator

import numpy as np

from rainmill.methods.drops.drop_minutes import VERDICTS
from rainmill.methods.drops.zr_fits import (
    EnoughRain,
    EpisodeSearch,
    Span,
    Way,
    episode_spans,
    event_spans,
    fit_zr,
)
from rainmill.model.drops import MINUTE_S
from rainmill.stages.declaration import Stage
from rainmill.stages.instruments.sensor_minutes import MinutesJob, SensorMinutes, scattered
from rainmill.stages.job_settings import settings_of
from rainmill.store.job import Job
from rainmill.store.table_file import Row, write_facts


class ZRFitJob(MinutesJob):
    scopes: list[str]
    ways: list[Way]
    enough: EnoughRain
    dry_gap_s: int | None
    """If there are events to find."""
    episode_search: EpisodeSearch | None
    """If there are episodes to find."""


def run(job: Job) -> None:
    write_facts(job, fits=list(_Fitter(job).rows()))


class _Fitter:
    def __init__(self, job: Job) -> None:
        self._settings, self._sensor = settings_of(job, ZRFitJob), SensorMinutes(job)
        used = self._sensor.used
        self._ends_s, self._rate_mm_h, self._z = used.end_s, used.rate_mm_h, used.z
        for table in job.paths("scattering"):
            self._z = np.maximum(scattered(used, table).z_h, 1e-3)
        self._given = job.details.get("episodes", [])

    def rows(self) -> Iterator[Row]:
        scopes, all_s = self._settings.scopes, self._sensor.all.end_s
        if "record" in scopes:
            yield from self._fits(
                "record", (all_s[0] - MINUTE_S, all_s[-1]) if len(all_s) else (0, 0)
            )
        if self._settings.dry_gap_s is None:
            return
        is_rain = self._sensor.verdicts > VERDICTS.index("too_light")
        events = event_spans(all_s[is_rain], self._settings.dry_gap_s)
        for span in events:
            yield from self._fits("event", span)
        search = self._settings.episode_search
        for span in self._found_episodes(events, search) if search else self._given:
            yield from self._fits("episode", span)

    def _found_episodes(self, events: list[Span], search: EpisodeSearch) -> Iterator[Span]:
        for event in events:
            rows = self._within(event)
            ends_s, z, rate_mm_h = self._ends_s[rows], self._z[rows], self._rate_mm_h[rows]
            yield from episode_spans(event, ends_s, z, rate_mm_h, search)

    def _fits(self, scope: str, span: Span) -> Iterator[Row]:
        z, rate_mm_h = self._z[self._within(span)], self._rate_mm_h[self._within(span)]
        about = {"over": scope, "start_s": int(span[0]), "end_s": int(span[1])}
        about |= {"minutes": len(z), "rain_mm": rate_mm_h.sum() / 60}
        for way in self._settings.ways:
            yield about | {"fit": way} | fit_zr(z, rate_mm_h, way, self._settings.enough)._asdict()

    def _within(self, span: Span) -> slice:
        return slice(*np.searchsorted(self._ends_s, span, side="right"))


STAGE = Stage("zr_fits", run, "period", reads=("spectra", "scattering"), files=(".json",))
