"""Freezing levels from soundings, from GRIB, and counted from the ground."""

import gzip
import zipfile

import numpy as np
import pytest
import xarray as xr

from rainmill.config.freezing_level import FreezingLevelSource
from rainmill.formats.levels.soundings import read_soundings
from rainmill.inputs.level_series import LevelSeries
from rainmill.model.errors import InputError
from rainmill.model.time import parse_time

SITE, NOON_S = (-3.0, 40.0, 100e3), parse_time("2020-06-01T12:00")
LONS, LATS = np.arange(355, 359.1, 0.25), np.arange(42, 37.9, -0.25)
GROUND_M = 1000 + 600 * np.cos(9 * LONS) * np.ones((len(LATS), 1))


def series(paths, key, site=SITE, altitude_m=None, **settings):
    return LevelSeries(FreezingLevelSource(**{key: "x"}, **settings), paths, site, altitude_m)


def era5(path, **fields):
    about = {
        "deg0l": {"units": "m", "GRIB_shortName": "deg0l"},
        "z": {"units": "m**2 s**-2", "standard_name": "geopotential"},
        "blh": {"units": "m", "GRIB_shortName": "blh", "long_name": "Boundary layer height"},
    }
    axes = {"valid_time": [np.datetime64(NOON_S, "s")], "latitude": LATS, "longitude": LONS}
    arrays = {
        name: (list(axes), np.broadcast_to(values, (1, *GROUND_M.shape)), about[name])
        for name, values in fields.items()
    }
    xr.Dataset(arrays, axes).to_netcdf(path)
    return path


@pytest.mark.parametrize("level_m", [3500, 1100])
def test_era5_counts_from_the_models_ground_also_where_that_is_frozen(tmp_path, level_m):
    deg0l, z = np.maximum(level_m - GROUND_M, 0), 9.80665 * GROUND_M
    together = [era5(tmp_path / "a.nc", deg0l=deg0l, z=z, blh=500)]
    apart = [era5(tmp_path / "b.nc", deg0l=deg0l), era5(tmp_path / "c.nc", z=z)]
    with zipfile.ZipFile(zipped := tmp_path / "a.zip", "w") as archive:
        archive.write(together[0], "a.nc")
    for paths in (together, apart, [zipped]):
        assert series(paths, "field").at(NOON_S) == [level_m, 0, 0]


def test_without_the_models_ground_another_is_taken_or_asked_for(tmp_path):
    field = [era5(tmp_path / "a.nc", deg0l=2000)]
    (table := tmp_path / "a.csv").write_text("valid_time,deg0l\n2020-06-01T12:00Z,2000\n")
    for paths, key in ((field, "field"), ([table], "series")):
        assert series(paths, key, altitude=1500).at(NOON_S)[0] == 3500
        assert series(paths, key, above_ground=False).at(NOON_S)[0] == 2000
        at_antenna = series(paths, key, altitude_m=1530)
        assert at_antenna.at(NOON_S)[0] == 3530 and "antenna's 1530 m" in at_antenna.notes[0]
        with pytest.raises(InputError, match="count from the ground; add the model's surface"):
            series(paths, key)


def test_forecast_steps_and_era5s_two_versions(tmp_path):
    field = xr.load_dataset(era5(tmp_path / "a.nc", deg0l=2000))
    versions = xr.concat([field * np.nan, field], "expver")
    runs = field.isel(valid_time=0, drop=True).expand_dims(time=2, step=2)
    runs = runs + xr.DataArray([[0, 100], [200, 300]], dims=("time", "step"))
    valid = (NOON_S + 3600 * np.array([[0, 1], [2, 3]])).astype("M8[s]")
    runs = runs.assign_coords(valid_time=(("time", "step"), valid))
    for dataset, hours, level_m in ((versions, 0, 2000), (runs, 2, 2200)):
        dataset["deg0l"].attrs = field["deg0l"].attrs
        dataset.to_netcdf(tmp_path / "b.nc")
        assert (
            series([tmp_path / "b.nc"], "field", altitude=0).at(NOON_S + 3600 * hours)[0] == level_m
        )


def test_another_height_is_no_freezing_level(tmp_path):
    with pytest.raises(InputError, match=r"holds only blh \(Boundary layer height\)"):
        series([era5(tmp_path / "a.nc", blh=800)], "field")


def igra(hour, ground_c, lon=-30000):
    """An atmosphere that cools by 6.5 K/km. Only one level states its height."""
    text = f"#SPM00008221 2020 06 01 {hour:02} 9999    6 ncdc-gts           400000 {lon:8}\n"
    for height_m in (600, 1500, 2100, 3300, 4400, 5600):
        celsius = ground_c - 0.0065 * height_m
        pascal = 101325 * ((celsius + 273.15) / (ground_c + 273.15)) ** 5.2559
        stated = height_m if height_m == 1500 else -9999
        text += f"20 -9999 {pascal:6.0f} {stated:5} {10 * celsius:5.0f}B-9999 -9999 -9999 -9999\n"
    return text


def test_igra_gives_the_nearest_stations_level_between_its_launches(tmp_path):
    (tmp_path / "near.gz").write_bytes(gzip.compress((igra(0, 19.5) + igra(12, 26)).encode()))
    (tmp_path / "far").write_text(igra(12, -1.3, lon=160000))
    levels = series([tmp_path / "near.gz", tmp_path / "far"], "series")
    found = [levels.at(NOON_S - hours * 3600)[0] for hours in (12, 6, 0)]
    assert found == pytest.approx([3000, 3500, 4000], abs=10) and not levels.notes
    frozen = series([tmp_path / "far"], "series")
    assert frozen.at(NOON_S)[0] == pytest.approx(-200, abs=10) and "1,619 km" in frozen.notes[0]


def test_a_plan_bridges_the_twelve_hours_between_soundings(project):
    project.scans("2020-06-01T06:00", 1)
    (project.folder / "s.txt").write_text(igra(0, 19.5) + igra(12, 26))
    plan = project.plan(freezing_level={"series": "s.txt"})
    (job,) = (job.load() for job in plan.pending() if job.stage == "attenuation")
    assert job.details["freezing_levels"][0][0] == pytest.approx(3500, abs=10)


def test_wyoming_gives_the_top_of_the_highest_warm_layer(tmp_path):
    levels = [(950.0, 500, -1.0), (900.0, 1000, 3.0), (800.0, 2000, -1.0), (700.0, 3000, -8.0)]
    as_csv = "time,longitude,latitude,pressure_hPa,geopotential height_m,temperature_C\n"
    as_csv += "".join("2020-06-01 12:00:00,-3,40,{},{},{}\n".format(*row) for row in levels)
    as_list = "<H2>08221 Madrid Observations at 12Z 01 Jun 2020</H2>\n   PRES   HGHT   TEMP\n"
    as_list += " 1000.0     90\n" + "".join("{:7}{:7}{:7}   -9.0\n".format(*row) for row in levels)
    for text in (as_csv, as_list):
        (tmp_path / "s").write_text(text)
        assert series([tmp_path / "s"], "series").at(NOON_S)[0] == 1750
    (tmp_path / "s").write_text("\n".join(as_csv.split("\n")[:3]))
    with pytest.raises(InputError, match="no sounding in it shows a freezing level"):
        series([tmp_path / "s"], "series")


@pytest.fixture
def eccodes():
    return pytest.importorskip("eccodes")


def grib(eccodes, edition, values, **keys):
    message = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
    grid = {"Ni": len(LONS), "Nj": len(LATS), "dataDate": 20200601, "dataTime": 600, "step": 6}
    for end, place in (("First", 0), ("Last", -1)):
        grid[f"longitudeOf{end}GridPointInDegrees"] = float(LONS[place])
        grid[f"latitudeOf{end}GridPointInDegrees"] = float(LATS[place])
    grid |= {"iDirectionIncrementInDegrees": 0.25, "jDirectionIncrementInDegrees": 0.25}
    for key, value in (grid | keys).items():
        eccodes.codes_set(message, key, value)
    eccodes.codes_set_values(message, np.broadcast_to(values, GROUND_M.shape).astype(float).ravel())
    return eccodes.codes_get_message(message)


def test_grib_above_the_sea_and_above_the_ground(tmp_path, eccodes):
    height = {"parameterCategory": 3, "parameterNumber": 5}
    other = grib(eccodes, 2, 5500, **height, typeOfFirstFixedSurface=100)
    sloping_m = 3000 + 111.035 * (LATS[:, None] - 40)
    gfs = grib(eccodes, 2, sloping_m, **height, typeOfFirstFixedSurface=4)
    (path := tmp_path / "a").write_bytes(gfs + other)
    assert series([path], "field").at(NOON_S) == [3000, 0, 0.001]
    deg0l = grib(eccodes, 1, 3500 - GROUND_M, paramId=228024)
    path.write_bytes(deg0l + grib(eccodes, 1, 9.80665 * GROUND_M, paramId=129))
    assert series([path], "field").at(NOON_S) == [3500, 0, 0]
    for content, cause in ((other, "it holds only gh"), (gfs[:-99], "ecCodes cannot read it")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            series([path], "field")


def test_the_real_soundings_cross_zero_where_their_rows_do(data):
    def levels_m(name):
        return [s.level_m for s in read_soundings(data / "formats/freezing-level" / name)[1]]

    # 0.4 C at 1969 m, and -0.9 C at 2134 m, over a frozen ground.
    assert levels_m("wyoming_high_alt_sounding-119f64f.csv") == pytest.approx([1969 + 165 * 4 / 13])
    vienna_m = levels_m("AUM00011035-data.txt.gz")
    # 0.4 C at 886 hPa, and -1.5 C at 850 hPa and 1441 m. That layer is 331 m thick.
    assert len(vienna_m) == 321 and vienna_m[0] == pytest.approx(1441 - 331 * 15 / 19, abs=5)
    with pytest.raises(InputError, match=r"holds only zust \(Friction velocity\), t2m"):
        series([data / "formats/freezing-level/data_stream-oper_stepType-instant.nc"], "field")


def test_the_real_grib_of_meteofrance_is_not_all_zero(data, eccodes):
    path = data / "formats/freezing-level/ISO_T_PAROME_20210114000000.grib"
    with path.open("rb") as stream:
        values = eccodes.codes_get_values(eccodes.codes_grib_new_from_file(stream))
    at_montancy_m = values.reshape(601, 801)[round((53 - 47.35) * 40), round((7.025 + 8) * 40)]
    found = series([path], "field", (7.025, 47.35, 5e3)).at(parse_time("2021-01-14T00:00"))
    assert at_montancy_m > 1000 and found[0] == pytest.approx(at_montancy_m, abs=60)
