import gzip
import json

import h5py
import numpy as np
import pandas as pd
import pyproj
import pytest
import wradlib
import xarray as xr

from rainmill.formats.gauges.opensense import read_opensense_gauges
from rainmill.formats.geojson import read_outline
from rainmill.formats.products.product_file import open_product
from rainmill.model.errors import InputError
from rainmill.model.grid import pick
from rainmill.model.time import parse_time
from tests.support.products import cf_maps, radolan
from tests.support.project import lon_lat


def read(path, **options):
    with open_product(path, **options) as maps:
        return maps, maps.read(0)


def at(path, lon, lat, **options):
    maps, values = read(path, **options)
    return pick(values, maps.raster.cell_at(np.array([lon]), np.array([lat]))).item()


def corner_lon_lat(raster, row, column):
    """Of the map's outer edge; `row` and `column` are 0 or -1."""
    x, y = (
        1.5 * a[i] - a[1 if i == 0 else -2] / 2 for a, i in ((raster.x, column), (raster.y, row))
    )
    return pyproj.Transformer.from_crs(raster.crs, 4326, always_xy=True).transform(x, y)


def test_radolan_agrees_with_wradlib(data):
    path = data / "proetzel-2018-07/radolan-rw/raa01-rw_10000-1807120250-dwd---bin.gz"
    (maps, values), (theirs, about) = read(path), wradlib.io.read_radolan_composite(str(path))
    theirs.flat[np.r_[about["nodatamask"], about["cluttermask"]]] = np.nan
    np.testing.assert_allclose(values, theirs)
    assert np.nanmax(values) > 10
    assert maps.times[0][1:] == (parse_time("2018-07-12T01:50"), parse_time("2018-07-12T02:50"))


@pytest.mark.parametrize("shape", [(900, 900), (1100, 900), (1200, 1100), (1500, 1400)])
def test_radolan_cells_lie_where_wradlib_has_them(tmp_path, shape):
    counts = np.zeros(shape, int)
    counts[700, 300], counts[0, :4] = 25, [0x1005, 0x29C4, 0x8005, 0]
    (path := tmp_path / "rw").write_bytes(gzip.compress(radolan(counts), 1))
    x_km, y_km = wradlib.georef.get_radolan_coordinates(*shape, mode="center")
    lon_lat_of = pyproj.Proj(wradlib.georef.create_crs("dwd-radolan"), preserve_units=True)
    assert at(path, *lon_lat_of(x_km[300], y_km[700], inverse=True)) == 2.5
    np.testing.assert_equal(read(path)[1][0, :4], [0.5, np.nan, np.nan, 0])


@pytest.mark.parametrize(
    ("name", "unit", "gain", "offset", "outside"),
    [
        ("RAC_MFBS_5min_201109102035_NL", "mm", 0.01, 0, 65535),
        ("RAC_RT_202107141500", "mm", 0.01, 0, 65535),
        ("PCP_CM_202106222000", "dBZ", 0.5, -32, 255),
    ],
)
def test_knmi_composites_have_their_own_corners_and_zero_is_dry(
    data, name, unit, gain, offset, outside
):
    maps, values = read(path := data / f"formats/composites/RAD_NL25_{name}.h5")
    with h5py.File(path) as file:
        counts, corners = (
            file["image1/image_data"][:],
            file["geographic"].attrs["geo_product_corners"],
        )
    np.testing.assert_allclose(values, np.where(counts == outside, np.nan, counts * gain + offset))
    ours = [corner_lon_lat(maps.raster, *place) for place in ((-1, 0), (0, 0), (0, -1), (-1, -1))]
    np.testing.assert_allclose(np.ravel(ours), corners, atol=2e-3)
    assert maps.unit == unit


@pytest.mark.parametrize(
    ("name", "unit", "minutes"),
    [
        ("formats/composites/RAD_OPERA_RAINFALL_RATE_201812110715.h5", "mm/h", 15),
        ("belgium-2019-06/belgium.comp.hdf", "mm", 60),
    ],
)
def test_odim_composites_have_their_own_corners_and_undetect_is_dry(data, name, unit, minutes):
    maps, values = read(data / name)
    with h5py.File(data / name) as file:
        stored, where = file["dataset1/data1/data"][:], dict(file["where"].attrs)
    expected = np.select([stored == -9999000, stored == -8888000], [np.nan, 0], stored)
    np.testing.assert_allclose(values, expected, rtol=1e-6)
    corner = corner_lon_lat(maps.raster, 0, -1)
    np.testing.assert_allclose(corner, [where["UR_lon"], where["UR_lat"]], atol=1e-3)
    assert (maps.unit, maps.times[0].end_s - maps.times[0].start_s) == (unit, 60 * minutes)


def marked():
    """7 mm/h in the cell 2 km east and 1 km north of the origin."""
    values = np.zeros((2, 7, 9))
    values[:, 4, 6] = 7
    return cf_maps(values)


def in_units(units, factor):
    return lambda d: d.assign(rain=(d["rain"] * factor).assign_attrs(units=units))


def on_degrees(dataset):
    lon, lat = lon_lat(2, 1)
    axes = {"x": lon - 360 + 0.02 * (np.arange(9) - 6), "y": lat + 0.01 * (np.arange(7) - 4)}
    return dataset.drop_vars("crs").assign_coords(axes).rename(x="lon", y="lat")


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d,
        lambda d: d.isel(y=slice(None, None, -1)),
        lambda d: d.transpose("x", "y", "time"),
        lambda d: d.isel(time=0),
        lambda d: d.assign(rain=d["rain"].expand_dims(height=[0])),
        lambda d: d.assign_coords({n: (n, d[n].values / 1000, {"units": "km"}) for n in "xy"}),
        in_units("kg m-2 s-1", 1 / 3600),
        in_units("mm h-1", 1),
        in_units("m/s", 1 / 3.6e6),
        on_degrees,
    ],
)
def test_netcdf_as_producers_write_it_gives_the_same_rain(tmp_path, change):
    change(marked()).to_netcdf(path := tmp_path / "rain.nc")
    assert read(path)[0].unit == "mm/h"
    assert at(path, *lon_lat(2, 1)) == pytest.approx(7)
    assert at(path, *lon_lat(2, -1)) == 0
    assert np.isnan(at(path, *lon_lat(20, 0)))


def with_flipped_lon_lat(dataset):
    lon, lat = lon_lat(*np.meshgrid(np.arange(-4, 5), np.arange(3, -4, -1)))
    return dataset.assign_coords(lon=(("y", "x"), lon), lat=(("y", "x"), lat))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.drop_vars("crs"), "no grid mapping; set crs"),
        (lambda d: d.assign(snow=d["rain"]), "set variable .* rain, snow"),
        (in_units("K", 1), "set variable"),
        (lambda d: d.drop_vars("time"), "no time"),
        (lambda d: d.assign(rain=d["rain"].expand_dims(member=2)), "more dimensions"),
        (with_flipped_lon_lat, "disagree with its lon and lat"),
    ],
)
def test_netcdf_that_leaves_something_open_is_refused(tmp_path, change, message):
    change(marked()).to_netcdf(path := tmp_path / "rain.nc")
    with pytest.raises(InputError, match=message):
        read(path)


def test_settings_fill_in_what_netcdf_leaves_open(tmp_path):
    marked().drop_vars("crs").assign(snow=lambda d: 0 * d["rain"]).to_netcdf(
        path := tmp_path / "r.nc"
    )
    assert at(path, *lon_lat(2, 1), variable="rain", crs="EPSG:32632") == 7


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "empty"), (b"rain", "not RADOLAN"), (radolan(np.zeros((900, 900)))[:9999], "truncated")],
    ids=["empty", "foreign", "truncated"],
)
def test_a_bad_file_is_named_with_its_reason(tmp_path, content, message):
    (path := tmp_path / "map").write_bytes(content)
    with pytest.raises(InputError, match=f"map: .*{message}"):
        read(path)


@pytest.mark.parametrize(
    ("station", "rain"), [("id", "rainfall_amount"), ("station_id", "rainfall")]
)
def test_opensense_gauges(tmp_path, station, rain):
    dataset = xr.Dataset(
        {rain: (("time", station), np.float32([[1.1, 2], [3, np.nan]]))},
        {"time": pd.date_range("2020-06-01", periods=2, freq="1min"), station: ["007", "b"]},
    ).assign_coords(lon=(station, [9.0, 10]), lat=(station, [50.0, 51]))
    dataset.to_netcdf(path := tmp_path / "g.nc")
    table = next(read_opensense_gauges(path)).dropna()
    start_s = parse_time("2020-06-01")
    assert table.values.tolist() == [
        ["007", start_s, 1.1, 9, 50],
        ["007", start_s + 60, 3, 9, 50],
        ["b", start_s, 2, 10, 51],
    ]
    dataset[rain].attrs["units"] = "mm/h"
    dataset.to_netcdf(path)
    with pytest.raises(InputError, match="is in mm/h; give mm per record"):
        next(read_opensense_gauges(path))


def test_an_outline_takes_lines_and_polygons_in_degrees(tmp_path):
    ring, path = [[9, 50], [10, 50, 3], [9, 51]], tmp_path / "outline.json"
    shapes = [("MultiPolygon", [[ring, ring]]), ("LineString", ring), ("Point", ring[0])]
    features = [{"type": "Feature", "geometry": {"type": t, "coordinates": c}} for t, c in shapes]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8-sig")
    assert read_outline(path) == [[[9, 50], [10, 50], [9, 51]]] * 3
    metres = json.dumps({"type": "LineString", "coordinates": [[5e5, 5e6]]})
    for text, message in ((metres, "not in degrees"), ("[1]", "not GeoJSON")):
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            read_outline(path)


@pytest.mark.parametrize(("old", "new"), [(b"RW", b"WN"), (b"MS", b"VV 120MS")])
def test_radolan_reflectivity_and_forecasts_are_refused(tmp_path, old, new):
    (path := tmp_path / "map").write_bytes(radolan(np.zeros((900, 900))).replace(old, new, 1))
    with pytest.raises(ValueError, match="not measured rain"):
        read(path)
