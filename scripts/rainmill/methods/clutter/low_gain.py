"""The gradient filters for a radar that reads low. It is ours.

Their limits in dBZ act before the calibration, which is fitted to what they leave. But a receiver
that reads low does so for its own noise too, and that is known by then.
"""

import math

from rainmill.methods.clutter.detection import (
    STATIC_MAP,
    Clutter,
    FillingSettings,
    gradient_clutter,
)
from rainmill.model.settings import Method
from rainmill.model.units import add_to_echo
from rainmill.model.volume import Sweep

NOISE_POWER = "NOISE_POWER"
"""The moment with the measured noise level: one value of Z over the squared range in m."""


def gradient_clutter_at_usual_gain(sweep: Sweep, settings: FillingSettings) -> Clutter:
    """The sweep is raised until its noise is the usual, filtered, and lowered again."""
    if not (gain_db := _lacking_gain_db(sweep, settings.gradients.usual_noise_at_1km_dbz)):
        return gradient_clutter(sweep, settings)
    raised = {"DBZH": add_to_echo(sweep.dbz, gain_db)}
    if STATIC_MAP in sweep.moments:
        raised[STATIC_MAP] = sweep.moments[STATIC_MAP] * 10 ** (gain_db / 10)
    found = gradient_clutter(sweep.with_moments(**raised), settings)
    if found.filled_dbz is None:
        return found
    return found._replace(filled_dbz=add_to_echo(found.filled_dbz, -gain_db))


def _lacking_gain_db(sweep: Sweep, usual_noise_at_1km_dbz: float | None) -> float:
    """More noise than usual may just be a poor receiver, so it is no reason to remove more."""
    power = float(sweep.moments.get(NOISE_POWER, 0))
    if usual_noise_at_1km_dbz is None or power <= 0:
        return 0.0
    return max(usual_noise_at_1km_dbz - 10 * math.log10(power * 1000**2), 0.0)


GRADIENTS = Method(
    FillingSettings,
    gradient_clutter_at_usual_gain,
    phrase="texture, spike, ring and speckle filters (after Burgemeister et al. 2024)",
)
