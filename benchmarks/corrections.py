"""What each correction gains against the forward model's truth. All of it is simulated.

usage: corrections.py [SEEDS]

The tests hold the same measures to their limits.
"""

import sys
from dataclasses import replace
from functools import partial

import numpy as np

from rainmill.methods.attenuation.attenuating_rain import BRIGHT_BAND
from rainmill.methods.attenuation.auto import BestSettings, by_best
from rainmill.methods.attenuation.blockage import BlockageSettings, blockage_loss_db
from rainmill.methods.attenuation.liquid_path import FreezingLevel, liquid_gates
from rainmill.methods.clutter.fuzzy import FuzzySettings, PolarimetricSettings, polarimetric_clutter
from rainmill.methods.clutter.ground_echoes import GroundEchoSettings, with_ground_echoes
from rainmill.methods.clutter.single_pol import SinglePolSettings, single_pol_clutter
from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from rainmill.methods.surface.gate_quality import SurfaceSettings
from rainmill.methods.surface.sweep_merging import merge_sweeps
from rainmill.methods.vertical_profile.bright_band import bright_band_excess_db, find_bright_band
from rainmill.methods.vertical_profile.columns import as_columns
from rainmill.methods.vertical_profile.profile_prior import PEAK_BELOW_FREEZING_M, ExpectedLevel
from rainmill.methods.vertical_profile.vpr import VprSettings, fitted_vpr
from rainmill.model.grid import Grid
from rainmill.model.maps import Placement
from rainmill.model.terrain import Terrain, sample_points
from rainmill.model.units import add_to_echo, dbz_to_z
from rainmill.simulate.radar import Hill, RadarSpec, SimulatedRadar
from rainmill.simulate.scattering import BRIGHT_BAND_BELOW_FREEZING_M, drops_in
from rainmill.simulate.scene import PROJECTION, Scene
from rainmill.simulate.weather import Cell, Weather
from rainmill.stages.radar import attenuation

CLEAN = RadarSpec("radar", has_clutter=False)
GRID = Grid(PROJECTION.srs, 1000.0, -125e3, -125e3, 250, 250)
EAST_M, NORTH_M = np.meshgrid(GRID.x_m, GRID.y_m)
WIDESPREAD = {"cells": 0, "band_width_m": 1e9}


def observe(spec, weather, seed, times_s=(0,)):
    radar = SimulatedRadar(spec, PROJECTION, seed)
    return [seen for time_s in times_s for seen in radar.observe(weather, 0, time_s)]


def attenuation_corrected(sweeps, level_above_antenna_m):
    """As the chain does it: by the best method, up to the bright band if that is clear."""
    band = find_bright_band(as_columns(sweeps), ExpectedLevel(level_above_antenna_m))
    level = FreezingLevel(band.peak_m + PEAK_BELOW_FREEZING_M if band else level_above_antenna_m)
    corrected = []
    for sweep in sweeps:
        if band:
            sweep = sweep.with_moments(**{BRIGHT_BAND: bright_band_excess_db(sweep, band)[None]})
        pia_db = by_best(sweep, liquid_gates(sweep, level), "C", BestSettings()).pia_db
        pia_db = np.pad(pia_db, ((0, 0), (0, sweep.gate_count - pia_db.shape[1])), "edge")
        corrected.append(sweep.with_moments(DBZH=add_to_echo(sweep.dbz, pia_db), PIA=pia_db))
    return corrected


def profile_corrected(sweeps, result):
    corrected = []
    for sweep, found in zip(sweeps, result.sweeps, strict=True):
        tables = found.correction_db, found.uncertainty_db
        by_db, doubt_db = (np.take_along_axis(table, found.classes, axis=0) for table in tables)
        dbz = add_to_echo(sweep.dbz, by_db)
        corrected.append(sweep.with_moments(DBZH=dbz, VPR=by_db, VPR_UNCERTAINTY=doubt_db))
    return corrected


def ground_removal(seed):
    """Without polarimetry: the share of the false rain that goes, and of the true rain."""
    spec = replace(Scene().harsher().radars[0], east_m=0, north_m=0, is_polarimetric=False)
    sums = np.zeros(4)
    for time_s in (-3600, 0, 3600):
        volume = observe(spec, Weather(seed), seed, [time_s])
        sweeps = [seen.sweep for seen in volume]
        found = [single_pol_clutter(sweep, SinglePolSettings()) for sweep in sweeps]
        found = with_ground_echoes(sweeps, found, None, GroundEchoSettings())
        for seen, clutter in zip(volume[:3], found, strict=False):
            rain = rain_rate_mm_h(seen.sweep.dbz, ZRSettings()) * seen.sweep.range_m
            false, true = rain * seen.is_clutter, rain * ~seen.is_clutter
            removed = clutter.flags > 0
            sums += [false[removed].sum(), false.sum(), true[removed].sum(), true.sum()]
    return sums[0] / sums[1], sums[2] / sums[3]


def clutter_removal(seed, scheme="robust"):
    """The share of clutter gates that go, and of the rain volume that goes with them."""
    spec = RadarSpec("radar", spoke_azimuth_deg=250, sea_sector_deg=(280, 340))
    settings = PolarimetricSettings(fuzzy=FuzzySettings(scheme=scheme))
    counts = np.zeros(4)
    for seen in observe(spec, Weather(seed), seed, range(-5400, 5401, 1800)):
        removed = polarimetric_clutter(seen.sweep, settings).flags > 0
        rain = (
            rain_rate_mm_h(seen.weather_dbz, ZRSettings()) * seen.sweep.range_m * ~seen.is_clutter
        )
        counts += [
            removed[seen.is_clutter].sum(),
            seen.is_clutter.sum(),
            rain[removed].sum(),
            rain.sum(),
        ]
    return counts[0] / counts[1], counts[2] / counts[3]


def attenuation_errors_db(seed, method, calibration_error_db=0.0):
    """The mean absolute error at the end of the rays that lose 9 to 11 dB, and 3 to 15 dB."""
    cells = [
        Cell(40e3 * np.sin(turn), 40e3 * np.cos(turn), 5e3, 90 + 15 * turn, 0) for turn in range(5)
    ]
    weather = Weather(seed, cells, band_width_m=1e9, freezing_level_m=3500)
    spec = replace(CLEAN, elevations_deg=(0.5,), calibration_error_db=calibration_error_db)
    (seen,) = observe(spec, weather, seed)
    liquid = liquid_gates(seen.sweep, FreezingLevel(3500 - CLEAN.altitude_m))
    pia_db = attenuation.METHODS[method].bind({})(seen.sweep, liquid, "C").pia_db
    true_db = seen.pia_db[:, -1]
    error_db = np.abs(pia_db[:, -1] - true_db)
    return error_db[np.abs(true_db - 10) < 1].mean(), error_db[np.abs(true_db - 9) < 6].mean()


def vpr_errors(seed, polarimetric=True, level_error_m=0, **harshness):
    """The largest bias of a 10 km ring from 20 to 120 km, without and with the correction.

    The attenuation is the chain's estimate, from the same freezing level as the profile gets.
    The third value is the error in m of the detected melting layer's peak, or else the fitted one.
    """
    weather = Weather(seed, **WIDESPREAD, freezing_level_m=800 + 50 * (seed % 4), **harshness)
    spec = replace(CLEAN, gate_count=320, is_polarimetric=polarimetric)
    level_m = weather.freezing_level_m
    measured = [seen.sweep for seen in observe(spec, weather, seed)]
    sweeps = attenuation_corrected(measured, level_m + level_error_m - spec.altitude_m)
    result = fitted_vpr(sweeps, spec.altitude_m, level_m + level_error_m, VprSettings())
    corrected = profile_corrected(sweeps, result)
    true_z, ring = drops_in(weather.rain(EAST_M, NORTH_M, 0)).z, np.hypot(EAST_M, NORTH_M) // 10e3

    def worst_bias_db(volume):
        place = Placement(10.0, 52.0, GRID, 0.5)
        ratio = dbz_to_z(merge_sweeps(volume, place, SurfaceSettings()).dbz) / true_z
        return max(abs(10 * np.log10(ratio[ring == number].mean())) for number in range(2, 12))

    found = result.findings
    kind = "stratiform" if "stratiform_top_m" in found else "undefined"
    fitted_m = found[f"{kind}_top_m"] - found[f"{kind}_depth_m"] / 2
    peak_m = found["melting_layer_peak_m"] if polarimetric else fitted_m
    return (
        worst_bias_db(sweeps),
        worst_bias_db(corrected),
        abs(peak_m - level_m + BRIGHT_BAND_BELOW_FREEZING_M),
    )


def blockage_errors_db(seed):
    """The mean loss behind a hill, and the mean error of the gates that the correction keeps."""
    hill, weather = Hill(15e3, 0, 2500, 250), Weather(seed, **WIDESPREAD)
    spec = replace(CLEAN, elevations_deg=(0.5,))
    (free,), (shaded,) = (observe(s, weather, seed) for s in (spec, replace(spec, hill=hill)))
    azimuth_deg, distance_m = np.meshgrid(*sample_points(100e3), indexing="ij")
    spots_m = (
        distance_m * np.sin(np.radians(azimuth_deg)),
        distance_m * np.cos(np.radians(azimuth_deg)),
    )
    loss_db = blockage_loss_db(
        shaded.sweep, Terrain(hill.ground_m(*spots_m) - spec.altitude_m), BlockageSettings()
    )
    true_db = free.weather_dbz - shaded.weather_dbz
    behind = true_db > 0.5
    return true_db[behind].mean(), np.abs(true_db - loss_db)[behind & np.isfinite(loss_db)].mean()


def main(seeds):
    def show(title, measure, *arguments):
        values = np.array([measure(seed, *arguments) for seed in seeds]).reshape(len(seeds), -1)
        print(
            f"{title}: "
            + "; ".join(f"{v.mean():.3f} ({v.min():.3f} to {v.max():.3f})" for v in values.T)
        )

    for scheme in ("robust", "dutch", "belgian"):
        show(f"{scheme}: clutter removed; rain removed", clutter_removal, scheme)
    show("without polarimetry: false rain removed; rain removed", ground_removal)
    for method in ("kdp", "zphi", "kraemer"):
        for offset_db in (0, -1):
            title = f"{method}, calibration {offset_db} dB off: error behind 10 dB; 3 to 15 dB"
            show(title, attenuation_errors_db, method, offset_db)
    show("VPR: dB without; with; melting layer m", vpr_errors)
    show("VPR from Z, level 500 m off: the same", vpr_errors, False, 500)
    varied = partial(vpr_errors, level_swing_m=300, growth_db_per_km=0.5)
    show("VPR from Z, level 500 m off and swinging, rain that grows: the same", varied, False, 500)
    show("blockage: dB without; with", blockage_errors_db)


if __name__ == "__main__":
    main(range(int(sys.argv[1]) if sys.argv[1:] else 10))
