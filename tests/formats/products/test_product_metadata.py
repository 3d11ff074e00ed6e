"""A product's units, intervals and extent, against the rest of what its file says."""

import h5py
import numpy as np
import pyproj
import pytest
import xarray as xr

from rainmill.formats.products.product_file import open_product
from rainmill.model.errors import InputError
from rainmill.model.time import parse_time
from tests.support.products import cf_maps, radolan
from tests.support.project import lon_lat

UTM = "+proj=utm +zone=32 +datum=WGS84"
NOON_S = parse_time("2020-06-01T12:00")


def opened(path, **options):
    with open_product(path, **options) as maps:
        return maps


@pytest.fixture
def saved(tmp_path):
    def save(dataset, **options):
        dataset.to_netcdf(tmp_path / "rain.nc")
        return opened(tmp_path / "rain.nc", **options)

    return save


def one_map(units="mm", **attributes):
    dataset = cf_maps(np.ones((1, 5, 7)), units=units)
    dataset["rain"].attrs |= attributes
    return dataset


def centre_lon_lat(raster):
    to_degrees = pyproj.Transformer.from_crs(raster.crs, 4326, always_xy=True)
    return to_degrees.transform(raster.x.mean(), raster.y.mean())


@pytest.mark.parametrize(
    ("name", "attributes"),
    [
        ("zust", {"units": "m s**-1", "long_name": "Friction velocity"}),
        ("height", {"units": "m", "long_name": "terrain height"}),
        ("tcwv", {"units": "kg m**-2", "standard_name": "atmosphere_mass_content_of_water_vapor"}),
    ],
)
def test_another_quantity_in_a_unit_of_rain_is_not_rain(saved, name, attributes):
    other = one_map(**attributes).rename(rain=name)
    with pytest.raises(InputError, match=f"holds no rain.*{name}"):
        saved(other)
    with pytest.raises(InputError, match=f"{name} .* is not rain"):
        saved(other, variable=name)
    both = other.assign(tp=one_map("m", long_name="Total precipitation")["rain"])
    assert saved(both).unit == "mm"


def test_a_rate_by_name_with_the_unit_of_a_depth_is_asked_about(saved):
    dataset = one_map(standard_name="rainfall_rate")
    with pytest.raises(InputError, match="called rainfall_rate, but its unit mm is a depth"):
        saved(dataset)
    assert saved(dataset, variable="rain").unit == "mm"


@pytest.mark.parametrize(
    "stated",
    [
        {"false_easting": 500.0},
        {"false_easting": 500_000.0},
        {"false_easting": 500.0, "semi_major_axis": 6378.137},
    ],
)
def test_axes_in_km_whatever_the_unit_of_the_false_origin(saved, stated):
    dataset = one_map()
    dataset = dataset.assign_coords(
        {axis: (axis, dataset[axis].values / 1000, {"units": "kilometres"}) for axis in "xy"}
    )
    dataset["crs"].attrs = {
        "grid_mapping_name": "transverse_mercator",
        "longitude_of_central_meridian": 9.0,
        "scale_factor_at_central_meridian": 0.9996,
        "semi_major_axis": 6378137.0,
        "inverse_flattening": 298.257223563,
    } | stated
    assert centre_lon_lat(saved(dataset).raster) == pytest.approx(lon_lat(0, 0), abs=1e-6)


def test_axes_in_an_unstated_unit_are_refused(saved):
    dataset = one_map()
    with pytest.raises(InputError, match=r"cells would be 1 m wide, and the map 0\.007 km"):
        saved(dataset.assign_coords(x=dataset["x"] / 1000, y=dataset["y"] / 1000))
    with pytest.raises(InputError, match="not in degrees"):
        saved(dataset, crs="EPSG:4326")


def test_a_time_that_is_no_coordinate_and_the_interval_beside_it(saved):
    noon = np.datetime64("2020-06-01T12:00", "ns")
    bare = one_map().isel(time=0, drop=True)
    assert saved(bare.assign(time=noon)).times == [(NOON_S, None, None)]
    assert saved(bare.assign_coords(time=[noon])).times == [(NOON_S, None, None)]
    edges = bare.assign(start_time=noon - np.timedelta64(6, "m"), valid_time=noon)
    assert saved(edges).times == [(NOON_S, NOON_S - 360, NOON_S)]


def test_a_stated_validity_is_the_interval_and_must_fit_the_time(saved):
    def valid(start, stop):
        return one_map().assign(product=((), 0, {"validity_start": start, "validity_stop": stop}))

    assert saved(valid("20200601T120000", "20200602T120000")).times[0].end_s == NOON_S + 86400
    with pytest.raises(InputError, match="its time is 2020-06-01T12:00:00Z, but its interval"):
        saved(valid("20200601T000000", "20200601T010000"))


def odim(path, scale, inset_km=0.0, **where):
    """Of 200 x 100 cells of 1 km around the origin."""
    with h5py.File(path, "w") as file:
        file["dataset1/data1/data"] = np.ones((100, 200))
        file.create_group("dataset1/data1/what").attrs["quantity"] = "RATE"
        file.create_group("what").attrs.update(object="COMP", date="20200601", time="120000")
        for name, east, north in (("UL", -1, 1), ("UR", 1, 1), ("LL", -1, -1), ("LR", 1, -1)):
            lon, lat = lon_lat(east * (100 - inset_km), north * (50 - inset_km))
            where |= {f"{name}_lon": lon, f"{name}_lat": lat}
        file.create_group("where").attrs.update(projdef=UTM, xscale=scale, yscale=scale, **where)
    return path


@pytest.mark.parametrize(("scale", "inset_km"), [(1000, 0), (1, 0), (1, 0.5), (1015, 0)])
def test_odim_corners_tell_the_true_cells(tmp_path, scale, inset_km):
    raster = opened(odim(tmp_path / "a.h5", scale, inset_km)).raster
    np.testing.assert_allclose(raster.x, 500_500 + 1000 * (np.arange(200) - 99.5), atol=1)
    np.testing.assert_allclose(raster.y, 5_538_500 - 1000 * (np.arange(100) - 49.5), atol=1)


def test_odim_that_contradicts_itself_is_refused(tmp_path):
    with pytest.raises(InputError, match="corners lie 100 cells from"):
        opened(odim(tmp_path / "a.h5", 2000))
    with pytest.raises(InputError, match="swapped against xsize"):
        opened(odim(tmp_path / "a.h5", 1000, xsize=100, ysize=200))


def test_knmi_corners_must_fit_the_offsets(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["image1/image_data"] = np.ones((765, 700), "u1")
        file["image1"].attrs["image_geo_parameter"] = "PRECIP_[MM]"
        file.create_group("image1/calibration").attrs["calibration_formulas"] = "GEO=0.01*PV+0"
        times = {f"product_datetime_{e}": "01-JUN-2020;12:00:00.000" for e in ("start", "end")}
        file.create_group("overview").attrs.update(times)
        file.create_group("geographic/map_projection").attrs["projection_proj4_params"] = (
            "+proj=stere +lat_0=90 +lat_ts=60 +a=6378.137 +b=6356.752"
        )
        where = file["geographic"].attrs
        where.update(geo_pixel_size_x=1, geo_pixel_size_y=-1)
        where.update(geo_column_offset=0, geo_row_offset=3650)
        where["geo_product_corners"] = [0, 49.362, 0, 55.974, 10.856, 55.389, 9.009, 48.895]
    assert opened(path).raster.y[0] == -3_650_500
    with h5py.File(path, "a") as file:
        file["geographic"].attrs["geo_row_offset"] = 3600
    with pytest.raises(InputError, match="corners lie 50 cells from"):
        opened(path)


def test_every_other_five_minute_sum_does_not_stand_for_ten_minutes(project):
    for minute in (10, 20):
        content = radolan(np.ones((900, 900)), f"0112{minute}", interval_min=5)
        (project.folder / f"ry{minute}").write_bytes(content)
    plan = project.plan(radars=None, references={"ry": {"files": "ry*", "label": "end"}})
    maps = plan.study.references[0].maps
    assert (maps.steps.duration_s, list(maps.maps)) == (300, [NOON_S + 300, NOON_S + 900])


def test_the_real_products_with_odd_metadata(data):
    path = data / "formats/composites/RFO_example_h5_grid.h5"
    raster = opened(path).raster
    # The Swiss composites' grid runs from 255 to 965 km east, and from -160 to 480 km north.
    edges_m = raster.x[0] - 500, raster.x[-1] + 500, raster.y[-1] - 500, raster.y[0] + 500
    assert edges_m == pytest.approx((255e3, 965e3, -160e3, 480e3), abs=200)
    path = data / "formats/composites/RAD_NL25_RAC_MFBS_24H_201109110800.nc"
    with open_product(path) as maps, xr.open_dataset(path) as theirs:
        assert maps.times[0][1:] == (parse_time("2011-09-10T08:00"), parse_time("2011-09-11T08:00"))
        np.testing.assert_array_equal(maps.read(0), theirs["image1_image_data"][0])
    with pytest.raises(InputError, match=r"holds no rain.*zust \(Friction velocity\)"):
        opened(data / "formats/freezing-level/data_stream-oper_stepType-instant.nc")


def rain_maps(**attributes):
    maps = cf_maps(np.full((2, 31, 31), 2.0))
    (name,) = (name for name in maps.data_vars if maps[name].ndim == 3)
    maps[name].attrs.pop("standard_name", None)
    maps[name].attrs.update(attributes)
    return maps.rename({name: "rain"})


def first_map(tmp_path, maps, **options):
    maps.to_netcdf(tmp_path / "rain.nc", **options)
    with open_product(tmp_path / "rain.nc") as product:
        return product.read(0)


@pytest.mark.parametrize("about", ["Total column water vapour", "Random error of precipitation"])
def test_another_quantity_in_mm_is_no_rain_unless_it_is_named(saved, about):
    maps = rain_maps(long_name=about, units="mm").rename(rain="v")
    with pytest.raises(InputError, match=about):
        saved(maps)
    assert saved(maps, variable="v").unit == "mm"


@pytest.mark.parametrize(
    ("unit", "factor"), [("inches", 25.4), ("in/hr", 25.4), ("0.1 mm", 0.1), ("mm/5min", 12)]
)
def test_units_with_a_factor(tmp_path, unit, factor):
    np.testing.assert_allclose(first_map(tmp_path, rain_maps(units=unit)), 2 * factor, rtol=1e-6)


def test_an_unknown_unit_is_named(saved):
    with pytest.raises(InputError, match="but buckets"):
        saved(rain_maps(units="buckets"))


@pytest.mark.parametrize("is_packed", [False, True])
def test_values_outside_the_valid_range_are_missing(tmp_path, is_packed):
    maps = rain_maps(valid_range=np.array([0, 200], "i2") if is_packed else [0.0, 20.0])
    maps["rain"][:, 0, :2] = [20, 25.5]
    packing = {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -1} if is_packed else {}
    found = first_map(tmp_path, maps, encoding={"rain": packing})
    assert np.isnan(found).sum() == 1 and np.nanmax(found) == pytest.approx(20)
