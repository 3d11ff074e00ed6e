"""Fit the vertical profile of reflectivity, and extrapolate each gate to the ground."""

from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np

from rainmill.methods.stored_corrections import add_by_class
from rainmill.methods.vertical_profile.profile_memory import ProfileMemory
from rainmill.methods.vertical_profile.profile_ratios import MIN_ELEVATIONS
from rainmill.methods.vertical_profile.vpr import Scene, VprResult, VprSettings
from rainmill.model.units import Field, Integers, add_to_echo
from rainmill.model.volume import Sweep
from rainmill.stages.declaration import LAYERS_BEFORE, Cost
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.radar.declaration import PolarStage, Radar
from rainmill.stages.radar.freezing_level import expected_level
from rainmill.stages.radar.layers import Fields, Record
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import WithLevel
from rainmill.stages.section import Section
from rainmill.store.layer_file import LayerWriter
from rainmill.store.layer_packing import COUNTS_PER_DB

METHODS = MethodTable(
    "vpr",
    "polar:vpr_method",
    fitted="vertical_profile.vpr:FITTED",
)
SECTION: Section[Choice] = Section(METHODS)


class VprSpan(WithLevel):
    vpr: Annotated[Choice, METHODS]

    @property
    def memory_s(self) -> float:
        return 60 * self.vpr.memory_minutes if isinstance(self.vpr, VprSettings) else 0


def plan(radar: Radar) -> VprSpan | None:
    choice, altitude_m = radar.choice(SECTION), radar.site["altitude_m"]
    if isinstance(choice, VprSettings) and radar.files.most_elevations < MIN_ELEVATIONS:
        return None
    return VprSpan(vpr=choice, altitude_m=altitude_m, level_is_assumed=radar.level_is_assumed)


def fit_profiles(day: RadarDay[VprSpan], layer: LayerWriter) -> None:
    memory = ProfileMemory()
    if before := day.job.details.get("before"):
        with RadarDay(day.job.part(0, before), kind=VprSpan) as evening:
            for _ in _corrections(evening, memory, before["steps_s"]):
                pass  # they only fill the memory
    for step_s, result in _corrections(day, memory):
        if not isinstance(result, VprResult):  # a plain function corrects gate by gate
            layer.write("correction", list(map(_packed, result)))
            records = [{"method": day.span_at(step_s).vpr.method}] * len(result)
            layer.end_volume(step_s, sweeps=records)
            continue
        sweeps, findings = result
        layer.write("classes", [sweep.column_classes for sweep in sweeps])
        layer.write("sectors", [sweep.sectors for sweep in sweeps])
        layer.write("rings", [sweep.rings for sweep in sweeps])
        tables_db = (np.array([sweep.correction_db, sweep.uncertainty_db]) for sweep in sweeps)
        layer.write("tables", list(map(_packed, tables_db)))
        records = [{"method": result.method}] * len(sweeps)
        layer.end_volume(step_s, sweeps=records, findings=findings, snow=result.snow)


def bring_to_ground(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    if "correction" in stored:
        added_db = np.asarray(stored["correction"] / COUNTS_PER_DB, np.float32)
        return sweep.with_moments(DBZH=add_to_echo(sweep.dbz, added_db), VPR=added_db)
    if not stored["tables"].any():
        return sweep
    places = stored["classes"], stored["sectors"], stored["rings"]
    tables_db = stored["tables"] / COUNTS_PER_DB
    correction_db, uncertainty_db = add_by_class(sweep.dbz, *places, tables_db)
    return sweep.with_moments(VPR=correction_db, VPR_UNCERTAINTY=uncertainty_db)


def _corrections(
    day: RadarDay[VprSpan], memory: ProfileMemory, steps_s: Sequence[int] | None = None
) -> Iterator[tuple[int, VprResult | list[Field]]]:
    for step_s, volume, correct in day.volumes_for("vpr", steps_s=steps_s):
        scene = Scene(step_s, day.span_at(step_s).altitude_m, expected_level(day, step_s))
        yield step_s, correct(volume.sweeps, scene, memory)


def _packed(values_db: Field) -> Integers:
    return np.asarray(np.rint(np.minimum(values_db, 200) * COUNTS_PER_DB), np.int16)


STAGE = PolarStage(
    "vpr",
    fit_profiles,
    reads=("volumes", LAYERS_BEFORE, "freezing_level"),
    section=SECTION,
    span=VprSpan,
    plan=plan,
    apply=bring_to_ground,
    fields=("sectors", "rings", "classes", "tables", "correction"),
    correction="VPR",
    cost=Cost(0.01, 0.015),
    sentence="The vertical profile of reflectivity was corrected with {}.",
)
