"""The example configs with dual polarization or a bright band, unchanged."""

import numpy as np
import pytest

from rainmill import open_result, read_volume
from rainmill.formats.radar.radar_volume import Part, read_files
from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from rainmill.methods.vertical_profile.vpr import VprSettings, fitted_vpr
from tests.support.project import run_here


def rain_volume(sweep):
    return np.nansum(rain_rate_mm_h(sweep["DBZH"].values, ZRSettings()) * sweep["range"].values)


def test_albis_bright_band_is_found_kept_and_corrected(data, tmp_path):
    run_here(data / "albis-2021-07/config.yaml", tmp_path, "surface")
    tree, paths = (
        open_result(tmp_path, "vpr", time="2021-07-13T12:00"),
        sorted(data.glob("albis*/*.nc")),
    )
    assert tree.attrs["melting_layer_peak_m"] == pytest.approx(2600, abs=250)
    raw = read_files(map(Part, paths))[0].sweeps
    for wrong_level_m in (1900, 3900):
        findings = fitted_vpr(raw, 938, wrong_level_m, VprSettings()).findings
        assert findings["melting_layer_peak_m"] == pytest.approx(2600, abs=250)

    steep = tree[
        "sweep_7"
    ].to_dataset()  # 5.5 degrees: in the bright band at 17 km, in rain at 8 km
    assert (steep["clutter"].sel(range=slice(14e3, 20e3)) == 0).mean() > 0.98

    # The ring: the map's excess over the rain that the 0.4 degree sweep sees under the bright band.
    rain = tree["sweep_1"]["DBZH"]
    excess_db = {}
    for variant in ("main", "no-vpr"):
        dbz = open_result(tmp_path, "surface", variant=variant)["DBZH"][0].load()
        east_m, north_m = (dbz[axis] - dbz[axis].mean() for axis in "xy")
        distance_m, azimuth_deg = (
            np.hypot(east_m, north_m),
            np.degrees(np.arctan2(east_m, north_m)) % 360,
        )
        below = rain.sel(azimuth=azimuth_deg, range=distance_m, method="nearest")
        excess = (dbz - below).where(below > 20)
        excess_db[variant] = [
            float(excess.where(distance_m // 10e3 == ring).median()) for ring in range(1, 6)
        ]
    assert max(excess_db["no-vpr"]) > 2
    assert np.abs(excess_db["main"]).max() < max(excess_db["no-vpr"]) / 2


def test_lema_storm_cores_survive_and_their_attenuation_has_other_witnesses(data, tmp_path):
    run_here(data / "lema-2022-06/config.yaml", tmp_path, "surface")
    raw = read_volume(sorted(data.glob("lema*/*.nc")))
    tree = open_result(tmp_path, "attenuation", time="2022-06-28T07:20")
    cores = np.concatenate(
        [tree[name]["DBZH"].values[raw[name]["DBZH"].values > 45] for name in raw.children]
    )
    assert np.isfinite(cores).mean() >= 0.9

    # Two witnesses that the phase has no part in. Behind the storm, light rain's ZDR is dragged
    # below 0, and Kraemer gets a loss from Z alone.
    from_z = open_result(tmp_path, "attenuation", variant="kraemer", time="2022-06-28T07:20")
    where = {"azimuth": slice(225, 290), "range": slice(45e3, 55e3)}
    measured, ours, kraemers = (t["sweep_2"].to_dataset().sel(where) for t in (raw, tree, from_z))
    behind = ((ours["PIA"] > 3) & (ours["DBZH"] > 15) & (ours["DBZH"] < 35)).values
    before_db, after_db = (np.nanmedian(s["ZDR"].values[behind]) for s in (measured, ours))
    assert before_db < -1
    assert before_db + 1 < after_db < 1
    ours_db, kraemers_db = ours["PIA"].values[:, -1], kraemers["PIA"].values[:, -1]
    assert np.corrcoef(ours_db, kraemers_db)[0, 1] > 0.75
    assert np.isinf(tree["sweep_0"]["BLOCKAGE"].sel(azimuth=slice(0, 60))[:, -1]).all()  # the Alps
    assert tree["sweep_3"]["BLOCKAGE"].sel(azimuth=slice(140, 220)).max() == 0  # the Po plain


def test_helchteren_false_rain_is_gone(data, tmp_path):
    run_here(data / "helchteren-2020-02/config.yaml", tmp_path, "surface")
    before = after = 0
    for minute in ("00", "05", "10", "15"):
        before += rain_volume(
            read_volume(sorted(data.glob(f"helch*/2020020713{minute}*")))["sweep_0"]
        )
        after += rain_volume(
            open_result(tmp_path, "clutter", time=f"2020-02-07T13:{minute}")["sweep_0"]
        )
    assert after < 0.1 * before
