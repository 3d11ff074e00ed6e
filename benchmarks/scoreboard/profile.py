"""Whether the VPR predicts a sweep that it has not seen, and how steady it is."""

from itertools import pairwise

import numpy as np

from benchmarks.scoreboard.cases import rain_mm_h
from rainmill import open_result
from rainmill.model.beam import ground_distance_m, height_above_antenna_m

# By case, an elevation just above the lowest.
WITHHELD = {
    "Belgium": ("belgium-2019-06", 0.35),
    "Albis": ("albis-2021-07", 0.0),
    "Montancy": ("montancy-2021-01", 0.45),
}
LAYERS_KM = range(4)
_DISTANCES_M = np.arange(5e3, 120e3, 1e3)
_AZIMUTHS_DEG = np.arange(0.5, 360)
_OPEN_SHARE = 0.9


def _volumes(output, stage, radar, variant="main"):
    for time in open_result(output, "surface", radar=radar)["time"].values:
        tree = open_result(output, stage, radar=radar, variant=variant, time=time)
        yield [node.to_dataset() for node in tree.children.values()]


def _over_ground(sweep, moment):
    """(azimuth, distance), with the beam's height by distance."""
    range_m, elevation_deg = sweep["range"].values, float(sweep["sweep_fixed_angle"])
    along_m = ground_distance_m(range_m, elevation_deg)
    gates = np.abs(along_m - _DISTANCES_M[:, None]).argmin(axis=1)
    apart_deg = (sweep["azimuth"].values - _AZIMUTHS_DEG[:, None] + 180) % 360 - 180
    values = sweep[moment].values[np.ix_(np.abs(apart_deg).argmin(axis=1), gates)]
    heights_m = height_above_antenna_m(range_m[gates], elevation_deg)
    return np.where(along_m[-1] >= _DISTANCES_M, values, np.nan), heights_m


def withheld_biases_db(cases, case, above_lowest_deg):
    """By km of height: the higher sweeps' rain against the lowest's, without and with the VPR.

    The fit does not see the lowest sweep, which is blocked for it. In dB of Z.
    """
    blocked = {"from_deg": 0, "to_deg": 360, "max_elevation_deg": above_lowest_deg}
    config = cases.config_of(case) | {
        "variants": {"withheld": {"blockage": {"sectors": [blocked]}}}
    }
    output, sums = cases.run(f"withheld-{case}", config, "surface"), np.zeros((len(LAYERS_KM), 3))
    for radar in config["radars"]:
        for measured, fitted in zip(
            _volumes(output, "attenuation", radar),
            _volumes(output, "vpr", radar, "withheld"),
            strict=True,
        ):
            sums += _rain_sums(measured, fitted, above_lowest_deg)
    return 16 * np.log10(sums[:, 1:] / sums[:, :1])


def _rain_sums(measured, fitted, above_lowest_deg):
    """By layer: the lowest sweep's rain, and the predictions of it without and with the VPR."""
    higher = [n for n, s in enumerate(measured) if s["sweep_fixed_angle"] > above_lowest_deg]
    lowest = higher[0] // 2
    true_dbz, next_dbz = (_over_ground(measured[n], "DBZH")[0] for n in (lowest, higher[0]))
    lowest_db = _over_ground(fitted[lowest], "VPR")[0]
    # Where hills shade the lowest sweep it is no truth. That shows against the next one.
    weights = _DISTANCES_M * ~np.isnan(true_dbz + next_dbz)
    true_sums, next_sums = ((rain_mm_h(dbz) * weights).sum(axis=1) for dbz in (true_dbz, next_dbz))
    is_open = (true_sums >= _OPEN_SHARE * next_sums)[:, None]
    sums = np.zeros((len(LAYERS_KM), 3))
    for number in higher:
        (dbz, heights_m), (corrected_dbz, _) = (
            _over_ground(volume[number], "DBZH") for volume in (measured, fitted)
        )
        weights = _DISTANCES_M * is_open * ~np.isnan(true_dbz + dbz + corrected_dbz)
        fields = true_dbz, dbz, corrected_dbz - lowest_db
        for layer in LAYERS_KM:
            in_layer = weights * (heights_m // 1000 == layer)
            sums[layer] += [(rain_mm_h(field) * in_layer).sum() for field in fields]
    return sums


def changes_db(cases, case):
    """From each volume to the next: the RMS change of the lowest sweep's correction in rain."""
    config = cases.config_of(case)
    output, (radar,) = cases.run(case.partition("-")[0], config, "surface"), config["radars"]
    lowest = (
        [_over_ground(volume[0], moment)[0] for moment in ("DBZH", "VPR")]
        for volume in _volumes(output, "vpr", radar)
    )
    return [
        np.sqrt(np.square(after_db - before_db)[(before_dbz > 7) & (after_dbz > 7)].mean())
        for (before_dbz, before_db), (after_dbz, after_db) in pairwise(lowest)
    ]


def withheld_table(cases):
    yield "Case", *(f"{km} to {km + 1} km" for km in LAYERS_KM)
    for title, about in WITHHELD.items():
        yield title, *("{:+.1f}, {:+.1f}".format(*row) for row in withheld_biases_db(cases, *about))


def steadiness_table(cases):
    yield "Case", "Mean change", "Largest"
    for title, case in {
        "Montancy, 8 volumes": "montancy-2021-01",
        "Huntsville, 5 volumes": "huntsville-2008-04",
    }.items():
        found_db = changes_db(cases, case)
        yield title, f"{np.mean(found_db):.2f} dB", f"{max(found_db):.2f} dB"
