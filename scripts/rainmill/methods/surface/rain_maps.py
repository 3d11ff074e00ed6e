"""Takes the rain that the phase gives from the gates to a map, and adds that from Z."""

from collections.abc import Callable, Sequence

import numpy as np

from rainmill.methods.rain.phase_relations import PhaseRain, ramp
from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from rainmill.methods.surface.plane_sums import CARRIED
from rainmill.model.maps import ESTIMATOR_SHARES
from rainmill.model.sweeps import LazySweeps, layouts
from rainmill.model.units import Field, Mask, add_to_echo, dbz_to_z, z_to_dbz
from rainmill.model.volume import Sweep

_FIELDS, _FADING_SHARE = 7, 0.2
_LIQUID_WEIGHT = 20.0  # ours. Higher sweeps would else bring back all the errors of Z.


def carrying_rain(
    sweeps: Sequence[Sweep], estimate: Callable[[Sweep], PhaseRain | None]
) -> Sequence[Sweep]:
    """Each carries its Z, a weight, and times that the Z left, the rate and the three shares."""

    def fill(number: int) -> Sweep:
        sweep = sweeps[number]
        carried = np.zeros((_FIELDS, *sweep.shape), np.float32)
        z, weight, left_z = carried[:3]
        z[:] = left_z[:] = np.fmax(dbz_to_z(sweep.dbz), 0)
        weight[:] = ~np.isnan(sweep.dbz)
        if rain := estimate(sweep):
            weight *= _LIQUID_WEIGHT**rain.liquid_share
            left_z *= weight * np.maximum(1 - rain.attenuation_share - rain.kdp_share, 0)
            carried[3:] = weight * rain[:4]
        return sweep.with_moments(**{CARRIED: carried})

    no_gates = {CARRIED: np.empty((_FIELDS, 0, 0), np.float32)}
    return LazySweeps([sweep.with_moments(**no_gates) for sweep in layouts(sweeps)], fill)


def rain_maps(dbz: Field, carried: Field | None, removed: Mask, zr: ZRSettings) -> dict[str, Field]:
    """`removed` cells have lost their gates to a filter.

    What the phase leaves has the Z of the other gates. As the phase's share fades, that becomes the
    map's own Z, so no seam shows where it ends.
    """
    fields = np.zeros((_FIELDS, *dbz.shape), np.float32) if carried is None else carried
    all_z, weight, *weighted = np.fmax(fields, 0) * ~removed + 0 * dbz
    left_z, phase_mm_h, *shares = weighted / np.maximum(weight, 1e-30)
    left = np.maximum(1 - shares[0] - shares[1], 0)
    ratio = np.divide(left_z, left * all_z, out=np.ones_like(left), where=left * all_z > 0)
    change_db = 10 * np.log10(np.maximum(ratio, 1e-12)) * ramp(1 - left, 0, _FADING_SHARE)
    rate_mm_h = phase_mm_h + left * rain_rate_mm_h(add_to_echo(dbz, change_db), zr)
    as_dbz = np.where(left < 1, z_to_dbz(zr.a * rate_mm_h**zr.b), dbz)
    maps = {"rain_rate": rate_mm_h, "DBZH_rain": as_dbz}
    return maps | dict(zip(ESTIMATOR_SHARES, shares, strict=True))
