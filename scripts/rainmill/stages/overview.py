"""What follows from the stages' declarations taken together."""

from rainmill.stages.chain import CHAIN
from rainmill.stages.declaration import ANY_BEFORE, LAYERS_BEFORE
from rainmill.stages.radar.declaration import PolarStage, RadarStage
from rainmill.stages.radar.layers import is_as_measured

RADAR_STAGES = [stage for stage in CHAIN.folder("radar") if isinstance(stage, RadarStage)]
LAYERS = tuple(stage.name for stage in RADAR_STAGES if isinstance(stage, PolarStage))
OTHER_CALIBRATIONS = ("sun_calibration", "self_calibration", "network_calibration")
"""Each can stand where `calibration` does."""


def stages_read_by(name: str) -> list[str]:
    """All that its jobs may read, in the order of the chain."""
    stage, before = CHAIN[name], list(CHAIN)[: list(CHAIN).index(name)]
    read = {*stage.reads, *(before if ANY_BEFORE in stage.reads else ())}
    if LAYERS_BEFORE in read:
        read |= {*LAYERS}.intersection(before)
    if isinstance(stage, RadarStage) and not is_as_measured(name):
        read |= {"alignment", "calibration"}.intersection(before)
        read |= {"zdr_calibration"} if "calibration" in read else set()
    read |= {*OTHER_CALIBRATIONS}.intersection(before) if "calibration" in read else set()
    return [other for other in CHAIN if other in read]
