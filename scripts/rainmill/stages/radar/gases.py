"""Correct the loss in gases, as far as the radar's processor has not."""

from typing import Annotated

import numpy as np

from rainmill.methods.attenuation.gases import GasSettings, gas_loss_db
from rainmill.model.settings import part_of
from rainmill.model.sweeps import layouts
from rainmill.model.units import add_to_echo
from rainmill.model.volume import Sweep
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.radar.declaration import PolarStage, Radar
from rainmill.stages.radar.layers import Fields, Record
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Span
from rainmill.stages.section import Section
from rainmill.store.layer_file import LayerWriter

METHODS = MethodTable("gases", standard="attenuation.gases:STANDARD")
SECTION: Section[Choice] = Section(METHODS)
_UNKNOWN = (
    "gases are not corrected where a file states no rate, or one that may be for one way: "
    "set gases: {corrected_db_km: ...}"
)


class GasSpan(Span):
    gases: Annotated[Choice, METHODS]
    band: str


def plan(radar: Radar) -> GasSpan | None:
    settings = part_of(choice := radar.choice(SECTION), GasSettings)
    is_stated = settings.use_file_rate and "gas_correction_db_km" in radar.files.receiver_facts
    is_known = is_stated or settings.corrected_db_km is not None
    return GasSpan(gases=choice, band=radar.band or "C") if is_known else None


def find_rates(day: RadarDay[GasSpan], layer: LayerWriter) -> None:
    for step_s, volume, choice in day.volumes_for("gases"):
        band, rates = day.span_at(step_s).band, list(map(choice, layouts(volume.sweeps)))
        records = [
            {"method": "none" if rate is None else choice.method, "db_km": rate, "band": band}
            for rate in rates
        ]
        layer.end_volume(step_s, sweeps=records, remarks=[_UNKNOWN] * (None in rates))


def correct_loss(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    """A constant rate adds too much to a beam that climbs, so the correction can be negative."""
    if record["db_km"] is None:
        return sweep
    left_db = gas_loss_db(sweep.range_m, sweep.elevation_deg, record["band"])
    left_db = np.asarray(left_db - record["db_km"] * sweep.range_m / 1000, np.float32)
    return sweep.with_moments(
        DBZH=add_to_echo(sweep.dbz, left_db), GASES_CORRECTION=np.broadcast_to(left_db, sweep.shape)
    )


STAGE = PolarStage(
    "gases",
    find_rates,
    section=SECTION,
    span=GasSpan,
    plan=plan,
    apply=correct_loss,
    correction="GASES_CORRECTION",
    sentence="The radar's correction for gases was brought to {}.",
)
