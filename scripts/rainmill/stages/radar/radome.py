"""Estimate the loss in the wet radome, for each volume of one radar and day."""

import math
from typing import Annotated, Any

import numpy as np

from rainmill.methods.attenuation.radome import DryTargets, RadomeSettings, near_part
from rainmill.model.sector import Sector
from rainmill.model.settings import part_of
from rainmill.model.units import add_to_echo
from rainmill.model.volume import Sweep
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.radar.declaration import PolarStage, Radar
from rainmill.stages.radar.layers import Fields, Record
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Span
from rainmill.stages.section import Section
from rainmill.store.layer_file import LayerWriter

METHODS = MethodTable(
    "radome",
    clutter_targets="attenuation.radome:CLUTTER_TARGETS",
)
SECTION: Section[Choice] = Section(METHODS, is_off_by_default=True)
_UNKNOWN = "the radome's loss is not corrected in scans in which no target can be seen"


class RadomeSpan(Span):
    radome: Annotated[Choice, METHODS]
    targets: dict[str, Any]
    """The fields of `DryTargets`, once they are found."""


def plan(radar: Radar) -> RadomeSpan:
    if radar.sections["attenuation"].is_on:
        radar.note("the rain up to the radome's targets is corrected twice, as attenuation too.")
    return RadomeSpan(radome=radar.choice(SECTION), targets={})


def find_loss(day: RadarDay[RadomeSpan], layer: LayerWriter) -> None:
    steps_s = [t for t in day.manifest if day.settings_at(t) and day.span_at(t).targets]
    for step_s, volume, choice in day.volumes_for("radome", moments=("TH",), steps_s=steps_s):
        settings, targets = part_of(choice, RadomeSettings), day.span_at(step_s).targets
        dry = DryTargets._make(np.array(targets[name]) for name in DryTargets._fields)
        sweep = min(volume.sweeps, key=lambda s: abs(s.elevation_deg - dry.elevation_deg))
        is_known = not math.isnan(loss_db := choice(near_part(sweep, settings), dry))
        record = {
            "method": choice.method if is_known else "none",
            "loss_db": loss_db if is_known else 0,
            "sector": settings.sector and settings.sector.model_dump(),
        }
        layer.end_volume(
            step_s,
            sweeps=[record] * len(volume.sweeps),
            findings={"radome_loss_db": round(loss_db, 2) if is_known else None},
            remarks=[] if is_known else [_UNKNOWN],
        )


def correct_loss(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    rays = Sector(**record["sector"]).holds(sweep.azimuth_deg) if record["sector"] else True
    loss_db = np.zeros(sweep.shape, np.float32)
    loss_db[rays] = record["loss_db"]
    return sweep.with_moments(DBZH=add_to_echo(sweep.dbz, loss_db), RADOME=loss_db)


STAGE = PolarStage(
    "radome",
    find_loss,
    reads=("volumes", "radome_targets"),  # its targets are clutter, so no layer is applied
    section=SECTION,
    span=RadomeSpan,
    plan=plan,
    apply=correct_loss,
    correction="RADOME",
    sentence="The loss in the wet radome was taken from {}.",
)
