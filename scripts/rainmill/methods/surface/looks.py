"""When a volume saw the ground. Each scan of its lowest elevation is one look."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rainmill.methods.quality import height_quality, range_quality
from rainmill.methods.surface.gate_quality import SurfaceSettings
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.sweeps import by_geometry
from rainmill.model.units import Field
from rainmill.model.volume import Sweep, by_elevation

_MIN_APART_S = 60.0  # closer turns are one look, such as those of a split cut
_RINGS = (np.arange(50) + 0.5) / 50  # as shares of the range


class Look(NamedTuple):
    time_s: float
    numbers: list[int]
    """Of its sweeps, by rising elevation."""


def looks_of(sweeps: Sequence[Sweep]) -> list[Look]:
    """In the order of time. Each sweep belongs to one look, so that none is used when it is stale.

    An elevation that is scanned as often as the lowest goes round with it, and any other joins
    the look that is nearest in time.
    """
    lowest, *higher = (_passes(sweeps, turns) for turns in by_elevation(sweeps))
    lowest_s = np.array([sweeps[turns[0]].time_s for turns in lowest])
    for passes in higher:
        for number, turns in enumerate(passes):
            nearest = int(np.abs(lowest_s - sweeps[turns[0]].time_s).argmin())
            lowest[number if len(passes) == len(lowest) else nearest] += turns
    return sorted(Look(_time_of_map_s([sweeps[n] for n in look]), sorted(look)) for look in lowest)


def _passes(sweeps: Sequence[Sweep], turns: list[int]) -> list[list[int]]:
    turns = sorted(turns, key=lambda number: sweeps[number].time_s)
    passes = [turns[:1]]
    for earlier, later in pairwise(turns):
        if sweeps[later].time_s - sweeps[earlier].time_s >= _MIN_APART_S:
            passes.append([])
        passes[-1].append(later)
    return passes


def _time_of_map_s(sweeps: Sequence[Sweep]) -> float:
    """The mean of the sweeps' times, weighted by about how much of the well-seen map each makes."""
    max_range_m = max(sweep.max_range_m for sweep in sweeps)
    quality = np.array([_usual_quality(sweep, max_range_m) for sweep in sweeps])
    shares = quality / quality.sum(axis=0)
    first_s = sweeps[0].time_s
    after_s = [sweep.time_s - first_s for sweep in sweeps]
    return first_s + float(np.average(after_s, weights=shares @ (_RINGS * quality.max(axis=0))))


@by_geometry
def _usual_quality(sweep: Sweep, max_range_m: float) -> Field:
    range_m, usual = _RINGS * max_range_m, SurfaceSettings()
    rise_m = np.maximum(height_above_antenna_m(range_m, sweep.elevation_deg), 0)
    quality = height_quality(usual.mast_height_m + rise_m, usual.quality)
    quality *= range_quality(range_m, sweep.max_range_m, usual.quality)
    return np.maximum(quality, 1e-12)
