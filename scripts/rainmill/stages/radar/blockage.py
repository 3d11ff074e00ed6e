"""Work out what terrain and known obstacles take from each beam."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Annotated, Any

import numpy as np

from rainmill.methods.attenuation.blockage import BlockageSettings
from rainmill.methods.stored_corrections import add_loss
from rainmill.model.sweeps import layouts
from rainmill.model.terrain import Terrain
from rainmill.model.volume import Sweep
from rainmill.stages.declaration import LAYERS_BEFORE, Cost
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.radar.declaration import PolarStage, Radar
from rainmill.stages.radar.layers import Fields, Record
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Located
from rainmill.stages.section import Section
from rainmill.store.layer_file import LayerWriter
from rainmill.store.layer_packing import COUNTS_PER_DB, pack_loss

METHODS = MethodTable(
    "blockage",
    geometric="attenuation.blockage:GEOMETRIC",
)
SECTION: Section[Choice] = Section(METHODS)


class BlockageSpan(Located):
    blockage: Annotated[Choice, METHODS]


def plan(radar: Radar) -> BlockageSpan | None:
    choice = radar.choice(SECTION)
    is_idle = isinstance(choice, BlockageSettings) and not (choice.sectors or choice.min_range_m)
    return (
        None if is_idle and not radar.has_terrain else BlockageSpan(blockage=choice, **radar.site)
    )


def find_blockage(day: RadarDay[BlockageSpan], layer: LayerWriter) -> None:
    @lru_cache(maxsize=40)
    def packed(geometry: _Geometry, terrain: Terrain | None) -> Any:
        loss_db = geometry.estimate(geometry.sweep, terrain)
        usable_db = np.maximum.accumulate(np.nan_to_num(loss_db, posinf=0), axis=1)
        rises = pack_loss(usable_db)
        return rises if rises.any() else rises[:, :1], np.isfinite(loss_db).sum(axis=1)

    for step_s, volume, choice in day.volumes_for("blockage"):
        sweeps = layouts(volume.sweeps)
        found = [packed(_geometry(sweep, choice), day.terrain_at(step_s)) for sweep in sweeps]
        layer.write("loss_rises", [rises for rises, _ in found])
        layer.write("clear_gates", [gates for _, gates in found])
        masked = (int((s.range_m < getattr(choice, "min_range_m", 0)).sum()) for s in sweeps)
        records = [{"method": choice.method, "masked_gates": gates} for gates in masked]
        layer.end_volume(step_s, sweeps=records)


def correct_blockage(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    loss_db = add_loss(sweep.dbz, stored["loss_rises"], 1 / COUNTS_PER_DB)
    is_blocked = np.arange(sweep.gate_count) >= stored["clear_gates"][:, None]
    sweep.dbz[is_blocked], loss_db[is_blocked] = np.nan, np.inf
    sweep.dbz[:, : record.get("masked_gates", 0)] = np.nan
    return sweep.with_moments(BLOCKAGE=loss_db)


@dataclass(frozen=True)
class _Geometry:
    """Equal for sweeps that are blocked alike, as most of a day's are."""

    key: tuple[object, ...]
    sweep: Sweep = field(compare=False)
    estimate: Choice = field(compare=False)


def _geometry(sweep: Sweep, choice: Choice) -> _Geometry:
    axes = (axis.tobytes() for axis in (sweep.azimuth_deg, sweep.ray_elevation_deg, sweep.range_m))
    key = *axes, sweep.elevation_deg, sweep.beamwidth_deg, id(choice)
    return _Geometry(key, replace(sweep, moments={}), choice)


STAGE = PolarStage(
    "blockage",
    find_blockage,
    reads=("volumes", LAYERS_BEFORE, "terrain"),
    section=SECTION,
    span=BlockageSpan,
    plan=plan,
    apply=correct_blockage,
    fields=("loss_rises", "clear_gates"),
    correction="BLOCKAGE",
    cost=Cost(0.02, 0.01),
    sentence="Beam blockage was corrected {}.",
)
