"""The estimators against the truth, in the harsher simulated scene. These are no real data."""

from dataclasses import replace

import numpy as np
import xarray as xr

from benchmarks.scoreboard.planted import BLEND
from rainmill import open_result
from rainmill.simulate.scene import Scene


def scores(cases, seed):
    """The hourly bias in percent and RMSE in mm of the polarimetric radar, which reads 1 dB low."""
    scene = Scene(seed, hours=1).harsher()
    scene, folder = replace(scene, radars=scene.radars[:1]), cases.work / f"storms-{seed}"
    folder.mkdir(parents=True, exist_ok=True)
    scene.write(folder)
    config = {
        "grid": {"crs": scene.grid.crs, "resolution": 1000, "bounds": list(scene.grid.bounds)},
        "freezing_level": scene.freezing_level_m,
        "radars": {"west": {"files": "radars/west/*"}},
        "variants": {"kdp": {"accumulation": {"kdp_rain": {"enabled": True}}}, "blend": BLEND},
    }
    output = cases.run(folder.name, config, "accumulation")
    true_mm = xr.load_dataset(folder / "truth.nc")["precipitation"].values[0]
    for variant in ("main", "kdp", "blend"):
        steps_mm = open_result(output, "accumulation", variant=variant)["precipitation"].values
        errors_mm = steps_mm.sum(axis=0) - true_mm
        bias = 100 * np.nansum(errors_mm) / true_mm[~np.isnan(errors_mm)].sum()
        yield bias, np.sqrt(np.nanmean(errors_mm**2))


def table(cases):
    yield "Simulated hour", "R(Z)", "`kdp_rain`", "`attenuation_rain`"
    for seed in (11, 12, 13):
        yield str(seed), *(f"{bias:+.0f} %, {rmse:.2f} mm" for bias, rmse in scores(cases, seed))
