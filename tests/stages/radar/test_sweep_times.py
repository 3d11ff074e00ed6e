"""A cell that moves east at 15 m/s, seen at the times at which real radars scan."""

import numpy as np
import pandas as pd
import pytest

from rainmill.model.time import parse_time
from rainmill.model.volume import Site, Sweep
from rainmill.simulate.odim_writer import write_odim
from tests.support.project import GRID

SPEED_M_S, RADIUS_M, PEAK_MM_H = 15, 2500, 40
AZIMUTH_DEG, RANGE_M = np.arange(360) + 0.5, (np.arange(50) + 0.5) * 500
OFF = {"method": "none"}
TOP_DOWN, BOTTOM_UP = {0.5: [270], 1.5: [230], 60: [10]}, {0.5: [10], 1.5: [40], 60: [270]}


def scan(project, radar, start, count, times_s, step_s=300):
    """The cell passes 10 km north of the radar in the middle of the volumes' time."""
    start_s, azimuth = parse_time(start), np.radians(AZIMUTH_DEG)[:, None]
    for number in range(count):
        sweeps = []
        for elevation_deg, after_s in ((e, t) for e, looks_s in times_s.items() for t in looks_s):
            time_s = number * step_s + after_s
            east_m = RANGE_M * np.sin(azimuth) - SPEED_M_S * (time_s - count * step_s / 2)
            away = np.hypot(east_m, RANGE_M * np.cos(azimuth) - 10e3) / RADIUS_M
            dbz = 23 + 16 * np.log10(PEAK_MM_H * np.exp(-(away**2) / 2) + 1e-9)
            moments = {"DBZH": np.where((dbz > 0) & (elevation_deg < 5), dbz, -32)}
            rays = AZIMUTH_DEG, np.full(360, elevation_deg), np.full(360, start_s + time_s)
            sweeps.append(Sweep(elevation_deg, *rays, 250.0, 500.0, 50, moments))
        write_odim(project.folder / radar / f"{number}.h5", radar, Site(9.0, 50.0, 100.0), sweeps)


def run(project, *radars, **settings):
    plain = {"clutter": OFF, "attenuation": OFF, "vpr": OFF}
    project.run("accumulation", radars={r: {"files": r} for r in radars}, **plain | settings)


def lateness_s(project, **options):
    """Of the rain's centre in time, 500 m east of where the cell is in the middle of the run."""
    mm = project.open("accumulation", **options)["precipitation"].sel(x=500_500).sum("y").values
    return np.average(300 * (np.arange(len(mm)) - (len(mm) - 1) / 2), weights=mm) - 500 / SPEED_M_S


def test_rain_from_a_top_down_scan_comes_at_its_time(project):
    scan(project, "a", "2020-06-01T12:00", 8, TOP_DOWN)
    run(project, "a", variants={"nominal": {"surface": {"use_sweep_times": False}}})
    assert lateness_s(project) == pytest.approx(0, abs=15)
    assert lateness_s(project, variant="nominal") == pytest.approx(-240, abs=20)
    assert project.open("surface")["measured_after_s"].values == pytest.approx(240, abs=10)


def test_radars_that_scan_at_different_times_give_one_cell_and_not_two(project):
    scan(project, "a", "2020-06-01T12:00", 8, TOP_DOWN)
    scan(project, "b", "2020-06-01T12:00", 8, BOTTOM_UP)
    run(project, "a", "b", variants={"nominal": {"surface": {"use_sweep_times": False}}})
    alone_dbz = float(project.open("surface", radar="b")["DBZH"][3].max())
    ours_dbz, nominal_dbz = (
        float(project.open("composite", variant=name)["DBZH"][3].max())
        for name in ("main", "nominal")
    )
    assert nominal_dbz < alone_dbz - 1
    assert ours_dbz == pytest.approx(alone_dbz, abs=0.4)
    assert lateness_s(project) == pytest.approx(0, abs=25)


def test_repeated_low_sweeps_are_separate_looks(project):
    scan(project, "a", "2020-06-01T12:00", 3, {0.5: [0, 300, 600], 3: [100]}, 900)
    run(project, "a", variants={"nominal": {"surface": {"use_sweep_times": False}}})
    ours_mm, nominal_mm = (
        project.open("accumulation", variant=name)["precipitation"][1].sel(y=5_548_500).values
        for name in ("main", "nominal")
    )
    east_m = np.arange(*GRID["bounds"][::2], 1000) + 500 - 500_000
    away = (east_m[:, None] - SPEED_M_S * np.linspace(-450, 450, 91)) / RADIUS_M
    true_mm = PEAK_MM_H / 4 * np.exp(-(away**2) / 2).mean(axis=1)
    assert np.nanmax(np.abs(ours_mm - true_mm)) < 0.1 * true_mm.max()
    assert np.nanmax(np.abs(nominal_mm - true_mm)) > 0.25 * true_mm.max()


def test_a_look_that_lacks_the_sweeps_for_a_place_takes_the_other_looks_rain(project):
    start_s, sweeps = parse_time("2020-06-01T12:00"), []
    for elevation_deg, after_s in ((0.5, 0), (1.5, 30), (0.5, 150)):
        rays = AZIMUTH_DEG, np.full(360, elevation_deg), np.full(360, start_s + after_s)
        sweeps.append(
            Sweep(elevation_deg, *rays, 250.0, 500.0, 50, {"DBZH": np.full((360, 50), 30)})
        )
    write_odim(project.folder / "a/0.h5", "a", Site(9.0, 50.0, 100.0), sweeps)
    project.scan("2020-06-01T12:00", -32, "b", site=(9.42, 50.0, 100.0))  # it looks over the rain
    hill = {"sectors": [{"from_deg": 45, "to_deg": 135, "max_elevation_deg": 1}]}
    radars = {"a": {"files": "a", "blockage": hill}, "b": {"files": "b"}}
    nominal = {"nominal": {"surface": {"use_sweep_times": False}}}
    project.run("accumulation", radars=radars, attenuation=OFF, vpr=OFF, variants=nominal)
    ours_mm, nominal_mm = (
        project.open("accumulation", variant=name)["precipitation"].sel(x=515_500, y=5_538_500)[0]
        for name in ("main", "nominal")
    )
    assert float(ours_mm) == pytest.approx(float(nominal_mm), rel=0.02)


def test_the_times_give_the_same_rain_wherever_the_day_ends(project):
    def rain(start, *radars):
        for radar, times_s in zip(radars, (TOP_DOWN, {0.5: [100], 1.5: [130]}), strict=True):
            scan(project, radar, start, 6, times_s)
        run(project, *radars)
        return project.open("accumulation")["precipitation"].values

    at_noon = rain("2020-06-01T11:45", "a", "b")
    np.testing.assert_array_equal(rain("2020-06-01T23:45", "c", "d"), at_noon)


def test_a_lost_volume_costs_one_step_and_a_wrong_clock_only_its_times(project):
    scan(project, "a", "2020-06-01T12:00", 5, TOP_DOWN)
    (project.folder / "a/2.h5").unlink()
    scan(project, "b", "2020-06-01T12:00", 5, {0.5: [1500], 15: [0]})
    run(project, "a", timestep="5min")
    missing = project.open("accumulation")["precipitation"].isnull().all(["y", "x"]).load()
    assert pd.DatetimeIndex(missing["time"][missing]).strftime("%H:%M").tolist() == ["12:15"]
    run(project, "b")
    assert project.open("surface")["measured_after_s"].isnull().all()
    assert project.open("accumulation")["advected"].values.tolist() == [1, 1, 1, 1, 0]
