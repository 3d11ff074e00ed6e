"""The receiver's calibration from the power of sun hits (van de Beek et al. 2016, 4.1).

The paper only names the method. Here a Gaussian beam is fitted to the hits, and its peak is
compared with what the given flux should deliver.
"""

import math
from typing import NamedTuple, Self

import numpy as np
import pydantic

from rainmill.methods.calibration.offset import OFFSET, Fit
from rainmill.methods.calibration.sun_spokes import SpokeSearch, look_for_sun
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.time import DAY_S
from rainmill.model.units import Field
from rainmill.model.volume import Receiver, Sweep

MAX_FLUX_AGE_S = 2 * DAY_S
NEEDED = ("radar_constant_db", "antenna_gain_db", "bandwidth_mhz")
SEARCH = SpokeSearch(window_deg=10, max_elevation_error_deg=1.5)
MIN_SUN_DEG = 1.0  # below it, refraction and the ground decide
_SUN_DIAMETER_DEG = 0.57
_EARTH_KM, _ATMOSPHERE_KM = 6371 * 4 / 3, 8.4
# The quiet sun in sfu, and the share of the activity at 10.7 cm that the band sees.
_FROM_F107 = {"S": (64.0, 1.0), "C": (126.0, 0.71), "X": (255.0, 0.69)}
_QUIET_F107_SFU = 64.0
_MAX_SLOPE_DB_KM = 0.05
_MAX_POINTING_DEG = 1.0
_MIN_SPREAD_DEG = 0.1
_OUTLIER_DB = 2.0
_HALF_POWER_DB = 10 * math.log10(2)


class SunFitSettings(Settings):
    min_hits: int = setting(
        10, "With fewer sun hits a period is not calibrated.", source="ours", ge=4
    )
    max_sd_db: float = setting(
        1.5,
        "The fit is refused if the hits scatter around it by more than this.",
        unit="dB",
        source="ours",
        gt=0,
    )
    max_offset_db: float = setting(
        6.0,
        "A larger offset is taken for a mistake in the flux or the constants, and refused.",
        unit="dB",
        source="ours",
        gt=0,
    )
    gas_db_km: float = setting(
        0.008,
        "The one-way attenuation by gases at the ground.",
        unit="dB/km",
        source="ours",
        ge=0,
        le=0.05,
    )


class SunPowerSettings(SunFitSettings):
    offset_db: float | None = setting(
        None,
        "A known offset, which is added to the measured dBZ in place of the estimate.",
        unit="dB",
    )
    solar_flux: float | str | None = setting(
        None,
        "The sun's flux at the radar's wavelength: a number like 150, or a CSV file of time and "
        "flux.",
        unit="sfu",
        union_mode="left_to_right",
    )
    f107: float | str | None = setting(
        None,
        "The same at 10.7 cm, which is converted by band. Give it or `solar_flux`, not both.",
        unit="sfu",
        union_mode="left_to_right",
    )
    radar_constant_db: float | None = setting(
        None,
        "The radar constant, with the losses. By default it is that of the files.",
        unit="dB",
        ge=20,
        le=120,
    )
    antenna_gain_db: float | None = setting(
        None, "The antenna's gain. By default it is that of the files.", unit="dB", ge=10, le=60
    )
    bandwidth_mhz: float | None = setting(
        None,
        "The receiver's bandwidth. By default it is that of the files.",
        unit="MHz",
        gt=0,
        le=100,
    )
    receive_loss_db: float | None = setting(
        None,
        "The loss on the way to the receiver. By default it is that of the files.",
        unit="dB",
        ge=0,
        le=20,
    )
    gas_correction_db_km: float | None = setting(
        None,
        "The two-way correction for gases that the radar adds. By default it is that of the "
        "files. The slope of the spokes overrules it.",
        unit="dB/km",
        ge=0,
        le=0.1,
    )

    @pydantic.model_validator(mode="after")
    def _has_a_flux_in_sfu(self) -> Self:
        for flux in (self.solar_flux, self.f107):
            if isinstance(flux, float) and not 30 <= flux <= 2000:
                raise ValueError("give the flux in sfu, of 1e-22 W/m2/Hz")
        if self.solar_flux is not None and self.f107 is not None:
            raise ValueError("give solar_flux or f107, not both")
        return self


class Hit(NamedTuple):
    """The strongest ray of a spoke. Angles are the ray's less the sun's."""

    time_s: float
    sun_elevation_deg: float
    across_deg: float
    up_deg: float
    across_width_deg: float
    up_width_deg: float
    flux_db: float
    """In dB sfu, had the beam been on the sun and the radar corrected nothing for gases."""
    range_km: float
    slope_db_km: float
    """A processor's correction for gases makes a spoke rise with range."""
    stated_slope_db_km: float


def flux_at_band_sfu(f107_sfu: Field, band: str) -> Field:
    quiet_sfu, share = _FROM_F107[band]
    return quiet_sfu + share * (f107_sfu - _QUIET_F107_SFU)


def sun_hit(
    sweep: Sweep, lon: float, lat: float, receiver: Receiver, wavelength_cm: float
) -> Hit | None:
    look = look_for_sun(sweep, lon, lat, SEARCH)
    if not look or not look.power or look.sun_elevation_deg < MIN_SUN_DEG:
        return None
    ray, gates = int(sweep.nearest_rays(np.array(look.spoke_azimuth_deg))[0]), sweep.gate_count // 2
    power, range_km = np.fmax(sweep.power[:, gates:], 0), sweep.range_m[gates:] / 1000
    beside = np.arange(ray - 5, ray + 6) % len(power)
    halves = np.array_split(power[ray] - np.quantile(power[beside], 0.2, axis=0), 2)
    if np.mean(np.concatenate(halves) > 0) < 0.9:  # the radar's thresholds would leave the peaks
        return None
    near_db, far_db = (10 * math.log10(1e6 * _trimmed_mean(half)) for half in halves)
    near_km, far_km = (float(half.mean()) for half in np.array_split(range_km, 2))
    level = math.cos(math.radians(sweep.elevation_deg))
    across_deg = ((sweep.azimuth_deg[ray] - look.sun_azimuth_deg + 180) % 360 - 180) * level
    *widths_deg, seen_db = _beam_on_sun(sweep.beamwidth_deg, sweep.ray_spacing_deg * level)
    return Hit._make(
        [
            *(look.time_s, look.sun_elevation_deg),
            *(across_deg, sweep.elevation_deg - look.sun_elevation_deg, *widths_deg),
            (near_db + far_db) / 2 - seen_db - _dbz_of_one_sfu(receiver, wavelength_cm),
            *((near_km + far_km) / 2, (far_db - near_db) / (far_km - near_km)),
            receiver.gas_correction_db_km or 0.0,
        ]
    )


def fit_to_sun(hits: Field, flux_sfu: Field, settings: SunFitSettings) -> Fit:
    """`hits` has a `Hit` in each row. The pointing error is fitted too, so it does no harm."""
    return fit_with_hits(hits, flux_sfu, settings)[0]


def fit_with_hits(hits: Field, flux_sfu: Field, settings: SunFitSettings) -> tuple[Fit, Field]:
    """Also the offset by each hit alone. It is NaN if the hit or the whole fit is rejected."""
    hit = Hit._make(hits.T)
    if (n := len(hits)) < settings.min_hits:
        note = f"it needs {settings.min_hits} sun hits with a known flux, and has {n}"
        return Fit(n, note=note), np.full(n, np.nan)
    excess_db = hit.flux_db - _gas_correction_db_km(hit) * hit.range_km - 10 * np.log10(flux_sfu)
    excess_db += settings.gas_db_km * _path_km(np.asarray(hit.sun_elevation_deg))
    angles = np.array([hit.across_deg, hit.up_deg])
    steepness = 4 * _HALF_POWER_DB / np.square([hit.across_width_deg, hit.up_width_deg])
    # The peak less steepness (angle - error)^2 is linear in the unknowns, but for a constant.
    terms = np.vstack([np.ones(n), 2 * steepness * angles]).T
    levelled_db, used = excess_db + (steepness * angles**2).sum(axis=0), np.ones(n, bool)
    for limit_db in (4 * _OUTLIER_DB, 2 * _OUTLIER_DB, _OUTLIER_DB, np.inf):
        solution = np.linalg.lstsq(terms[used], levelled_db[used])[0]
        errors_db = levelled_db - terms @ solution
        used = used if np.isinf(limit_db) else np.abs(errors_db - np.median(errors_db)) <= limit_db
    peak_db = float(solution[0] + np.median(steepness, axis=1) @ solution[1:] ** 2)
    sd_db = float(np.ptp(np.quantile(errors_db, [0.16, 0.84])) / 2)
    misses_sun = np.abs(solution[1:]).max() > _MAX_POINTING_DEG
    is_far_off = abs(peak_db) > settings.max_offset_db
    faults = {
        f"only {used.sum()} of its sun hits agree": used.sum() < settings.min_hits,
        "its sun hits do not cover the beam": angles[1].std() < _MIN_SPREAD_DEG,
        "the antenna misses the sun by over 1 deg; set its alignment": misses_sun,
        f"its sun hits scatter by {sd_db:.1f} dB": sd_db > settings.max_sd_db,
        f"the sun is off by {peak_db:+.1f} dB; check the flux and the constants": is_far_off,
    }
    note = next((fault for fault, holds in faults.items() if holds), "")
    offset_db = None if note else -peak_db
    fit = Fit(int(used.sum()), offset_db, sd_db, math.hypot(peak_db, sd_db), note=note)
    return fit, np.where(used & (not note), -peak_db - errors_db, np.nan)


def _gas_correction_db_km(hits: Hit) -> float:
    """As stated, unless the spokes show otherwise. Files omit it, or state it for one way."""
    low, measured, high = np.quantile(hits.slope_db_km, [0.16, 0.5, 0.84])
    stated = np.median(hits.stated_slope_db_km)
    error = 0.63 * (high - low) / np.size(hits.time_s) ** 0.5
    is_borne_out = stated > 0 and abs(measured - stated) <= 3 * error
    return float(stated if is_borne_out else np.clip(measured, 0, _MAX_SLOPE_DB_KM))


def _dbz_of_one_sfu(receiver: Receiver, wavelength_cm: float) -> float:
    """At 1 km. One polarization receives half of the sun."""
    known = {"receive_loss_db": 0.0} | receiver.known
    area_m2 = 10 ** (known["antenna_gain_db"] / 10) * (wavelength_cm / 100) ** 2 / (4 * math.pi)
    power_mw = 1e3 * 0.5 * 1e-22 * area_m2 * known["bandwidth_mhz"] * 1e6
    return 10 * math.log10(power_mw) - known["receive_loss_db"] + known["radar_constant_db"]


def _beam_on_sun(beam_deg: float, turn_deg: float) -> tuple[float, float, float]:
    """The sun's image, across and up, and the share in dB that a turning beam sees at its peak."""
    ln2 = math.log(2)
    up_deg = math.sqrt(beam_deg**2 + ln2 / 2 * _SUN_DIAMETER_DEG**2)
    across_deg = math.sqrt(up_deg**2 + 2 * ln2 / 3 * turn_deg**2)
    disc, turn = ln2 * (_SUN_DIAMETER_DEG / beam_deg) ** 2, math.sqrt(ln2) * turn_deg / up_deg
    share = (1 - math.exp(-disc)) / disc * math.sqrt(math.pi) / 2 * math.erf(turn) / turn
    return across_deg, up_deg, 10 * math.log10(share)


def _path_km(elevation_deg: Field) -> Field:
    """Through a uniform atmosphere."""
    rise_km = _EARTH_KM * np.sin(np.radians(elevation_deg))
    shell_km2 = _ATMOSPHERE_KM * (2 * _EARTH_KM + _ATMOSPHERE_KM)
    return np.asarray(np.sqrt(rise_km**2 + shell_km2) - rise_km)


def _trimmed_mean(power: Field) -> float:
    """Without aircraft and showers."""
    return max(float(power[power <= 3 * abs(np.median(power))].mean()), 1e-30)


SUN = Method(
    SunPowerSettings,
    fit_to_sun,
    phrase={"sun": "from the power of sun hits, unless configured", "offset": str(OFFSET.phrase)},
)
"""Estimates the offset from the power of sun hits, unless it is given: see docs/error-budget.md."""
