"""The adjustment methods, and the cascade of them that a job describes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rainmill.methods.barnes import BarnesSettings, barnes
from rainmill.methods.cascade import Cascade, Recipe
from rainmill.methods.gauge_network import GaugePool
from rainmill.methods.gauge_pairs import AdjustmentSettings, Factors, Unadjusted
from rainmill.methods.inverse_distance import InverseDistanceSettings, inverse_distance
from rainmill.methods.kriging import KrigingSettings, kriging, reach_m
from rainmill.methods.mean_field import MeanFieldSettings, mean_field
from rainmill.methods.range_dependent import RangeSettings, range_dependent
from rainmill.methods.tiers import Tier
from rainmill.model.grid import Grid
from rainmill.model.settings import Method, Result
from rainmill.stages.observed_gauges import observed_network
from rainmill.store.job import Job

METHODS: dict[str, Method[Factors | Unadjusted]] = {
    "kriging": Method(KrigingSettings, kriging, reads=("radar_mm",)),
    "inverse_distance": Method(InverseDistanceSettings, inverse_distance),
    "barnes": Method(BarnesSettings, barnes),
    "mean_field": Method(MeanFieldSettings, mean_field),
    "range_dependent": Method(RangeSettings, range_dependent, reads=("radars_m",)),
}
# Methods that use only the nearest gauges can say how near, which speeds up the held-out scores.
_REACHES = {"kriging": Method(KrigingSettings, reach_m)}


def tiers_of(job: Job) -> list[Tier]:
    return [Tier(**tier) for tier in job.settings["tiers"]]


def cascade_of(job: Job) -> Cascade | None:
    """None if no adjusting gauge has a value near the job's time."""
    if not job.details["adjusters"]:
        return None
    section, tiers = job.settings["adjustment"], tiers_of(job)
    lon, lat = np.reshape(job.details["radars"], (-1, 2)).T
    recipe = Recipe(
        tiers=tiers,
        adjusters=[_bound(METHODS[tier.method], section) for tier in tiers],
        limits=AdjustmentSettings(**{key: section[key] for key in AdjustmentSettings.model_fields}),
        min_availability=job.settings["min_availability"],
        radars_m=np.column_stack(Grid(**job.settings["grid"]).project(lon, lat)),
        reach_m=_bound(reach, section) if (reach := _REACHES.get(tiers[-1].method)) else None,
    )
    networks = [
        observed_network(job, f"adjuster {number}", about)
        for number, about in enumerate(job.details["adjusters"])
    ]
    return Cascade(GaugePool(networks), recipe)


def _bound(method: Method[Result], section: dict[str, Any]) -> Callable[..., Result]:
    """A mean-field tier before another method shares only the common settings with it."""
    return method.bind({k: v for k, v in section.items() if k in method.settings.model_fields})
