"""Where hail inflates the reflectivity. The limits are ours."""

import numpy as np

from rainmill.methods.rain.phase_relations import ramp
from rainmill.model.units import Field
from rainmill.model.volume import Sweep

_SURE_DBZ, _POSSIBLE_DBZ = (52.0, 57.0), (45.0, 50.0)
_ROUND_ZDR_DB = 1.0, 0.5  # rain of that strength has flat drops, and hail tumbles
_MIXED_RHOHV = 0.94, 0.90
_ZDR_IS_SOUND_DEG = 30.0, 15.0  # behind a storm, too little of ZDR's loss is given back


def hail_share(sweep: Sweep, risen_deg: Field) -> Field:
    """From 0 to 1: echo too strong for rain, or strong echo whose ZDR or RHOHV is too low for it.

    `risen_deg` is the phase shift on the way to each gate.
    """
    sign: Field = np.zeros(sweep.shape, np.float32)
    if "ZDR" in sweep.moments:
        sign = ramp(sweep.moments["ZDR"], *_ROUND_ZDR_DB) * ramp(risen_deg, *_ZDR_IS_SOUND_DEG)
    if "RHOHV" in sweep.moments:
        sign = np.maximum(sign, ramp(sweep.moments["RHOHV"], *_MIXED_RHOHV))
    return np.maximum(ramp(sweep.dbz, *_SURE_DBZ), sign * ramp(sweep.dbz, *_POSSIBLE_DBZ))
