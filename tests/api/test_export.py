"""Other people's libraries read our files. tests/clients has pysteps."""

import json

import h5py
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from compliance_checker.cf.cf import CF1_10Check
from compliance_checker.suite import CheckSuite

from rainmill.formats.exports.knmi import write_knmi
from rainmill.formats.exports.odim_composite import write_odim
from rainmill.formats.exports.outgoing import Origin, RainMap
from rainmill.formats.products.product_file import open_product
from rainmill.model.errors import InputError
from rainmill.model.grid import Grid
from tests.support.marked_run import OUT_OF_RANGE, SPOT, SPOT_MM, STEADY, STEP_MM, WEST, cli, point

PLACES = np.transpose([SPOT, STEADY, WEST, OUT_OF_RANGE])
XY_M = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(*PLACES)
HOUR_MM = 12 * np.array([SPOT_MM, STEP_MM, 0, np.nan])


def export(project, file_format, target):
    cli("export", project.config, "--format", file_format, "--duration", "1h", "-o", target)
    return sorted(target.iterdir())


@pytest.mark.parametrize("file_format", ["odim", "knmi"])
def test_an_export_reads_back_as_a_reference(marked, tmp_path, file_format):
    first, second = export(marked, file_format, tmp_path)
    assert first.name == f"main_unadjusted_1h_20200601130000.{file_format}.h5"
    with open_product(first) as maps:
        assert maps.times[0][1:] == (1591012800, 1591016400)
        found_mm = maps.read(0).ravel()[maps.raster.cell_at(*PLACES)]
    np.testing.assert_allclose(found_mm, HOUR_MM, atol=0.015)
    with open_product(second) as maps:
        assert np.isnan(maps.read(0)).all()


@pytest.mark.parametrize("write", [write_odim, write_knmi])
@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [("EPSG:28992", 5.2, 52.1), ("EPSG:3035", 9, 50), ("EPSG:32756", 153, -27)],
)
def test_a_cell_stays_in_place_whatever_the_datum_and_axes(tmp_path, write, crs, lon, lat):
    x_m, y_m = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    grid, depth_mm = Grid(crs, 20.0, x_m - 30, y_m - 50, 8, 9), np.zeros((9, 8))
    depth_mm[2, 1] = 5
    write(
        tmp_path / "f", RainMap(0, 300, depth_mm, depth_mm, depth_mm, 0), Origin(grid, "", True, "")
    )
    with open_product(tmp_path / "f") as maps:
        assert maps.read(0).ravel()[maps.raster.cell_at([lon], [lat])] == 5 and maps.simulated


def test_a_sum_too_large_for_knmis_counts_is_refused(tmp_path):
    rain = RainMap(0, 300, *[np.full((2, 2), 655.35)] * 3, 0)
    with pytest.raises(InputError, match=r"passes the 655\.34 mm"):
        write_knmi(tmp_path / "f", rain, Origin(Grid("EPSG:3035", 1.0, 0, 0, 2, 2), "", False, ""))


def test_rasterio_opens_the_geotiff_and_the_netcdf(marked, tmp_path):
    hourly = marked.output / "results/main/sums/unadjusted/1h/2020-06-01.nc"
    for name in (export(marked, "geotiff", tmp_path)[0], f'netcdf:"{hourly}":precipitation'):
        with rasterio.open(name) as raster:
            assert raster.crs.to_epsg() == 32632
            found_mm = [bands[0] for bands in raster.sample(np.transpose(XY_M))]
        np.testing.assert_allclose(found_mm, HOUR_MM, rtol=1e-3)


def test_xarray_opens_the_zarr_store_and_only_ours_is_replaced(marked, tmp_path):
    export(marked, "zarr", tmp_path)
    (store,) = export(marked, "zarr", tmp_path)
    rain = xr.open_zarr(store, consolidated=True)
    assert pyproj.CRS.from_cf(rain["crs"].attrs).to_epsg() == 32632
    assert rain["time_bounds"].dt.hour.values.tolist() == [[12, 13], [13, 14]]
    x, y = map(xr.DataArray, XY_M)
    at_places = rain.sel(x=x, y=y, method="nearest")
    np.testing.assert_allclose(at_places["precipitation"][0], HOUR_MM, rtol=1e-3)
    np.testing.assert_allclose(at_places["coverage"][1], [0.5, 0.5, 0.5, 0])
    (tmp_path / "mine.zarr").mkdir()
    options = "--format", "zarr", "-o", tmp_path / "mine.zarr"
    assert "not an export of ours" in cli("export", marked.output, *options, status=2)


def cf_errors(path):
    suite = CheckSuite()
    suite.checkers = {"cf:1.10": CF1_10Check}
    with suite.load_dataset(str(path)) as dataset:
        groups, crashes = suite.run_all(dataset, ["cf:1.10"])["cf:1.10"]
    assert len(groups) > 10 and not crashes
    return [
        text
        for group in groups
        if group.weight > 1 and group.value[0] < group.value[1]
        for text in group.msgs
    ]


def test_a_cf_checker_passes_the_results(project, tmp_path):
    project.scans("2020-06-01T12:00", 2, "1h")
    places_km = {"a": (5, 0), "b": (-5, 3), "c": (0, -8)}
    gauges = project.gauges("g.csv", places_km, {"2020-06-01T13:00": 4, "2020-06-01T14:00": 3})
    project.run("sums", gauges={"g": gauges}, sums=["period"])
    cli("extract", project.output, *point(SPOT), "-o", project.output / "results/series.nc")
    errors = {str(path): cf_errors(path) for path in project.output.glob("results/**/*.nc")}
    assert len(errors) == 7 and errors == {path: [] for path in errors}


def test_only_what_gauges_adjusted_is_called_adjusted(project, tmp_path):
    project.scans("2020-06-01T12:00", 3, "1h")
    places_km = {"a": (5, 0), "b": (-5, 3), "c": (0, -8)}
    hourly = {"2020-06-01T12:00": 4, "2020-06-01T13:00": 4}
    project.run("sums", gauges={"g": project.gauges("g.csv", places_km, hourly)})
    paths = export(project, "odim", tmp_path / "odim")
    assert [path.name.split("_")[1] for path in paths] == ["adjusted", "unadjusted", "unadjusted"]
    with h5py.File(paths[1]) as file:
        assert file["how"].attrs["comment"] == b"unadjusted precipitation"
        assert json.loads(file["how"].attrs["provenance"])["product"] == "unadjusted"
    later = project.config, "--start", "2020-06-01T13:00"
    printed = cli("export", *later, "--format", "zarr")
    assert "of unadjusted rain" in printed and "main_unadjusted_1h.zarr" in printed
    assert ",adjusted,measured" not in cli("extract", *later, *point(SPOT))
    assert "No gauge adjusted 2 of them" in cli("export", project.config, "--format", "zarr")
