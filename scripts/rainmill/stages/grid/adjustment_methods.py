"""The adjustment methods, and the gauges and the cascade that a job describes."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, cast

import numpy as np

from rainmill.methods.adjustment.cascade import Cascade, Recipe
from rainmill.methods.adjustment.gauge_checks import CheckSettings
from rainmill.methods.adjustment.gauge_network import CheckedMonth, GaugePool, ObservedNetwork
from rainmill.methods.adjustment.gauge_pairs import AdjustmentSettings, DepthSettings
from rainmill.methods.adjustment.tiers import Tier
from rainmill.model.grid import Grid
from rainmill.model.records import Records, Station, join
from rainmill.model.setting_types import Delay, Duration, Hour
from rainmill.model.settings import Part, setting
from rainmill.stages.grid.framed import Framed
from rainmill.stages.grid.gauge_days import DAYS
from rainmill.stages.job_settings import settings_of
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.section import Section
from rainmill.store.gauge_file import read_gauge_records
from rainmill.store.job import Job
from rainmill.store.records_file import SAMPLE, SAMPLES, read_records

METHODS = MethodTable(
    "adjustment",
    "adjustment:adjustment_method",
    kriging="adjustment.kriging:KRIGING",
    inverse_distance="adjustment.inverse_distance:INVERSE_DISTANCE",
    barnes="adjustment.barnes:BARNES",
    mean_field="adjustment.mean_field:MEAN_FIELD",
    range_dependent="adjustment.range_dependent:RANGE_DEPENDENT",
    wradlib_additive="adjustment.wradlib_adjustments:wradlib_additive",
    wradlib_multiplicative="adjustment.wradlib_adjustments:wradlib_multiplicative",
    wradlib_mixed="adjustment.wradlib_adjustments:wradlib_mixed",
)
_BARNES_KEYS = (
    "gauge_quality",
    "long_range_m",
    "long_range_weight",
    "short_range_m",
    "threshold_mm",
)
"""Spelled out, so that Barnes is imported only if it is used."""


class AdjustmentChoice(Choice):
    """The planner makes tiers of these."""

    duration: Duration | None = setting(
        None,
        "The length of the last tier's windows. By default it is that of the coarsest gauges' "
        "records, and at least 1h.",
    )
    end_hour: Hour | None = setting(
        None, "The hour in UTC at which those windows end. By default it is the gauges'.", unit="h"
    )
    timing: Literal["same", "mean_field", "none"] | None = setting(
        None,
        "How finer networks adjust first: by the `same` method, by an hourly `mean_field` factor, "
        "or not at all. The default is `same`, or `none` if `duration` or `history` is set.",
    )
    latency: Delay | None = setting(
        None,
        "A window's factor acts from this long after its end: 50min replays the real-time product "
        "of Overeem et al. (2025).",
    )
    history: Duration | None = setting(
        None,
        "Each factor is fitted on this much time up to its window's end, such as 30d.",
    )


SECTION = Section(
    METHODS,
    AdjustmentChoice,
    # Configs need not name Barnes to set its keys. Kriging takes no latency or history.
    dict.fromkeys(_BARNES_KEYS, "barnes") | {"history": "mean_field", "latency": "barnes"},
)


class CascadeSettings(Framed):
    """A job has a choice for each method that its tiers name, and for no other."""

    min_availability: float
    tiers: tuple[Tier, ...] = ()
    adjustment: Annotated[Choice, METHODS] | None = None
    """The last tier's method."""
    timing: Annotated[Choice, METHODS] | None = None
    """That of the tiers before it, if it is another."""

    @property
    def choices(self) -> list[Choice]:
        """One for each tier."""
        by_name = {choice.method: choice for choice in (self.timing, self.adjustment) if choice}
        return [by_name[tier.method] for tier in self.tiers]

    @property
    def adds_rain(self) -> bool:
        if isinstance(self.adjustment, DepthSettings):
            return self.adjustment.max_factor_db is None
        return getattr(self.adjustment, "add_rain", False)


def limits_of(choice: Choice) -> AdjustmentSettings:
    """Factors always have a cap, also in a tier before a method whose depths have none."""
    given = cast(AdjustmentSettings, choice)
    max_factor_db = given.max_factor_db or AdjustmentSettings().max_factor_db
    return AdjustmentSettings(min_gauges=given.min_gauges, max_factor_db=max_factor_db)


def tiers_of(job: Job) -> list[Tier]:
    """Only programs written for release 0.1 call it."""
    return list(_part(job, CascadeSettings).tiers)


def cascade_of(job: Job) -> Cascade | None:
    """None if no adjusting gauge has a value near the job's time."""
    if not job.details["adjusters"]:
        return None
    settings = _part(job, CascadeSettings)
    last = settings.choices[-1]
    lon, lat = np.reshape(job.details["radars"], (-1, 2)).T
    recipe = Recipe(
        tiers=settings.tiers,
        adjusters=settings.choices,
        limits=limits_of(last),
        min_availability=settings.min_availability,
        radars_m=np.column_stack(settings.grid.project(lon, lat)),
        reach_m=last.declared.reach_m and partial(last.declared.reach_m, settings=last),
        adds_rain=settings.adds_rain,
    )
    networks = [
        observed_network(job, f"adjuster {number}", about)
        for number, about in enumerate(job.details["adjusters"])
    ]
    return Cascade(GaugePool(networks), recipe)


def observed_network(job: Job, role: str, about: dict[str, Any]) -> ObservedNetwork:
    """A job's gauges, with the radar's samples above them.

    `about` has the network's span, qualities and checks. It has at least one gauge file.
    """
    frame, (start_s, end_s) = _part(job, Framed), about["span_s"]
    gauges = join(map(read_gauge_records, job.paths(f"{role} gauges")), start_s, end_s)
    no_steps = Records(about["step_offset_s"], frame.step_s, [], np.empty((0, 0), SAMPLE))
    days = filter(None, (read_records(path, SAMPLES) for path in job.paths(f"{role} samples")))
    radar = join([no_steps, *days], start_s, end_s, gauges.stations)
    lon, lat = np.transpose([station[1:] for station in gauges.stations])
    row, column = frame.grid.cells_at(lon, lat)
    quality = [about["station_quality"].get(s.name, about["quality"]) for s in gauges.stations]
    checks = settings_of(job, CheckSettings, about["checks"])
    months = zip(about.get("months_s", ()), job.paths(f"{role} months"), strict=True)
    return ObservedNetwork(
        gauges=gauges,
        radar=radar,
        quality=np.array(quality, float),
        positions_m=np.column_stack(frame.grid.project(lon, lat)),
        cells_m=np.column_stack([frame.grid.x_m[column], frame.grid.y_m[row]]),
        check_settings=checks,
        months=[_checked(*month, gauges.stations, frame.grid, checks) for month in months],
    )


def _checked(
    span_s: list[int], path: Path, stations: Sequence[Station], grid: Grid, checks: CheckSettings
) -> CheckedMonth:
    from rainmill.methods.adjustment.steady_bias import SteadyBias  # the planner needs no scipy

    days = cast(Records, read_records(path, DAYS))
    lon, lat = np.transpose([station[1:] for station in days.stations])
    number_of = {station: number for number, station in enumerate(days.stations)}
    bias = SteadyBias(
        days.values["gauge"],
        days.values["radar"],
        np.column_stack(grid.project(lon, lat)),
        cast(float, checks.steady_ratio),
        checks.max_neighbour_distance_m,
    )
    numbers = np.array([number_of.get(station, -1) for station in stations])
    return CheckedMonth((span_s[0], span_s[1]), numbers, bias)


def _part(job: Job, kind: type[Part]) -> Part:
    """Of settings whose class extends `kind`."""
    return settings_of(job, kind, {key: job.settings[key] for key in kind.model_fields})
