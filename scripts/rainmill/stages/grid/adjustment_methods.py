"""The adjustment methods, and the cascade of them that a job describes."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from rainmill.methods.adjustment.cascade import Cascade, Recipe
from rainmill.methods.adjustment.gauge_network import GaugePool
from rainmill.methods.adjustment.gauge_pairs import AdjustmentSettings
from rainmill.methods.adjustment.tiers import Tier
from rainmill.model.grid import Grid
from rainmill.model.setting_types import Delay, Duration, Hour
from rainmill.model.settings import Method, Result
from rainmill.stages.grid.observed_gauges import observed_network
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.section import Section
from rainmill.store.job import Job

METHODS = MethodTable(
    "adjustment",
    kriging="adjustment.kriging:KRIGING",
    inverse_distance="adjustment.inverse_distance:INVERSE_DISTANCE",
    barnes="adjustment.barnes:BARNES",
    mean_field="adjustment.mean_field:MEAN_FIELD",
    range_dependent="adjustment.range_dependent:RANGE_DEPENDENT",
)
_BARNES_KEYS = (
    "gauge_quality",
    "long_range_m",
    "long_range_weight",
    "short_range_m",
    "threshold_mm",
)


class AdjustmentChoice(Choice):
    """The planner makes tiers of these."""

    duration: Duration | None = None
    end_hour: Hour | None = None
    timing: Literal["same", "mean_field", "none"] | None = None
    latency: Delay | None = None
    history: Duration | None = None


SECTION = Section(
    METHODS,
    AdjustmentChoice,
    # Configs need not name Barnes to set its keys. Kriging takes no latency or history.
    dict.fromkeys(_BARNES_KEYS, "barnes") | {"history": "mean_field", "latency": "barnes"},
)


def tiers_of(job: Job) -> list[Tier]:
    return [Tier(**tier) for tier in job.settings["tiers"]]


def cascade_of(job: Job) -> Cascade | None:
    """None if no adjusting gauge has a value near the job's time."""
    if not job.details["adjusters"]:
        return None
    section, tiers = job.settings["adjustment"], tiers_of(job)
    lon, lat = np.reshape(job.details["radars"], (-1, 2)).T
    last = METHODS[tiers[-1].method]
    recipe = Recipe(
        tiers=tiers,
        adjusters=[_bound(METHODS[tier.method], section) for tier in tiers],
        limits=AdjustmentSettings(**{key: section[key] for key in AdjustmentSettings.model_fields}),
        min_availability=job.settings["min_availability"],
        radars_m=np.column_stack(Grid(**job.settings["grid"]).project(lon, lat)),
        reach_m=last.reach_m and _bound(Method(last.settings, last.reach_m), section),
    )
    networks = [
        observed_network(job, f"adjuster {number}", about)
        for number, about in enumerate(job.details["adjusters"])
    ]
    return Cascade(GaugePool(networks), recipe)


def _bound(method: Method[Result], section: dict[str, Any]) -> Callable[..., Result]:
    """A mean-field tier before another method shares only the common settings with it."""
    return method.bind({k: v for k, v in section.items() if k in method.settings.model_fields})
