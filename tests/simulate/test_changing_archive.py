"""The forward model's rain, seen by a radar whose interval, strategy, site and format change."""

from dataclasses import replace

import netCDF4
import numpy as np
import pytest

from rainmill.model.time import format_time, parse_time
from rainmill.model.units import NO_ECHO_DBZ
from rainmill.model.volume import Site
from rainmill.simulate.odim_writer import write_odim
from rainmill.simulate.radar import RadarSpec, SimulatedRadar
from rainmill.simulate.scene import PROJECTION
from rainmill.simulate.weather import Cell, Weather
from tests.support.project import Project
from tests.support.reading_once import reading_once

START_S, HOURS = parse_time("2024-06-30T22:00"), 4
GRID = {"crs": PROJECTION.srs, "resolution": 1000, "bounds": [-20_000, -20_000, 20_000, 20_000]}
FIRST = RadarSpec(
    "r",
    is_polarimetric=False,
    elevations_deg=(0.5, 1.5, 4.0),
    sweep_starts_s=(10, 60, 110),
    gate_count=100,
)
TOP_DOWN = replace(
    FIRST,
    elevations_deg=(0.8, 2.0, 3.5, 6.0),
    sweep_starts_s=(240, 180, 120, 10),
    gate_length_m=400.0,
    gate_count=150,
)
MOVED = replace(TOP_DOWN, east_m=12e3, north_m=-9e3, altitude_m=120.0)


def write_cfradial(path, _, site, sweeps):
    with netCDF4.Dataset(path, "w") as file:
        sizes = {"time": 360 * len(sweeps), "range": sweeps[0].gate_count, "sweep": len(sweeps)}
        for name, size in (sizes | {"text": 20}).items():
            file.createDimension(name, size)

        def add(name, dimensions, values, dtype="f8", fill=None, **attributes):
            file.createVariable(name, dtype, dimensions, fill_value=fill).setncatts(attributes)
            file[name][...] = values

        def joined(name):
            return np.concatenate([getattr(sweep, name) for sweep in sweeps])

        add("time", "time", joined("ray_time_s"), units="seconds since 1970-01-01T00:00:00Z")
        add("azimuth", "time", joined("azimuth_deg"))
        add("elevation", "time", joined("ray_elevation_deg"))
        add("range", "range", sweeps[0].range_m)
        add("fixed_angle", "sweep", [sweep.elevation_deg for sweep in sweeps])
        add("sweep_number", "sweep", numbers := np.arange(len(sweeps)), "i4")
        add("sweep_start_ray_index", "sweep", 360 * numbers, "i4")
        add("sweep_end_ray_index", "sweep", 360 * numbers + 359, "i4")
        add("sweep_mode", ("sweep", "text"), np.frombuffer(b"azimuth_surveillance", "S1"), "S1")
        for name, value in zip(
            ("longitude", "latitude", "altitude"), vars(site).values(), strict=True
        ):
            add(name, (), value)
        dbz = np.ma.masked_equal(joined("dbz"), NO_ECHO_DBZ)
        add("reflectivity", ("time", "range"), dbz, "f4", -9999, units="dBZ")


@pytest.fixture(scope="module")
def weather():
    """A storm crosses the grid in each hour, in steady rain."""
    times_s = 3600 * (np.arange(HOURS) - 1.5)
    cells = [Cell(-14 * t, -5 * t + 6e3 * (-1) ** n, 4e3, 30, t) for n, t in enumerate(times_s)]
    return Weather(3, cells, band_width_m=1e6, freezing_level_m=2800)


def hourly_mm(folder, weather, parts):
    """`parts` has the minutes of some volumes, their radar, and their writer."""
    for minutes, spec, write in parts:
        radar = SimulatedRadar(spec, PROJECTION, 1)
        for after_s in (60 * minute for minute in minutes):
            seen = radar.observe(weather, START_S + after_s, after_s - HOURS * 1800)
            path = folder / "a" / format_time(START_S + after_s, "%Y%m%d%H%M")
            write(path, "r", Site(radar.lon, radar.lat, spec.altitude_m), [o.sweep for o in seen])
    project = Project(folder)
    with reading_once():
        project.run("diagnostics", grid=GRID, freezing_level=2800, sums=["period"])
    assert project.table("set-aside.csv").empty
    steps_mm = project.open("accumulation")["precipitation"].values
    return steps_mm.reshape(HOURS, 12, 40, 40).sum(axis=1)


def test_the_sums_are_unbroken_and_as_true_as_those_of_a_steady_radar(tmp_path, weather):
    changing_mm = hourly_mm(
        tmp_path / "changing",
        weather,
        [
            (range(0, 40, 10), FIRST, write_odim),
            (range(40, 90, 5), FIRST, write_odim),
            (range(90, 150, 5), TOP_DOWN, write_odim),
            (range(150, 210, 5), MOVED, write_odim),
            (range(210, 240, 5), MOVED, write_cfradial),
        ],
    )
    steady_mm = hourly_mm(tmp_path / "steady", weather, [(range(0, 240, 5), FIRST, write_odim)])
    east_m, north_m = np.meshgrid(axis_m := np.arange(-19_500, 20_000, 1000), axis_m)
    times_s = np.arange(30, HOURS * 3600, 60) - HOURS * 1800
    rates_mm_h = np.array([weather.rain(east_m, north_m, t).rate_mm_h for t in times_s])
    true_mm = rates_mm_h.reshape(HOURS, 60, 40, 40).mean(axis=1)
    changing_rmse, steady_rmse = (
        np.mean((mm - true_mm) ** 2, axis=(1, 2)) ** 0.5 for mm in (changing_mm, steady_mm)
    )
    assert changing_mm.mean(axis=(1, 2)) == pytest.approx(steady_mm.mean(axis=(1, 2)), rel=0.03)
    # Without gauges, the chain reads this scene a tenth low with either radar.
    assert changing_mm.mean(axis=(1, 2)) == pytest.approx(true_mm.mean(axis=(1, 2)), rel=0.15)
    assert (changing_rmse < 1.15 * steady_rmse).all()
    assert np.corrcoef(changing_mm.ravel(), true_mm.ravel())[0, 1] > 0.97
