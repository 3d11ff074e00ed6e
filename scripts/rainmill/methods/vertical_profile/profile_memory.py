"""What the volumes of the last while say about the vertical profile."""

from collections import deque
from typing import NamedTuple

from rainmill.methods.vertical_profile.profile_ratios import Ratios, pooled

_HALVINGS = 3  # of a volume's weight, before it is forgotten


class Sighting(NamedTuple):
    """One volume."""

    time_s: int
    by_class: dict[int, Ratios]
    melting_peak_m: float | None
    """Above the antenna, if the polarimetric moments show a melting layer."""
    has_bright_band: bool
    lowest_peak_m: float


class ProfileMemory:
    """A sighting depends on its own volume alone, so nothing older than `span_s` has any effect."""

    def __init__(self) -> None:
        self._sightings: deque[Sighting] = deque()
        self._span_s = 0.0

    def add(self, sighting: Sighting, span_s: float) -> None:
        """In the order of time."""
        self._sightings.append(sighting)
        self._span_s = span_s
        while sighting.time_s - self._sightings[0].time_s > span_s:
            self._sightings.popleft()

    def ratios(self, weight_by_class: dict[int, float]) -> Ratios:
        now_s, half_life_s = self._sightings[-1].time_s, max(self._span_s, 1) / _HALVINGS
        return pooled(
            (seen.by_class[kind], weight * 0.5 ** ((now_s - seen.time_s) / half_life_s))
            for seen in self._sightings
            for kind, weight in weight_by_class.items()
        )

    @property
    def lowest_peak_m(self) -> float:
        return max(seen.lowest_peak_m for seen in self._sightings)

    @property
    def has_bright_band(self) -> bool:
        return any(seen.has_bright_band for seen in self._sightings)

    @property
    def melting_peak_m(self) -> float | None:
        """The mean of those that were detected."""
        peaks_m = [s.melting_peak_m for s in self._sightings if s.melting_peak_m is not None]
        return sum(peaks_m) / len(peaks_m) if peaks_m else None
