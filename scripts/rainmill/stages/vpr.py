"""Fit the vertical profile of reflectivity, and extrapolate each gate to the ground."""

import numpy as np

from rainmill.methods.melting_layer import MOMENTS
from rainmill.methods.vpr import VprSettings, fitted_vpr
from rainmill.model.settings import Method
from rainmill.model.units import Field, Integers
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.layer_file import write_layer
from rainmill.store.layer_packing import COUNTS_PER_DB

METHODS = {"fitted": Method(VprSettings, fitted_vpr, MOMENTS)}


def run(job: Job) -> None:
    with RadarDay(job) as day, write_layer(job) as layer:
        for step_s, volume, correct in day.volumes_for("vpr", METHODS):
            settings = day.settings_at(step_s)
            sweeps, findings = correct(
                volume.sweeps, settings["altitude_m"], day.freezing_level(step_s)[0]
            )
            layer.write("classes", [own.column_classes for own in sweeps])
            layer.write("sectors", [own.sectors for own in sweeps])
            layer.write("rings", [own.rings for own in sweeps])
            tables_db = (np.array([own.correction_db, own.uncertainty_db]) for own in sweeps)
            layer.write("tables", list(map(_packed, tables_db)))
            is_fitted = any(sweep.correction_db.any() for sweep in sweeps)
            records = [{"method": settings["vpr"]["method"] if is_fitted else "none"}] * len(sweeps)
            layer.end_volume(step_s, sweeps=records, findings=findings)


def _packed(values_db: Field) -> Integers:
    return np.asarray(np.rint(np.minimum(values_db, 200) * COUNTS_PER_DB), np.int16)
