"""The pairs with micro rain radars before the radar is calibrated."""

from rainmill.stages.declaration import LAYERS_BEFORE, Stage
from rainmill.stages.instruments.mrr_pairs import run

STAGE = Stage(
    "calibration_pairs",
    run,
    "radar day",
    reads=("volumes", LAYERS_BEFORE, "alignment", "profiles"),
    files=(".npz",),
)
