"""A simulated month of daily maps and gauges, through the chain."""

import io

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from typer.testing import CliRunner

from benchmarks.ranges import hits, square
from rainmill.cli.app import app
from rainmill.model.errors import InputError
from rainmill.simulate.product import product_scene
from tests.support.products import steady_maps
from tests.support.project import Project

LOW_GAUGE = 5
POINT = "{:.5f},{:.5f}".format(*square(30, 30, 1).centroid.coords[0])


@pytest.fixture(scope="module")
def scene():
    return product_scene(102)


@pytest.fixture(scope="module")
def month(scene, tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("month"))
    scene.write_maps(project.folder / "rain.nc", 24)
    factors = np.where(np.arange(40) == LOW_GAUGE, 0.6, 1)
    scene.write_gauges(project.folder / "gauges.csv", scene.gauge_mm * factors, 24)
    project.run(
        "report",
        radars=None,
        grid=None,
        references={"qpe": {"files": "rain.nc", "label": "start", "independent": True}},
        source="qpe",
        gauges={"g": {"files": "gauges.csv", "label": "start"}},
        report={"figures": ["ranges", "range-map"]},
    )
    return project


def rainmill(project, command, *options):
    arguments = [command, str(project.output), *map(str, options)]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def extracted(project, *options):
    return pd.read_csv(io.StringIO(rainmill(project, "extract", "--point", POINT, *options).stdout))


def test_the_gauge_that_is_steadily_low_loses_its_month_and_no_other_does(month):
    rejected = month.table("gauge-rejections.csv").query("check == 'steadily off'")
    assert rejected[["station", "records"]].values.tolist() == [[f"g{LOW_GAUGE}", 30]]
    assert f"g{LOW_GAUGE}" not in month.pairs()["station"].tolist()
    assert f"steadily off: g{LOW_GAUGE}" in month.page()


def test_the_ranges_hold_at_gauges_that_did_not_shape_them(month):
    scores = month.table("uncertainty.csv").query("subset == 'wet'")
    assert scores["product"].tolist() == ["unadjusted", "adjusted"]
    assert scores["coverage_90"].between(85, 95).all()
    assert scores["coverage_50"].between(43, 57).all()
    assert (scores["crps"] < 0.8 * scores["mae"]).all()
    assert "They can be trusted" in month.page()
    assert len(month.table("figures/ranges.csv")) == 2 * 2 * 10
    cells = month.table("figures/range-map.csv")
    assert cells["q05_mm"].mean() < cells["precipitation_mm"].mean() < cells["q95_mm"].mean()


@pytest.mark.parametrize("hours", [24, 72])
def test_the_ranges_of_catchments_hold_the_truth(month, scene, hours):
    for held in hits(month.output, scene, "adjusted", hours, sides=(5, 15)).values():
        assert 0.8 < np.mean(held) < 0.97


def test_quantiles_and_members_are_seeded_columns(month):
    options = "--quantiles", "0.95,0.05,0.5", "--members", 3
    table = extracted(month, *options)
    assert list(table)[-6:] == ["q05", "q50", "q95", "m01", "m02", "m03"]
    wet = table.query("precipitation > 2")
    assert ((wet["q05"] < wet["q50"]) & (wet["q50"] < wet["q95"])).all()
    assert table.equals(extracted(month, *options))
    assert not table["m01"].equals(extracted(month, *options, "--seed", 1)["m01"])
    rainmill(month, "extract", "--point", POINT, *options, "-o", path := month.folder / "point.nc")
    stored = xr.load_dataset(path).isel(station=0)
    assert stored["q95"].values == pytest.approx(table["q95"], rel=1e-3)
    assert stored["members"][1].values == pytest.approx(table["m02"], rel=1e-3)


def test_a_months_range_is_narrower_than_its_days_added_up(month):
    days, total = (
        extracted(month, "--quantiles", "0.05,0.95", "--duration", d) for d in ("24h", "month")
    )
    assert total["q05"].item() < total["precipitation"].item() < total["q95"].item()
    width_mm, widths_mm = (table["q95"] - table["q05"] for table in (total, days))
    assert 0.9 * np.sqrt((widths_mm**2).sum()) < width_mm.item() < 0.6 * widths_mm.sum()


def test_a_sum_that_is_half_made_up_has_a_far_wider_range(month):
    options = "--quantiles", "0.05,0.95", "--duration", "period", "--min-coverage", 0.4
    whole, half = (extracted(month, *options, "--end", end) for end in ("2021-07-01", "2021-07-31"))
    assert half["precipitation"].item() == pytest.approx(
        2 * whole["precipitation"].item(), rel=1e-4
    )
    assert half["q05"].item() < 1.2 * whole["precipitation"].item()
    assert half["q95"].item() > 3 * whole["precipitation"].item()


def test_maps_and_series_give_the_same_range(month):
    series = extracted(month, "--quantiles", "0.05,0.95")
    cell = month.open("uncertainty").isel(x=30, y=30).load()
    assert cell["precipitation"].values == pytest.approx(series["precipitation"], rel=1e-3)
    for name in ("q05", "q95"):
        assert cell[name].sum() == pytest.approx(series[name].sum(), rel=0.05)


def test_exports_hold_quantiles_and_members(month, tmp_path):
    options = "--duration", "period", "--end", "2021-06-11", "--quantiles", "0.05,0.95"
    rainmill(
        month, "export", "--format", "zarr", *options, "--members", 20, "-o", tmp_path / "a.zarr"
    )
    store = xr.open_zarr(tmp_path / "a.zarr").load()
    inside = (store["q05"] <= store["members"]) & (store["members"] <= store["q95"])
    assert inside.mean() == pytest.approx(0.9, abs=0.04)
    assert store["members"].mean() / store["precipitation"].mean() == pytest.approx(1, abs=0.05)
    rainmill(month, "export", "--format", "geotiff", *options, "--members", 2, "-o", tmp_path)
    assert len(list(tmp_path.glob("*.tif"))) == 5
    with rasterio.open(next(tmp_path.glob("*_m02_*.tif"))) as file:
        assert file.read(1)[::-1] == pytest.approx(store["members"][1, 0].values)


@pytest.mark.parametrize("levels", ["5,95", "median", "", "0"])
def test_impossible_quantiles_are_refused(month, levels):
    with pytest.raises(InputError, match=r"from 0\.01 to 0\.99"):
        extracted(month, "--quantiles", levels)


def test_too_few_pairs_give_no_range_and_say_so(project):
    steady_maps([2.0, 3.0]).to_netcdf(project.folder / "rain.nc")
    places = {"a": (5, 0), "b": (-6, 3), "c": (0, -8)}
    gauges = {"g": project.gauges("g.csv", places, {"2020-06-01T13:00": 3, "2020-06-01T14:00": 4})}
    product = {"references": {"qpe": {"files": "rain.nc"}}, "source": "qpe", "radars": None}
    project.run("report", **product, gauges=gauges, report={"figures": []})
    assert "There are no ranges in mm" in project.page()
    with pytest.raises(InputError, match=r"no ranges: for 1h, too few wet pairs \(6 at 3 sites"):
        project.open("uncertainty")
