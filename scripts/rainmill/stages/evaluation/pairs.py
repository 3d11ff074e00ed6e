"""Pair one network's gauges with a product, for the windows that end on one day."""

from typing import Literal

import numpy as np

from rainmill.methods.adjustment.gauge_checks import FAULTS
from rainmill.methods.adjustment.gauge_network import ObservedNetwork
from rainmill.methods.adjustment.held_out import HeldOutChanges, held_out_changes
from rainmill.methods.evaluation.rain_events import best_match
from rainmill.methods.rain.availability import window_sums
from rainmill.model.records import Records
from rainmill.model.time import Windows
from rainmill.model.units import Field
from rainmill.stages.declaration import Stage
from rainmill.stages.grid.adjustment_methods import CascadeSettings, cascade_of, observed_network
from rainmill.stages.job_settings import settings_of
from rainmill.store.job import Job
from rainmill.store.records_file import FINEST, FINEST_PAIR, PAIR, write_records

_TRACE_MM = 1e-6


class PairSettings(CascadeSettings):
    """`step_s` is the product's, which for a reference need not be the run's."""

    same_site_m: float
    match: Literal["nearest", "best_of_four"]


def run(job: Job) -> None:
    settings = settings_of(job, PairSettings)
    judges, tables = observed_network(job, "judge", job.details["judge"]), job.details["tables"]
    span_s = min(t["start_s"] for t in tables.values()), max(t["end_s"] for t in tables.values())
    changes = held_out_changes(judges, cascade_of(job), span_s, settings.same_site_m)
    pairs = {
        name: _Table(judges, changes, settings, **times).pairs(name == FINEST)
        for name, times in tables.items()
    }
    write_records(job, pairs)


class _Table:
    def __init__(
        self,
        judges: ObservedNetwork,
        changes: HeldOutChanges,
        settings: PairSettings,
        start_s: int,
        end_s: int,
        duration_s: int,
    ) -> None:
        self._windows, self._settings = Windows(duration_s, start_s), settings
        self._gauges, self._radar = (r.over(start_s, end_s) for r in (judges.gauges, judges.radar))
        held_out, added_mm, quality, self._distance_m = changes
        self._quality = quality.over(start_s, end_s).values
        self._factors, self._left_out = held_out.factors.over(start_s, end_s), held_out.left_out
        self._added_mm = added_mm.over(start_s, end_s).values
        faults = judges.faults()
        checked_in = (np.array(self._gauges.starts_s) - faults.start_s) // faults.duration_s
        self._faults = faults.values[checked_in]

    def pairs(self, is_finest: bool) -> Records:
        sound_mm = np.where(self._faults > 0, np.nan, self._gauges.values)
        sums = window_sums(self._gauges.holding(sound_mm), self._windows)
        pairs = np.zeros(sums.values.shape, FINEST_PAIR if is_finest else PAIR)
        rain_mm, factors = self._radar.values["rain"], self._factors.values
        changes = {
            "unadjusted": (np.ones(factors.shape), np.zeros(factors.shape)),
            "adjusted": (np.nan_to_num(factors, nan=1), np.nan_to_num(self._added_mm)),
        }
        pairs["gauge"], pairs["left_out"] = sums.values, self._left_out
        pairs["has_factor"] = self._radar_sums(1.0 * ~np.isnan(factors * rain_mm)) > 0
        for product, (scale, added_mm) in changes.items():
            pairs[product] = self._radar_sums(rain_mm * scale + added_mm)
        pairs["distance_m"], is_seen = self._distance_m, 1.0 + 0 * rain_mm
        for product, scale in (("unadjusted", is_seen), ("adjusted", is_seen * self._quality)):
            total = self._radar_sums(scale * self._radar.values["quality"])
            pairs[f"{product}_quality"] = total / self._radar_sums(is_seen)
        weight = rain_mm + _TRACE_MM  # so that a dry window has a phase too
        snow_mm = self._radar_sums(weight * self._radar.values["snow"])
        pairs["snow"] = snow_mm / self._radar_sums(weight)
        if is_finest:
            pairs["nearest"] = pairs["unadjusted"]
            pairs["reported"] = self._gauge_sums(self._gauges.values)
            for code in range(1, len(FAULTS)):
                pairs["fault"][self._gauge_sums(1.0 * (self._faults == code)) > 0] = code
        if is_finest and self._settings.match == "best_of_four":
            for product, (scale, added_mm) in changes.items():
                four_mm = self._radar.values["four"] * scale[..., None] + added_mm[..., None]
                pairs[product] = best_match(self._radar_sums(four_mm), pairs["reported"])
        return sums.holding(pairs)

    def _gauge_sums(self, values: Field) -> Field:
        return window_sums(self._gauges.holding(values), self._windows).values

    def _radar_sums(self, values: Field) -> Field:
        steps = self._radar.holding(values)
        return window_sums(steps, self._windows, self._settings.min_availability).values


STAGE = Stage(
    "pairs",
    run,
    "day",
    reads=("sampling", "gauge_days", "reference_sampling", "gauges"),
    files=(".npz",),
)
