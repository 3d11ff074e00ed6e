"""Echoes of the ground and the sea, found without polarimetry. The tests and limits are ours."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from rainmill.methods.clutter.echo_aloft import EchoAloft
from rainmill.methods.clutter.ground_evidence import FLOOR_DBZ, ground_evidence
from rainmill.methods.clutter.result import Clutter
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.clutter_flags import GROUND
from rainmill.model.settings import Settings, setting
from rainmill.model.sweeps import by_geometry
from rainmill.model.terrain import Terrain
from rainmill.model.units import Field, Mask
from rainmill.model.volume import Sweep

_MAX_HEIGHT_M = 5000.0
_MAX_DUCTED_DEG = 1.5  # a lower beam can be bent to the ground at any range
_MIN_BEAMS_APART = 0.7
# Multiples of `min_evidence`.
_BESIDE_CLUTTER, _DOUBTFUL, _AGAINST_POLARIMETRY = 0.5, 0.3, 2.0


class GroundEchoSettings(Settings):
    enabled: bool = setting(True, "Whether these tests run.")
    min_evidence: float = setting(
        1.0,
        "The sum of the tests' evidence that removes a gate. A higher one spares more.",
        source="ours",
        gt=0,
    )


class Verdict(NamedTuple):
    """What the other tests have made of a sweep."""

    is_removed: Mask
    is_polarimetric: bool = False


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


def find_ground_echoes(
    sweeps: Sequence[Sweep],
    earlier: Sequence[Verdict],
    terrain: Terrain | None,
    settings: GroundEchoSettings,
) -> list[Mask]:
    """For sweeps by rising elevation.

    They are judged from the top down. A doubtful gate does not vouch for the one under it, or a
    mountain's peak would pass for rain over its foot.
    """
    aloft, found = EchoAloft(sweeps), []
    waiting: list[tuple[Sweep, Mask]] = []
    for sweep, verdict in zip(reversed(sweeps), reversed(earlier), strict=True):
        clear_deg = sweep.elevation_deg + _MIN_BEAMS_APART * sweep.beamwidth_deg
        while waiting and waiting[0][0].elevation_deg >= clear_deg:
            aloft.add(*waiting.pop(0))
        is_ground, is_doubtful = np.zeros(sweep.shape, bool), verdict.is_removed.copy()
        needed = settings.min_evidence * (_AGAINST_POLARIMETRY if verdict.is_polarimetric else 1)
        if gates := _gates_near_ground(sweep):
            evidence = ground_evidence(sweep, gates, aloft, terrain)
            has_echo = sweep.dbz[:, :gates] > FLOOR_DBZ
            is_ground[:, :gates] = has_echo & _with_edges(evidence, needed)
            is_doubtful[:, :gates] |= has_echo & (evidence > _DOUBTFUL * needed)
        found.append(is_ground)
        waiting.append((sweep, is_doubtful))
    return found[::-1]


@by_geometry
def _gates_near_ground(sweep: Sweep) -> int:
    if sweep.elevation_deg <= _MAX_DUCTED_DEG:
        return sweep.gate_count
    heights_m = height_above_antenna_m(sweep.range_m, sweep.elevation_deg)
    return int(np.count_nonzero(heights_m < _MAX_HEIGHT_M))


def _with_edges(evidence: Field, min_evidence: float) -> Mask:
    """Beside clutter, less evidence is enough."""
    around = np.pad(evidence >= min_evidence, ((1, 1), (0, 0)), "wrap").view(np.uint8)
    is_near = cv2.dilate(around, np.ones((3, 3), np.uint8))[1:-1].view(bool)
    return np.asarray(is_near & (evidence >= _BESIDE_CLUTTER * min_evidence))
