"""The example configs with dual polarization or a bright band, unchanged."""

from itertools import combinations

import numpy as np
import pytest

from rainmill import open_result, read_volume
from rainmill.formats.radar_volume import Part, read_files
from rainmill.methods.vpr import VprSettings, fitted_vpr
from rainmill.methods.zr import ZRSettings, rain_rate_mm_h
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


def test_lema_storm_cores_survive_and_their_attenuation_follows_the_phase(data, tmp_path):
    run_here(data / "lema-2022-06/config.yaml", tmp_path, "surface")
    raw = read_volume(sorted(data.glob("lema*/*.nc")))
    tree = open_result(tmp_path, "attenuation", time="2022-06-28T07:20")
    cores = np.concatenate(
        [tree[name]["DBZH"].values[raw[name]["DBZH"].values > 45] for name in raw.children]
    )
    assert np.isfinite(cores).mean() >= 0.9

    # Behind the storm, and still below the freezing level. The system offset is near 0.
    behind = tree["sweep_2"].to_dataset().sel(azimuth=slice(225, 290), range=slice(50e3, 55e3))
    behind = behind.where(behind["DBZH"] > 15).median("range").dropna("azimuth", subset=["PHIDP"])
    slope, rho = (
        np.polyfit(behind["PHIDP"], behind["PIA"], 1)[0],
        np.corrcoef(behind["PHIDP"], behind["PIA"])[0, 1],
    )
    assert slope == pytest.approx(0.081, rel=0.1)
    assert rho > 0.97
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


def test_corrections_bring_the_belgian_radars_closer_together(data, tmp_path):
    run_here(data / "belgium-2019-06/config.yaml", tmp_path, "surface")
    for radars in combinations(("behel", "bejab", "bewid"), 2):
        variants = ("main", "uncorrected")
        dbz = np.array(
            [
                [open_result(tmp_path, "surface", variant=v, radar=r)["DBZH"] for r in radars]
                for v in variants
            ]
        )
        wet = (dbz >= 7).all(axis=(0, 1))
        corrected_db, uncorrected_db = np.sqrt(((dbz[:, 0] - dbz[:, 1])[:, wet] ** 2).mean(axis=1))
        print(radars, corrected_db, uncorrected_db)
        assert corrected_db < 0.8 * uncorrected_db
