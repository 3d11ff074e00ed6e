"""The melting layer, from the polarimetric moments of the steeper sweeps."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from rainmill.model.beam import height_above_antenna_m
from rainmill.model.settings import Settings, setting
from rainmill.model.sweeps import layouts
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import Sweep

MOMENTS = ("RHOHV", "ZDR")
_MIN_RANGE_M = 3e3  # the first gates often have a low RHOHV
_MAX_RANGE_M = 45e3  # further out the beam is deeper than the layer
_NEARBY_M = 500.0
_MAX_DEPTH_M = 1200.0
_MIN_SHARE_IN_LAYER = 0.6
_MIN_SHARE_OF_ECHOES = 0.15


class MeltingLayerSettings(Settings):
    enabled: bool = setting(True, "Whether it is detected.")
    elevation_range_deg: tuple[float, float] = setting(
        (3.4, 11.5), "The sweeps between these elevations are searched.", unit="deg", source="ours"
    )
    rhohv_range: tuple[float, float] = setting(
        (0.75, 0.96), "A melting gate has an RHOHV between these.", source="ours"
    )
    dbz_range: tuple[float, float] = setting(
        (30.0, 50.0),
        "The strongest echo within 500 m of its height lies between these.",
        unit="dBZ",
        source="ours",
    )
    min_zdr_db: float = setting(
        0.8, "The highest ZDR there reaches this, if the sweep has ZDR.", unit="dB", source="ours"
    )
    min_gates: int = setting(200, "A layer needs this many melting gates.", source="ours", ge=10)


class MeltingLayer(NamedTuple):
    """Heights in metres above the antenna."""

    bottom_m: float
    peak_m: float
    top_m: float


def detect_melting_layer(
    sweeps: Sequence[Sweep], settings: MeltingLayerSettings
) -> MeltingLayer | None:
    """Gates of low RHOHV with raised Z and ZDR within 500 m (after Giangrande et al. 2008).

    They must form one thin layer, be common in it, and lie under snow. Hail, insects and clutter
    do not.
    """
    low_deg, high_deg = settings.elevation_range_deg
    steep = (sweep for sweep in layouts(sweeps) if low_deg <= sweep.elevation_deg <= high_deg)
    usable = [sweep for sweep in steep if "RHOHV" in sweep.moments]
    if not (settings.enabled and usable):
        return None
    counts = np.hstack([_count_by_height(sweep, settings) for sweep in usable])
    heights_m, melting, bright, echoes, uniform, mixed = counts
    levels_m = np.arange(0, heights_m.max() + 1, 100.0)
    apart_m = np.abs(heights_m - levels_m[:, None])
    in_layer = apart_m[((apart_m <= _NEARBY_M / 2) @ melting).argmax()] <= _MAX_DEPTH_M / 2
    if melting[in_layer].sum() < max(settings.min_gates, _MIN_SHARE_IN_LAYER * melting.sum()):
        return None
    melting, bright = melting * in_layer, bright * in_layer
    bottom_m, top_m = np.quantile(heights_m, [0.1, 0.9], weights=melting, method="inverted_cdf")
    within = (heights_m >= bottom_m) & (heights_m <= top_m)
    if melting[within].sum() < _MIN_SHARE_OF_ECHOES * echoes[within].sum() or not bright.any():
        return None
    peak_m = np.quantile(heights_m, 0.5, weights=bright, method="inverted_cdf")
    above = (heights_m > top_m + 200) & (heights_m < top_m + 1000)
    # The share of low RHOHV must fall off into snow, and snow must cover much of the layer.
    share_within, share_above = (
        mixed[rows].sum() / max((mixed + uniform)[rows].sum(), 1) for rows in (within, above)
    )
    has_snow = uniform[above].sum() / max(above.sum(), 1) >= melting[within].mean() / 2
    if not has_snow or share_above > share_within / 2:
        return None
    return MeltingLayer(float(min(bottom_m, peak_m)), float(peak_m), float(max(top_m, peak_m)))


def _count_by_height(sweep: Sweep, settings: MeltingLayerSettings) -> Field:
    """Per range: its height, and counts of rays.

    They are those that melt, peak in Z near melting, are strong, and have high and low RHOHV.
    """
    gates = max(int(np.searchsorted(sweep.range_m, _MAX_RANGE_M)), 1)
    rise_per_gate_m = sweep.gate_length_m * np.sin(np.radians(max(sweep.elevation_deg, 0.5)))
    window = np.ones((1, 2 * round(_NEARBY_M / rise_per_gate_m) + 1), np.uint8)

    def highest_nearby(values: Field) -> Field:
        return np.asarray(cv2.dilate(np.fmax(values[:, :gates], NO_ECHO_DBZ), window))

    dbz, rhohv = sweep.dbz[:, :gates], sweep.moments["RHOHV"][:, :gates]
    nearby_dbz = highest_nearby(dbz)
    melting = (rhohv >= settings.rhohv_range[0]) & (rhohv <= settings.rhohv_range[1])
    melting &= (nearby_dbz >= settings.dbz_range[0]) & (nearby_dbz <= settings.dbz_range[1])
    melting &= sweep.range_m[:gates] >= _MIN_RANGE_M
    if "ZDR" in sweep.moments:
        melting &= highest_nearby(sweep.moments["ZDR"]) >= settings.min_zdr_db
    bright = (dbz == nearby_dbz) & (highest_nearby(melting.astype(np.float32)) > 0)
    heights_m = height_above_antenna_m(sweep.range_m[:gates], sweep.elevation_deg)
    uniform = (dbz > 10) & (rhohv > settings.rhohv_range[1])
    mixed = (dbz > 10) & (rhohv <= settings.rhohv_range[1])
    masks = melting, bright, nearby_dbz >= settings.dbz_range[0], uniform, mixed
    return np.array([heights_m, *(mask.sum(axis=0) for mask in masks)])
