"""Fit the vertical profile of reflectivity, and extrapolate each gate to the ground."""

from collections.abc import Iterator, Sequence

import numpy as np

from rainmill.methods.melting_layer import MOMENTS
from rainmill.methods.profile_memory import ProfileMemory
from rainmill.methods.vpr import Scene, VprResult, VprSettings, pooled_vpr
from rainmill.model.settings import Method
from rainmill.model.units import Field, Integers
from rainmill.stages.freezing_level import expected_level
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.layer_file import write_layer
from rainmill.store.layer_packing import COUNTS_PER_DB

METHODS = {"fitted": Method(VprSettings, pooled_vpr, MOMENTS)}


def run(job: Job) -> None:
    memory = ProfileMemory()
    if before := job.details.get("before"):
        with RadarDay(job.part(0, before)) as evening:
            for _ in _corrections(evening, memory, before["steps_s"]):
                pass  # they only fill the memory
    with RadarDay(job) as day, write_layer(job) as layer:
        for step_s, result in _corrections(day, memory):
            sweeps, findings = result
            layer.write("classes", [sweep.column_classes for sweep in sweeps])
            layer.write("sectors", [sweep.sectors for sweep in sweeps])
            layer.write("rings", [sweep.rings for sweep in sweeps])
            tables_db = (np.array([sweep.correction_db, sweep.uncertainty_db]) for sweep in sweeps)
            layer.write("tables", list(map(_packed, tables_db)))
            records = [{"method": result.method}] * len(sweeps)
            layer.end_volume(step_s, sweeps=records, findings=findings)


def _corrections(
    day: RadarDay, memory: ProfileMemory, steps_s: Sequence[int] | None = None
) -> Iterator[tuple[int, VprResult]]:
    for step_s, volume, correct in day.volumes_for("vpr", METHODS, steps_s=steps_s):
        scene = Scene(step_s, day.settings_at(step_s)["altitude_m"], expected_level(day, step_s))
        yield step_s, correct(volume.sweeps, scene, memory)


def _packed(values_db: Field) -> Integers:
    return np.asarray(np.rint(np.minimum(values_db, 200) * COUNTS_PER_DB), np.int16)
