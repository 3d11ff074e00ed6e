import numpy as np
import pytest
import rasterio

from rainmill.formats.file_kinds import identify
from rainmill.formats.products.product_file import open_product
from rainmill.model.errors import InputError
from rainmill.model.time import parse_time
from tests.support.products import steady_maps

COUNTS = np.array([[0, 25, -1], [7, 8, 9]], np.int16)


def write(path, unit=None, crs="EPSG:32632"):
    place = rasterio.Affine(1000, 0, 500_000, 0, -1000, 5_540_000)
    with rasterio.open(path, "w", "GTiff", 3, 2, 1, crs, place, "int16", -1) as file:
        file.write(COUNTS, 1)
        file.units = (unit,)
    return path


def test_counts_become_mm_at_their_places(tmp_path):
    with open_product(write(tmp_path / "rain_202006011200.tif"), unit="0.1mm") as maps:
        assert maps.read(0).ravel() == pytest.approx([0, 2.5, np.nan, 0.7, 0.8, 0.9], nan_ok=True)
        assert (maps.raster.x[0], maps.raster.y[0], maps.unit) == (500_500, 5_539_500, "mm")


@pytest.mark.parametrize(
    ("name", "time"),
    [
        ("rw_202006011250.tif", "2020-06-01T12:50"),
        ("v2_2020-06-01T12-50-30Z.tiff", "2020-06-01T12:50:30"),
        ("rain_20200601_12.tif", "2020-06-01T12:00"),
        ("rain_20200601_12h.tif", "2020-06-01"),
        ("chirps-v2.0.2020.06.01.tif", "2020-06-01"),
    ],
)
def test_the_time_comes_from_the_name(tmp_path, name, time):
    with open_product(write(tmp_path / name, "mm/h")) as maps:
        assert maps.times == [(parse_time(time), None, None)]


@pytest.mark.parametrize(
    ("name", "stated", "options", "said"),
    [
        ("rain.tif", {"unit": "mm"}, {}, "name must hold one time"),
        ("20200601-20200602.tif", {"unit": "mm"}, {}, "name must hold one time"),
        ("20200601.tif", {}, {}, "set unit"),
        ("20200601.tif", {"unit": "mm"}, {"unit": "mm/h"}, "states the unit mm, but"),
        ("20200601.tif", {"unit": "mm", "crs": None}, {}, "set crs"),
    ],
)
def test_what_is_open_is_asked_for(tmp_path, name, stated, options, said):
    with (
        pytest.raises(InputError, match=said),
        open_product(write(tmp_path / name, **stated), **options),
    ):
        pass


def test_rain_is_told_from_terrain(tmp_path):
    rain = identify(write(tmp_path / "rr_20200601.tif"))
    assert rain.open_keys == ("unit", "label")
    for name in ("dem_20200601.tif", "hills.tif"):
        assert identify(write(tmp_path / name)).kind != rain.kind


def test_the_unit_also_fills_in_for_netcdf(tmp_path):
    steady_maps([2.0], units="").to_netcdf(path := tmp_path / "rain.nc")
    with pytest.raises(InputError, match="set unit"), open_product(path):
        pass
    with open_product(path, unit="inch/h") as maps:
        assert (maps.unit, maps.read(0)[0, 0]) == ("mm/h", 50.8)
