"""Calibrate a radar's ZDR by its own readings, between two maintenance dates."""

from rainmill.stages.calibration.self_calibration import run
from rainmill.stages.declaration import Stage

STAGE = Stage(
    "zdr_calibration", run, "maintenance period", reads=("zdr_readings",), files=(".json",)
)
