"""What every clutter method gives, and the moments that the stage hands to it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rainmill.model.clutter_flags import FLAGS
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers, Mask
from rainmill.model.volume import Sweep, by_elevation

RADAR_FLAG, SPECKLE, SPOKE, FUZZY, CCOR, STATIONARY = list(FLAGS.values())[:6]
STATIC_MAP = "STATIC_MAP"
"""The moment with the Z that a static clutter map has taken from a sweep."""
NOISE_POWER = "NOISE_POWER"
"""The moment with the measured noise level: one value of Z over the squared range in m."""


class Clutter(NamedTuple):
    flags: Integers
    """Per gate, the sum of the flags of the tests that fired. 0 is a gate to keep."""
    quality: Field | None
    """Q_C Q_F, if the sweep has the moments for either."""
    method: str
    filled_dbz: Field | None = None
    """The reflectivity, if the method puts something in the place of what it removes."""
    gates_by_test: dict[str, int] | None = None


def mark(flags: Integers, gates: Mask, flag: int) -> None:
    flags |= gates.view(np.uint8) * np.uint8(flag)


def with_verdicts_of_twins(sweeps: Sequence[Sweep], found: Sequence[Clutter]) -> list[Clutter]:
    """A sweep without a fuzzy score takes that of the nearest turn at its elevation which has one.

    Else what is removed from one turn would come back through the other, as in NEXRAD's split cuts.
    """
    completed = list(found)
    for turns in by_elevation(sweeps):
        scored = [n for n in turns if found[n].method == "fuzzy"]
        for n in turns:
            if scored and found[n].method == "single_pol":
                _, twin = min((abs(sweeps[t].time_s - sweeps[n].time_s), t) for t in scored)
                completed[n] = _with_verdict(sweeps[n], found[n], sweeps[twin], found[twin])
    return completed


def _with_verdict(sweep: Sweep, clutter: Clutter, twin: Sweep, verdict: Clutter) -> Clutter:
    rays, gates, is_covered = twin.gates_over(sweep.azimuth_deg[:, None], sweep.distance_m)
    is_judged = is_covered & (sweep.dbz > NO_ECHO_DBZ)
    flags = clutter.flags | verdict.flags[rays, gates] & is_judged * np.uint8(FUZZY)
    quality = np.ones(sweep.shape, np.float32) if clutter.quality is None else clutter.quality
    if verdict.quality is not None:
        quality = np.where(is_judged, np.minimum(quality, verdict.quality[rays, gates]), quality)
    return Clutter(flags, quality, "fuzzy")
