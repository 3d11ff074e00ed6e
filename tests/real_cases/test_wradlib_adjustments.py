"""wradlib's adjustments in the chain, against direct calls, on a day of heavy rain at 25 gauges."""

import numpy as np
import pytest
import wradlib
import xarray as xr

from rainmill.model.grid import Grid
from rainmill.store.gauge_file import read_gauge_records

THEIRS = {
    "wradlib_additive": wradlib.adjust.AdjustAdd,
    "wradlib_multiplicative": wradlib.adjust.AdjustMultiply,
    "wradlib_mixed": wradlib.adjust.AdjustMixed,
}


def test_sums_and_held_out_pairs_at_proetzel(data, project):
    folder, off = data / "proetzel-2018-07", {"method": "none"}
    site = {"lon": 13.85821, "lat": 52.64867, "altitude": 194}
    project.run(
        period={"start": "2018-07-11T06:00", "end": "2018-07-12T06:00"},
        grid={"crs": "EPSG:25833", "resolution": 2000, "bounds": [294e3, 5705e3, 552e3, 5963e3]},
        radars={"a": {"files": f"{folder}/dx/raa00-dx_10392-*", "band": "C", "site": site}},
        gauges={"g": {"files": f"{folder}/gauges/daily/*.zip", "checks": {"enabled": False}}},
        sums=["period"],
        variants={name: {"adjustment": {"method": name, "minval": 0.1}} for name in THEIRS},
        **dict.fromkeys(("clutter", "attenuation", "vpr", "accumulation", "adjustment"), off),
    )

    def sum_mm(variant, product):
        (path,) = project.output.glob(f"results/{variant}/sums/{product}/period/*.nc")
        return xr.load_dataset(path)["precipitation"][0]

    radar = sum_mm("main", "unadjusted")
    radar_mm = radar.values.ravel().astype(float)
    cells_m = np.column_stack([axis.ravel() for axis in np.meshgrid(radar.x, radar.y)])
    (day,) = project.output.glob("cache/**/gauges/2018-07-12*")
    place_of = {station.name: station[1:] for station in read_gauge_records(day).stations}
    for name, adjuster in THEIRS.items():
        pairs = project.pairs(variant=name)
        lon, lat = np.transpose([place_of[station] for station in pairs["station"]])
        gauges_m = np.column_stack(Grid("EPSG:25833", 2000, 0, 0, 1, 1).project(lon, lat))
        gauge_mm = pairs["gauge_mm"].to_numpy()
        assert len(gauge_mm) == 25

        def direct_mm(used, adjuster=adjuster, gauges_m=gauges_m, gauge_mm=gauge_mm):
            call = adjuster(gauges_m[used], cells_m, nnear_raws=1, minval=0.1)
            return call(gauge_mm[used], radar_mm).clip(min=0)

        ours_mm = sum_mm(name, "adjusted").values.ravel()
        np.testing.assert_allclose(ours_mm, direct_mm(slice(None)), rtol=1e-3, atol=0.02)
        above = [np.hypot(*(cells_m - place_m).T).argmin() for place_m in gauges_m]
        looped_mm = [direct_mm(np.arange(25) != n)[cell] for n, cell in enumerate(above)]
        assert pairs["radar_mm"].tolist() == pytest.approx(looped_mm, rel=1e-3, abs=0.02)
