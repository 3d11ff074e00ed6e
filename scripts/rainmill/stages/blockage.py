"""Work out what terrain and known obstacles take from each beam."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from rainmill.methods.blockage import BlockageSettings, blockage_loss_db
from rainmill.model.lazy_sweeps import layouts
from rainmill.model.settings import Method
from rainmill.model.terrain import Terrain
from rainmill.model.units import Field
from rainmill.model.volume import Sweep
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.layer_file import write_layer
from rainmill.store.layer_packing import pack_loss

METHODS = {"geometric": Method(BlockageSettings, blockage_loss_db)}


def run(job: Job) -> None:
    @lru_cache(maxsize=40)
    def packed(geometry: _Geometry, estimate: Callable[..., Field], terrain: Terrain | None) -> Any:
        loss_db = estimate(geometry.sweep, terrain)
        usable_db = np.maximum.accumulate(np.nan_to_num(loss_db, posinf=0), axis=1)
        rises = pack_loss(usable_db)
        return rises if rises.any() else rises[:, :1], np.isfinite(loss_db).sum(axis=1)

    with RadarDay(job) as day, write_layer(job) as layer:
        for step_s, volume, estimate in day.volumes_for("blockage", METHODS):
            section, terrain = day.settings_at(step_s)["blockage"], day.terrain_at(step_s)
            sweeps = layouts(volume.sweeps)
            found = [packed(_geometry(sweep), estimate, terrain) for sweep in sweeps]
            layer.write("loss_rises", [rises for rises, _ in found])
            layer.write("clear_gates", [gates for _, gates in found])
            masked = (int((s.range_m < section["min_range_m"]).sum()) for s in sweeps)
            records = [{"method": section["method"], "masked_gates": gates} for gates in masked]
            layer.end_volume(step_s, sweeps=records)


@dataclass(frozen=True)
class _Geometry:
    """Equal for sweeps that are blocked alike, as most of a day's are."""

    key: tuple[object, ...]
    sweep: Sweep = field(compare=False)


def _geometry(sweep: Sweep) -> _Geometry:
    axes = (axis.tobytes() for axis in (sweep.azimuth_deg, sweep.ray_elevation_deg, sweep.range_m))
    return _Geometry((*axes, sweep.elevation_deg, sweep.beamwidth_deg), replace(sweep, moments={}))
