"""Read the offset of ZDR off a day's volumes: in light rain, or straight above the radar."""

from rainmill.stages.calibration.calibration_readings import run
from rainmill.stages.declaration import LAYERS_BEFORE, Cost, Stage

STAGE = Stage(
    "zdr_readings",
    run,
    "radar day",
    reads=("volumes", LAYERS_BEFORE, "alignment", "freezing_level"),
    files=(".json",),
    cost=Cost(0.015, 0.0001),
)
