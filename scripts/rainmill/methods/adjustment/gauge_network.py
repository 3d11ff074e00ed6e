"""Gauges with the radar above them, summed over any window."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rainmill.methods.adjustment.gauge_checks import STEADILY_OFF, CheckSettings, GaugeChecks
from rainmill.model.records import Records
from rainmill.model.time import Windows
from rainmill.model.units import Field, Integers, Mask

if TYPE_CHECKING:
    from rainmill.methods.adjustment.steady_bias import SteadyBias

_TWIN_DECIMALS = 3


class Observed(NamedTuple):
    """The radar's rain at some cells over some steps."""

    total_mm: Field
    """Of the steps with data; 0 without any."""
    steps: Integers


class CheckedMonth(NamedTuple):
    span_s: tuple[int, int]
    numbers: Integers
    """Of the network's stations in `bias`, or -1."""
    bias: "SteadyBias"


@dataclass(frozen=True, eq=False)
class ObservedNetwork:
    """Both records have the same stations and span. The radar's fields: rain, quality, four."""

    gauges: Records
    radar: Records
    quality: Field
    positions_m: Field
    cells_m: Field
    """The centres of the cells above the gauges."""
    check_settings: CheckSettings
    months: Sequence[CheckedMonth] = ()

    @cached_property
    def checks(self) -> GaugeChecks:
        return GaugeChecks(self.gauges, self.radar, self.positions_m, self.check_settings)

    def faults(self, withheld: Mask | None = None) -> Records:
        """Those of `checks`, and the months in which a gauge is steadily off."""
        faults = self.checks.faults(withheld)
        for (start_s, end_s), numbers, bias in self.months:
            gone = None if withheld is None else np.isin(np.arange(bias.count), numbers[withheld])
            if (is_off := bias.is_off(gone)[numbers] & (numbers >= 0)).any():
                starts_s = np.array(faults.starts_s)[:, None]
                is_hit = (start_s <= starts_s) & (starts_s < end_s) & is_off
                faults = faults.holding(np.where(is_hit, STEADILY_OFF, faults.values))
        return faults


class GaugePool:
    """Several networks side by side. Sums are kept, since every held-out site asks for them."""

    def __init__(self, networks: Sequence[ObservedNetwork]) -> None:
        self._networks, self.step_s = networks, networks[0].radar.duration_s
        self.quality = np.concatenate([network.quality for network in networks])
        self.positions_m = np.concatenate([network.positions_m for network in networks])
        self.cells_m = np.concatenate([network.cells_m for network in networks])
        lon_lat = np.round([s[1:] for n in networks for s in n.gauges.stations], _TWIN_DECIMALS)
        self.instrument = np.unique(lon_lat, axis=0, return_inverse=True)[1].ravel()
        """The same number for one instrument that reports to several networks."""
        self.gauge_mm, self.radar = cache(self._gauge_mm), cache(self._radar)
        self.radar_quality = cache(self._radar_quality)

    def can_sum(self, windows: Windows) -> Mask:
        return np.concatenate(
            [np.full(len(n.quality), n.gauges.windows.nest_in(windows)) for n in self._networks]
        )

    def reports(self, start_s: int, end_s: int) -> Mask:
        """Whether each gauge adjusts, and has any value and any radar data in that time."""
        values = (rows_between(network.gauges, start_s, end_s) for network in self._networks)
        has_value = np.concatenate([~np.isnan(mm).all(axis=0) for mm in values])
        return np.asarray(has_value & (self.radar(start_s, end_s).steps > 0) & (self.quality > 0))

    def distance_m(self, place_m: Field) -> Field:
        east_m, north_m = (self.positions_m[:, axis] - place_m[axis] for axis in range(2))
        return np.asarray(np.sqrt(east_m**2 + north_m**2))

    def faults(self, withheld: Mask) -> list[Records]:
        edges = np.cumsum([len(network.quality) for network in self._networks])[:-1]
        parts = zip(self._networks, np.split(withheld, edges), strict=True)
        return [network.faults(mask) for network, mask in parts]

    def _gauge_mm(self, start_s: int, end_s: int) -> Field:
        sums_mm = [rows_between(n.gauges, start_s, end_s).sum(axis=0) for n in self._networks]
        usable = self.can_sum(Windows(end_s - start_s, end_s)) & (self.quality > 0)
        return np.where(usable, np.concatenate(sums_mm), np.nan)

    def _radar(self, start_s: int, end_s: int) -> Observed:
        return observed_in(self._steps(start_s, end_s)["rain"])

    def _radar_quality(self, start_s: int, end_s: int) -> Field:
        steps = self._steps(start_s, end_s)
        known = observed_in(np.where(np.isnan(steps["rain"]), np.nan, steps["quality"]))
        return known.total_mm / np.maximum(known.steps, 1)

    def _steps(self, start_s: int, end_s: int) -> np.ndarray:
        return np.hstack([rows_between(n.radar, start_s, end_s) for n in self._networks])


def observed_in(steps_mm: Field) -> Observed:
    return Observed(np.nansum(steps_mm, axis=0, dtype=float), (~np.isnan(steps_mm)).sum(axis=0))


def rows_between(records: Records, start_s: int, end_s: int) -> np.ndarray:
    """The values of the intervals that overlap [start, end)."""
    if start_s < records.start_s or end_s > records.end_s:
        return records.over(start_s, end_s).values
    first = (start_s - records.start_s) // records.duration_s
    return records.values[first : -((records.start_s - end_s) // records.duration_s)]
