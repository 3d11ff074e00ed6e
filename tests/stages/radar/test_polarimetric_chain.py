"""Dual polarization, blockage and the comparison of radars, from files to results."""

import json

import numpy as np
import pytest
import rasterio

from tests.support.sweeps import DRY, counts, damage_chunk, write_odim

SHAPE = 360, 20
OFF = {"method": "none"}


def polarimetric_scan(project, time="2020-06-01T12:00", kdp=1.0):
    moments = {"ZDR": 1.0, "RHOHV": 0.99, "KDP": kdp}
    sweeps = {
        1.0: {"DBZH": counts(np.full(SHAPE, 40))}
        | {k: np.full(SHAPE, v, "f4") for k, v in moments.items()}
    }
    return write_odim(project.folder / f"a/{time[-2:]}.h5", time, sweeps)


def lowest_sweep(project, stage, time="2020-06-01T12:00"):
    return project.open(stage, time=time)["sweep_0"]


def test_each_scan_gets_its_best_method_and_the_results_say_which(project):
    polarimetric_scan(project)
    project.scan("2020-06-01T12:05")
    damage_chunk(polarimetric_scan(project, "2020-06-01T12:10"), "dataset1/data3/data")
    project.run("diagnostics")
    first = lowest_sweep(project, "attenuation")
    expected = {
        "PIA": 3.24,
        "DBZH": 43.24,
        "ZDR": 1 + 40 * (0.081 - 0.058978),
        "PIA_UNCERTAINTY": 0.68,
    }
    assert {name: float(first[name][0, -1]) for name in expected} == pytest.approx(
        expected, abs=0.01
    )
    assert first.attrs == {"clutter_method": "fuzzy", "attenuation_method": "kdp"}
    radar = json.loads((project.output / "results/diagnostics.json").read_text())["radars"]["a"]
    assert radar["sweeps_by_method"]["attenuation"] == {"kdp": 1, "kraemer": 2}
    assert radar["volumes"] == 3
    assert "only DBZH is used" in radar["remarks"][0]


def test_heavy_rain_comes_from_kdp_while_dbzh_stays_what_was_measured(project):
    polarimetric_scan(project, kdp=2.0)
    project.run("accumulation", attenuation=OFF, accumulation={"kdp_rain": {"enabled": True}})
    assert project.at_radar("composite")["DBZH"].item() == 40
    assert project.at_radar("accumulation")["precipitation"].item() == pytest.approx(
        21 * 2**0.72 / 12, rel=2e-3
    )


def test_the_2021_preset_takes_clutter_as_dry_and_can_wait_for_both_radars(project):
    for time in ("2020-06-01T12:00", "2020-06-01T12:05"):
        polarimetric_scan(project, time)
    noise = np.random.default_rng(0).uniform(0.2, 0.8, SHAPE).astype("f4")
    sweeps = {1.0: {"DBZH": counts(np.full(SHAPE, 40)), "RHOHV": noise, "KDP": 0 * noise}}
    write_odim(project.folder / "b/0.h5", sweeps=sweeps, site=(9.3, 50.0, 100.0))
    radars = {"a": {"files": "a"}, "b": {"files": "b"}}
    project.run("accumulation", preset="knmi-2021", radars=radars, composite={"min_radars": 2})
    only_b = project.open("accumulation")["precipitation"].sel(x=530_500, y=5_538_500)
    np.testing.assert_array_equal(only_b, [0, np.nan])
    assert project.at_radar("accumulation")["precipitation"].notnull().values.tolist() == [
        True,
        False,
    ]


def test_a_ridge_in_a_geotiff_is_corrected_where_slight_and_missing_where_not(project):
    project.scan("2020-06-01T12:00")
    ground_m = np.zeros((400, 400), np.int16)
    # 10 km east and west of the radar, where the beam's axis is 280 m high and its radius 87 m.
    ground_m[:, 300], ground_m[:, 99] = 260, 400
    layout = {"width": 400, "height": 400, "count": 1, "dtype": "int16", "crs": "EPSG:32632"}
    transform = rasterio.Affine(100, 0, 480_000, 0, -100, 5_558_600)
    with rasterio.open(project.folder / "dem.tif", "w", transform=transform, **layout) as raster:
        raster.write(ground_m, 1)
    project.run("surface", terrain="dem.tif", attenuation=OFF, variants={"flat": {"terrain": None}})
    dbz = lowest_sweep(project, "attenuation")["DBZH"]
    assert dbz.sel(azimuth=90.5).values[[9, 10, 19]] == pytest.approx([30, 31.85, 31.85], abs=0.15)
    assert dbz.sel(azimuth=270.5).isnull().values.tolist() == [False] * 10 + [True] * 10
    maps = (project.open("surface", variant=name)["DBZH"] for name in ("main", "flat"))
    behind = [surface.sel(x=[487_500, 512_500], y=5_538_500).values[0] for surface in maps]
    np.testing.assert_allclose(behind, [[np.nan, 31.85], [30, 30]], atol=0.15)


def test_a_calibration_drift_shows_between_overlapping_radars(project):
    rain = np.full((360, 60), 30.0)
    for day, error_db in (("01", 0), ("02", 2.5)):
        project.scan(f"2020-06-{day}T12:00", rain + error_db)
        project.scan(f"2020-06-{day}T12:00", rain, "b", site=(9.5, 50.0, 120.0))
    project.scan("2020-06-02T13:00", rain)
    project.scan("2020-06-02T13:00", rain * 0 + DRY, "b", site=(9.5, 50.0, 120.0))
    project.scan(
        "2020-06-02T12:00", rain, "c", site=(9.25, 50.0, 2000.0)
    )  # its beams pass above theirs
    mended = {"radars": {"a": {"calibration": {"offset_db": -2.5}}}}
    radars = {name: {"files": name} for name in "abc"}
    settings = {"radars": radars, "overlap": {"enabled": True}, "variants": {"mended": mended}}
    project.run("overlap", timestep="1h", attenuation=OFF, sums=["period"], **settings)
    table = project.table("overlap.csv")
    assert (table.query("other == 'c'")["n"] == 0).all()
    table = table.query("other == 'b'")
    assert table["bias_db"].tolist() == [0, 2.5, -2.5, 0]
    assert table["rmse_db"].tolist() == [0, 2.5, 2.5, 0]
    assert table["n"].nunique() == 1
