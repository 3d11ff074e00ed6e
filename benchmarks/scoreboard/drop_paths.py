"""Rain estimators against the true rate of real drop spectra, which are scattered by T-matrix.

Relations are fitted at one site and scored at the other. The minutes are scored twice: with their
exact moments, and as a radar would see them. For that they are laid out along rays, as if the rain
moved at 8 m/s, and are attenuated and given noise. Then the product's own blend retrieves them.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rainmill.methods.attenuation.kdp import KdpSettings, by_kdp
from rainmill.methods.attenuation.liquid_path import FreezingLevel
from rainmill.methods.attenuation.phase import PhaseSettings
from rainmill.methods.rain.attenuation_rain import AttenuationRainSettings, blended_rain
from rainmill.methods.rain.phase_relations import BY_BAND, PhaseRelations
from rainmill.model.volume import Sweep

BANDS, SITES = ("C", "X"), ("locarno", "hymex")
_GATE_M, _NEAR_GATES, _GATES, _RAYS_PER_PATH = 500.0, 16, 80, 6
_NOISE_DB, _NOISE_DEG = 1.0, 3.0
_NEVER = 1e9
_ESTIMATORS = {
    "R(Kdp)": AttenuationRainSettings(min_rise_deg=_NEVER, heavy_mm_h=1e-9),
    "R(A)": AttenuationRainSettings(min_rise_deg=1e-9, light_mm_h=1e-9, heavy_mm_h=_NEVER),
    "blend": AttenuationRainSettings(),
}


class Site(NamedTuple):
    rate_mm_h: np.ndarray
    dbz: np.ndarray
    a_db_km: np.ndarray
    kdp_deg_km: np.ndarray
    zr: tuple[float, float]
    relations: PhaseRelations


def sites(cases, band):
    locarno = {
        "files": str(cases.data / "drops/locarno/*.gz"),
        "fields": ["-", "-", "-", "time", "-", "-", "01", "02", "03", "04"],
        "timezone": "UTC",
        "site": {"altitude": 200},
    }
    sensors = {"locarno": locarno} | cases.config_of("drops/hymex")["disdrometers"]
    scattered = {"band": [band], "zr": {"reflectivity": "scattered"}}
    config = {"disdrometers": {name: sensor | scattered for name, sensor in sensors.items()}}
    results = cases.run(f"drops-{band}", config, "relations") / "results"
    zr = pd.read_csv(results / "zr-fits.csv").query("over == 'record' and fit == 'rain'")
    fits, found = pd.read_csv(results / "rain-fits.csv").set_index("disdrometer"), {}
    for name in SITES:
        minutes = xr.load_dataset(results / f"disdrometers/{name}.nc")
        minutes = minutes.isel(time=minutes["used"].values > 0).squeeze()
        found[name] = Site(
            *(minutes[key].values for key in ("rain_rate", "DBZH_scattered", "AH", "KDP")),
            tuple(zr.set_index("disdrometer").loc[name, ["a", "b"]]),
            PhaseRelations(*fits.loc[name, list(PhaseRelations._fields)]),
        )
    return found


def from_z_mm_h(dbz, zr):
    return (10 ** (np.minimum(dbz, 55) / 10) / zr[0]) ** (1 / zr[1])


def exact_mm_h(site, zr, relations):
    """Without a path there is no rise to ask for, so the blend goes by the rates alone."""
    from_z = from_z_mm_h(site.dbz, zr)
    from_kdp = relations.kdp_a * np.maximum(site.kdp_deg_km, 0) ** relations.kdp_b
    from_a = relations.attenuation_a * site.a_db_km**relations.attenuation_b
    limits = AttenuationRainSettings()
    of_a = np.clip(from_a / limits.light_mm_h - 1, 0, 1)
    of_kdp = np.clip(from_kdp / limits.heavy_mm_h - 1, 0, 1)
    blend = of_kdp * from_kdp + (1 - of_kdp) * (of_a * from_a + (1 - of_a) * from_z)
    return site.rate_mm_h, {"R(Z)": from_z, "R(Kdp)": from_kdp, "R(A)": from_a, "blend": blend}


def on_rays_mm_h(site, band, zr, relations, error_db=0.0, estimators=_ESTIMATORS):
    """Each path of 40 km fills six rays, of which the middle two are scored."""
    count, random = len(site.dbz), np.random.default_rng(0)
    minute = (np.arange(0, count, 10)[:, None] + np.arange(_GATES)) % count
    minute = np.repeat(minute, _RAYS_PER_PATH, axis=0)

    def laid_out(values, near=0.0):
        return np.pad(values[minute], ((0, 0), (_NEAR_GATES, 0)), constant_values=near)

    def two_way(per_km):
        steps = 2 * laid_out(per_km) * _GATE_M / 1000
        return steps.cumsum(axis=1) - steps / 2

    dbz = laid_out(site.dbz, -np.inf) - two_way(site.a_db_km) + error_db
    moments = {
        "DBZH": np.maximum(dbz + random.normal(0, _NOISE_DB, dbz.shape), -32),
        "PHIDP": two_way(site.kdp_deg_km) + random.normal(0, _NOISE_DEG, dbz.shape),
    }
    moments = {name: values.astype(np.float32) for name, values in moments.items()}
    flat, azimuth_deg = np.zeros(len(dbz)), np.arange(len(dbz), dtype=float)
    sweep = Sweep(0.0, azimuth_deg, flat, flat, _GATE_M / 2, _GATE_M, dbz.shape[1], moments)
    loss = by_kdp(sweep, np.ones(dbz.shape, bool), band, KdpSettings(gamma=relations.rain_gamma))
    found = {"R(Z)": from_z_mm_h(sweep.dbz + loss.pia_db, zr)}
    for name, settings in estimators.items():
        rain = blended_rain(sweep, FreezingLevel(1e4), band, relations, PhaseSettings(), settings)
        left = 1 - rain.attenuation_share - rain.kdp_share
        found[name] = rain.rate_mm_h + left * found["R(Z)"] * (name == "blend")
    scored = np.isin(np.arange(len(dbz)) % _RAYS_PER_PATH, (2, 3)), np.s_[_NEAR_GATES:]
    return laid_out(site.rate_mm_h)[scored], {name: mm_h[scored] for name, mm_h in found.items()}


def scores(true_mm_h, found_mm_h):
    """The bias in percent, and the RMSE in mm/h."""
    errors = found_mm_h - true_mm_h
    return 100 * errors.sum() / true_mm_h.sum(), np.sqrt(np.square(errors).mean())


def results(cases):
    """By band, the site that is scored and the way: each estimator's scores."""
    for band in BANDS:
        both = sites(cases, band)
        for name, other in (SITES, SITES[::-1]):
            site, fitted = both[name], (both[other].zr, both[other].relations)
            for way, (true_mm_h, found) in {
                "exact": exact_mm_h(site, *fitted),
                "on rays": on_rays_mm_h(site, band, *fitted),
                "on rays, 2 dB low": on_rays_mm_h(site, band, *fitted, error_db=-2),
                "on rays, defaults": on_rays_mm_h(site, band, (200, 1.6), BY_BAND[band]),
            }.items():
                yield (band, name, way), {k: scores(true_mm_h, v) for k, v in found.items()}


def table(cases):
    yield "Band", "Scored at", "Moments", "R(Z)", *_ESTIMATORS
    for keys, by_estimator in results(cases):
        yield *keys, *(f"{bias:+.0f} %, {rmse:.2f}" for bias, rmse in by_estimator.values())
