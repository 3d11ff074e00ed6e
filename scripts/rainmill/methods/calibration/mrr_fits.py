"""A micro rain radar against a gauge, and a radar against that (Burgemeister et al. 2024, 3.4).

Offsets are what must be added, so the negatives of the paper's biases.
"""

import numpy as np

from rainmill.methods.calibration.offset import OFFSET, Fit
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.units import NEPER_PER_DB, NO_ECHO_DBZ, Field, Mask, dbz_to_z

# k = alpha Z^beta, as fitted by Burgemeister et al. (2024) and Overeem et al. (2021).
MEAN_ATTENUATION = {"X": (6.91e-5, 0.85), "C": (7.19e-6, 0.907), "S": (0.0, 1.0)}
_ROUNDS = 8
_MIN_USUAL_SHARE = 0.8


class GaugeFitSettings(Settings):
    hours: int = setting(
        3,
        "The length of the windows whose sums are compared.",
        unit="h",
        source="Burgemeister et al. 2024",
        ge=1,
        le=24,
    )
    wind_loss: float = setting(0.0, "The share of the rain that the gauge misses.", ge=0, lt=0.9)
    min_temperature: float = setting(
        5.0,
        "A window counts only if it is this warm throughout, by the freezing level and its lapse "
        "rate.",
        unit="°C",
        source="Burgemeister et al. 2024",
    )
    min_mm: float = setting(
        1.0,
        "A window counts if the geometric mean of the two sums reaches this.",
        unit="mm",
        source="ours",
        gt=0,
    )
    max_outlier_db: float = setting(
        4.0,
        "Windows whose ratio lies further from the median one are dropped.",
        unit="dB",
        source="ours",
        gt=0,
    )
    min_windows: int = setting(
        3, "With fewer windows there is no calibration.", source="ours", ge=1
    )


class RadarFitSettings(Settings):
    offset_db: float | None = setting(
        None,
        "A known offset, which is added to the measured dBZ in place of the estimate.",
        unit="dB",
    )
    min_dbz: float = setting(
        10.0,
        "A pair counts if the mean of its two sides reaches this.",
        unit="dBZ",
        source="Burgemeister et al. 2024",
    )
    max_dbz: float = setting(
        60.0,
        "A pair counts if that mean is under this.",
        unit="dBZ",
        source="Burgemeister et al. 2024",
    )
    max_pia_db: float | None = setting(
        1.0,
        "Up to this much attenuation is corrected, and pairs with more are left out. `null` "
        "ignores attenuation.",
        unit="dB",
        source="ours",
        gt=0,
        le=10,
    )
    min_pairs: int = setting(
        100, "With fewer pairs a period is not calibrated.", source="ours", ge=2
    )
    min_correlation: float = setting(
        0.3,
        "With a lower correlation of the pairs a period is not calibrated.",
        source="ours",
        ge=-1,
        le=1,
    )


def fit_to_gauge(mrr_mm: Field, gauge_mm: Field, settings: GaugeFitSettings) -> Fit:
    """Eq. 7, from the sums of warm windows. A clogged gauge must not move it (ours)."""
    gauge_mm = gauge_mm / (1 - settings.wind_loss)
    wet = (mrr_mm * gauge_mm >= settings.min_mm**2) & (np.minimum(mrr_mm, gauge_mm) > 0)
    if (n := int(wet.sum())) < settings.min_windows:
        return Fit(n, note=f"it needs {settings.min_windows} warm and wet windows, and has {n}")
    mrr_db, gauge_db = 10 * np.log10([mrr_mm[wet], gauge_mm[wet]])
    usual = np.abs(mrr_db - gauge_db - np.median(mrr_db - gauge_db)) <= settings.max_outlier_db
    if usual.mean() < _MIN_USUAL_SHARE or usual.sum() < settings.min_windows:
        return Fit(n, note="its ratio to the gauge is erratic; check the gauge and the clocks")
    return _fit(mrr_db[usual], gauge_db[usual])


def path_sum(dbz: Field, gate_length_m: float, band: str) -> float:
    """Of the measured Z^beta along a ray, in km. It gives the attenuation for any calibration."""
    return float(np.nansum(dbz_to_z(dbz) ** MEAN_ATTENUATION[band][1]) * gate_length_m / 1000)


def fit_to_mrr(
    radar_dbz: Field, mrr_dbz: Field, path_sums: Field, band: str, settings: RadarFitSettings
) -> tuple[Fit, Field]:
    """Eq. 8, and each pair's difference in dB, or NaN if it is not used.

    Which pairs count and how much they are attenuated depend on the offset, so it is iterated.
    """
    echo = (radar_dbz > NO_ECHO_DBZ) & (mrr_dbz > NO_ECHO_DBZ)
    offset_db = float(np.median((mrr_dbz - radar_dbz)[echo])) if echo.any() else 0.0
    for _ in range(_ROUNDS):
        pia_db = attenuation_db(path_sums, offset_db, band) if settings.max_pia_db else 0 * mrr_dbz
        seen_dbz = radar_dbz + pia_db
        used = echo & _in_range(seen_dbz, mrr_dbz, offset_db, settings)
        used &= pia_db <= (settings.max_pia_db or 0)
        if not used.any():
            break
        offset_db = float((mrr_dbz - seen_dbz)[used].mean())
    differences_db = np.where(used, seen_dbz - mrr_dbz, np.nan)
    if (n := int(used.sum())) < settings.min_pairs:
        where = "with the beam within the MRR's gates and under the melting layer"
        note = f"it needs {settings.min_pairs} pairs in rain {where}, and has {n}"
        return Fit(n, note=note), differences_db
    fit = _fit(seen_dbz[used], mrr_dbz[used])
    if fit.r is None or fit.r < settings.min_correlation:
        note = "the two hardly correlate; check the clocks, positions and alignment"
        return fit._replace(offset_db=None, note=note), differences_db
    return fit, differences_db


def _in_range(seen_dbz: Field, mrr_dbz: Field, offset_db: float, limits: RadarFitSettings) -> Mask:
    """By the mean of the two sides, since a limit on one would pick that side's errors (ours).

    It must also reach the limit on the radar's own scale, on which weak echoes were removed.
    """
    mean_dbz = (seen_dbz + offset_db + mrr_dbz) / 2
    return (mean_dbz >= limits.min_dbz + max(offset_db, 0)) & (mean_dbz < limits.max_dbz)


def attenuation_db(path_sums: Field, offset_db: float, band: str) -> Field:
    """Two-way (Hitschfeld and Bordan 1954)."""
    alpha, beta = MEAN_ATTENUATION[band]
    scale = beta * NEPER_PER_DB
    lost = 2 * alpha * scale * np.exp(scale * offset_db) * path_sums
    return np.asarray(-np.log(np.maximum(1 - lost, 1e-9)) / scale)


def _fit(measured_db: Field, true_db: Field) -> Fit:
    errors_db = measured_db - true_db
    varies = min(np.ptp(measured_db), np.ptp(true_db)) > 0
    r = float(np.corrcoef(measured_db, true_db)[0, 1]) if varies else None
    rmse_db = float(np.sqrt(np.mean(errors_db**2)))
    return Fit(len(errors_db), -float(errors_db.mean()), float(errors_db.std()), rmse_db, r)


MRR = Method(
    RadarFitSettings,
    fit_to_mrr,
    phrase={
        "mrr": "from micro rain radars, unless configured (after Burgemeister et al. 2024)",
        "offset": str(OFFSET.phrase),
    },
)
"""Estimates the offset from micro rain radars, unless it is given: see docs/x-band.md."""
