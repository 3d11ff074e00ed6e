"""Correct a loss that grows evenly with range."""

from typing import Annotated

import numpy as np

from rainmill.model.settings import Method, Settings, setting
from rainmill.model.units import Field, add_to_echo
from rainmill.model.volume import Sweep
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.radar.declaration import PolarStage, Radar
from rainmill.stages.radar.layers import Fields, Record
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Span
from rainmill.stages.section import Section
from rainmill.store.layer_file import LayerWriter
from rainmill.store.layer_packing import COUNTS_PER_DB, pack_loss


class LinearSettings(Settings):
    loss_db_km: float = setting(0.016, "The two-way loss.", unit="dB/km", source="ours", ge=0, le=1)


def linear_loss_db(sweep: Sweep, settings: LinearSettings) -> Field:
    return np.broadcast_to(settings.loss_db_km * sweep.range_m / 1000, sweep.shape)


LINEAR = Method(LinearSettings, linear_loss_db, phrase="{loss_db_km:g} dB/km")
METHODS = MethodTable("range_loss", linear=f"{__name__}:LINEAR")
SECTION: Section[Choice] = Section(METHODS, is_off_by_default=True)


class RangeSpan(Span):
    range_loss: Annotated[Choice, METHODS]


def plan(radar: Radar) -> RangeSpan:
    return RangeSpan(range_loss=radar.choice(SECTION))


def find_loss(day: RadarDay[RangeSpan], layer: LayerWriter) -> None:
    for step_s, volume, estimate in day.volumes_for("range_loss"):
        losses = [pack_loss(estimate(sweep)) for sweep in volume.sweeps]
        layer.write("rises", losses)
        layer.end_volume(step_s, sweeps=[{"method": estimate.method}] * len(losses))


def correct_loss(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    loss_db = np.cumsum(stored["rises"], axis=1, dtype=np.float32) / np.float32(COUNTS_PER_DB)
    return sweep.with_moments(DBZH=add_to_echo(sweep.dbz, loss_db), RANGE_CORRECTION=loss_db)


STAGE = PolarStage(
    "range_loss",
    find_loss,
    section=SECTION,
    span=RangeSpan,
    plan=plan,
    apply=correct_loss,
    fields=("rises",),
    correction="RANGE_CORRECTION",
    sentence="The loss with range was taken as {}.",
)
