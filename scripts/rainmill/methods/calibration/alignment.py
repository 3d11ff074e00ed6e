"""Where the antenna really points, from sunrises and sunsets (Burgemeister et al. 2024, 3.2)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rainmill.methods.calibration.pointing import Pointing
from rainmill.methods.calibration.sun_spokes import Look, SpokeSearch
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Mask

_STRAY_DEG = 2.0
_MIN_GAP_DEG = 0.3


class Acceptance(Settings):
    min_minutes: float = setting(
        15.0,
        "A sunrise or sunset counts if its hits span this long. Lower it for a narrow beam, or in "
        "the tropics.",
        unit="min",
        source="Burgemeister et al. 2024",
        ge=0,
    )
    max_spread_deg: float = setting(
        1.0,
        "It counts if the standard deviations of its offsets are under this.",
        unit="deg",
        source="Burgemeister et al. 2024",
        gt=0,
    )


class SunSettings(Pointing, SpokeSearch, Acceptance):
    pass


class SunEvent(NamedTuple):
    """One sunrise or sunset. The pairs are of the offsets in elevation and azimuth."""

    time_s: float
    minutes: float
    hits: int
    mean_deg: list[float]
    spread_deg: list[float]
    rejected: str


def sun_events(looks: Sequence[Look], settings: Acceptance) -> Iterator[SunEvent]:
    """`looks` come by rising time. An event ends at a gap of an hour, and at noon and midnight."""
    table = np.array(looks, float).reshape(-1, len(Look._fields))
    columns = Look._make(table.T)
    ends = (np.diff(columns.time_s) > HOUR_S) | np.diff(np.less(columns.sun_azimuth_deg, 180))
    for rows in np.split(table, np.flatnonzero(ends) + 1):
        if (passage := Look._make(rows.T)) and np.any(passage.power):
            yield _event(passage, settings)


def mean_offsets_deg(events: Sequence[SunEvent]) -> tuple[Field, Field]:
    """The mean over the accepted events, and their standard deviation if there are two."""
    means_deg = np.array([event.mean_deg for event in events if not event.rejected])
    unknown = np.full(2, np.nan)
    return (
        means_deg.mean(axis=0) if len(means_deg) else unknown,
        means_deg.std(axis=0, ddof=1) if len(means_deg) > 1 else unknown,
    )


def _event(looks: Look, settings: Acceptance) -> SunEvent:
    """Hits are the spokes above half the peak power (ours), whatever the sun's strength."""
    time_s, power = np.asarray(looks.time_s), np.asarray(looks.power)
    up_deg = np.asarray(looks.sun_elevation_deg - looks.nominal_elevation_deg)
    around_deg = np.asarray((looks.spoke_azimuth_deg - looks.sun_azimuth_deg + 180) % 360 - 180)
    hits = power >= np.quantile(power[power > 0], 0.9) / 2
    hits &= np.abs(around_deg - np.quantile(around_deg[hits], 0.5, method="lower")) <= _STRAY_DEG
    offsets_deg, minutes = np.array([up_deg, around_deg])[:, hits], np.ptp(time_s[hits]) / 60
    faults = {
        "too short": minutes < settings.min_minutes,
        "not the sun": _stands_still(np.asarray(looks.sun_azimuth_deg)[hits], around_deg[hits]),
        "too scattered": offsets_deg.std(axis=1).max() >= settings.max_spread_deg,
        "partly hidden": not _is_whole(up_deg, hits),
    }
    moments = offsets_deg.mean(axis=1).tolist(), offsets_deg.std(axis=1).tolist()
    rejected = next((name for name, is_true in faults.items() if is_true), "")
    return SunEvent(float(time_s[hits].mean()), float(minutes), int(hits.sum()), *moments, rejected)


def _stands_still(sun_azimuth_deg: Field, offset_deg: Field) -> bool:
    """A transmitter's spoke does not follow the sun (ours)."""
    moved_deg = np.unwrap(sun_azimuth_deg, period=360)
    return bool(np.ptp(moved_deg) > 1.5 and np.polyfit(moved_deg, offset_deg, 1)[0] < -0.6)


def _is_whole(up_deg: Field, hits: Mask) -> bool:
    """Whether the sun was watched from below the beam to above it (ours).

    Rain or a gap in half of its passage would shift the mean.
    """
    below, above = up_deg[up_deg < up_deg[hits].min()], up_deg[up_deg > up_deg[hits].max()]
    if not (len(below) and len(above)):
        return False
    gaps_deg = np.diff(np.sort(up_deg[(up_deg >= below.max()) & (up_deg <= above.min())]))
    usual_deg = np.quantile(np.diff(np.unique(up_deg)), 0.75)
    return bool(gaps_deg.max() <= max(3 * usual_deg, _MIN_GAP_DEG))


SUN = Method(
    SunSettings,
    sun_events,
    phrase={
        "sun": "from the sun, unless configured (after Burgemeister et al. 2024)",
        "fixed": "as configured",
    },
)
"""Estimates from sunrises and sunsets the angles that are not given."""
