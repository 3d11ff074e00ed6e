"""The clutter tests that need more than one sweep."""

from collections.abc import Sequence

import numpy as np

from rainmill.methods.clutter.detection import FUZZY, Clutter
from rainmill.methods.clutter.ground_echoes import GroundEchoSettings, Verdict, find_ground_echoes
from rainmill.model.clutter_flags import GROUND
from rainmill.model.terrain import Terrain
from rainmill.model.units import NO_ECHO_DBZ
from rainmill.model.volume import Sweep, by_elevation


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


def with_ground_echoes(
    sweeps: Sequence[Sweep],
    found: Sequence[Clutter],
    terrain: Terrain | None,
    settings: GroundEchoSettings,
) -> list[Clutter]:
    """The flag marks only the gates that no other test has removed."""
    earlier = [Verdict(clutter.flags != 0, clutter.method == "fuzzy") for clutter in found]
    echoes = find_ground_echoes(sweeps, earlier, terrain, settings)
    return [
        clutter._replace(flags=clutter.flags | (is_ground & ~verdict.is_removed) * np.uint8(GROUND))
        for clutter, verdict, is_ground in zip(found, earlier, echoes, strict=True)
    ]
