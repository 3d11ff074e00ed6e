"""Removes what the gradient filters find, and fills the gaps (Burgemeister et al. 2024, 3.3)."""

import math

import cv2
import numpy as np

from rainmill.methods.clutter.gap_filling import FillSettings, fill_gaps, fill_hidden
from rainmill.methods.clutter.gradient_filters import GradientSettings, gradient_masks
from rainmill.methods.clutter.result import NOISE_POWER, STATIC_MAP, Clutter
from rainmill.methods.clutter.static_clutter import hidden_by_map
from rainmill.model.clutter_flags import FLAGS
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.units import NO_ECHO_DBZ, Mask, add_to_echo
from rainmill.model.volume import Sweep


class FillingSettings(Settings):
    gradients: GradientSettings = setting(
        GradientSettings(),
        "The filters for short gates, which need only the reflectivity. `null` or `[]` leaves one "
        "out.",
    )
    fill: FillSettings = setting(
        FillSettings(), "Fills the gaps that `gradients` leaves in rain, by kriging."
    )


def gradient_clutter(sweep: Sweep, settings: FillingSettings) -> Clutter:
    """The filters of Burgemeister et al. (2024). A gate that is dry and stays so gets no flag.

    They count on a static map. Without one they leave small islands of a city, which go too (ours).
    """
    masks, fired = dict(gradient_masks(sweep.dbz, settings.gradients)), np.zeros(sweep.shape, bool)
    for mask in masks.values():
        fired |= mask
    dbz, echo = None, sweep.dbz > NO_ECHO_DBZ
    changed, left = fired & echo, echo & ~fired
    wet_dbz, fill = settings.gradients.wet_dbz, settings.fill
    if fill.enabled:
        fired &= ~np.isnan(sweep.dbz)
        dbz, masks["filled"] = fill_gaps(sweep, fired, wet_dbz, fill)
        if STATIC_MAP in sweep.moments:
            hidden = hidden_by_map(sweep, sweep.moments[STATIC_MAP])
            masks["static"] = fill_hidden(sweep, dbz, hidden, masks["filled"], wet_dbz, fill)
            masks["filled"] |= masks["static"]
        changed, left = changed | masks["filled"], dbz > NO_ECHO_DBZ
    if STATIC_MAP not in sweep.moments and settings.gradients.max_island_km2:
        masks["island"] = find_islands(sweep, left, settings.gradients.max_island_km2)
        changed |= masks["island"]
        if dbz is not None:
            dbz[masks["island"]], masks["filled"][masks["island"]] = NO_ECHO_DBZ, False
    flags, gates = np.zeros(sweep.shape, np.uint32), {"any": int(np.count_nonzero(changed))}
    for name, mask in masks.items():
        mask &= changed
        flags |= mask * np.uint32(FLAGS[name])
        gates[name] = int(np.count_nonzero(mask))
    return Clutter(flags, None, "gradients", dbz, gates)


def find_islands(sweep: Sweep, echo: Mask, max_km2: float) -> Mask:
    """Small patches of echo that stand alone."""
    rim = len(echo) // 8  # repeated at both ends, to join patches across north
    wrapped = echo.view(np.uint8).take(range(-rim, len(echo) + rim), axis=0, mode="wrap")
    count, labels = cv2.connectedComponents(wrapped, connectivity=8)
    gate_km2 = sweep.range_m * np.radians(sweep.ray_spacing_deg) * sweep.gate_length_m / 1e6
    gates = np.flatnonzero(wrapped.view(bool))
    patch = labels.ravel()[gates].astype(np.intp)
    area_km2 = np.bincount(patch, gate_km2[gates % sweep.gate_count], count)
    islands = np.zeros(wrapped.shape, bool)
    islands.flat[gates[area_km2[patch] < max_km2]] = True
    return islands[rim : rim + len(echo)]


def gradient_clutter_at_usual_gain(sweep: Sweep, settings: FillingSettings) -> Clutter:
    """The sweep is raised until its noise is the usual, filtered, and lowered again (ours).

    The limits in dBZ act before the calibration, which is fitted to what they leave. But a receiver
    that reads low does so for its own noise too, and that is known by then.
    """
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
"""Texture, spike, ring and speckle filters for short gates (Burgemeister et al. 2024)."""
