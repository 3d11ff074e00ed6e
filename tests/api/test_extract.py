import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support.marked_run import (
    OUT_OF_RANGE,
    SPOT,
    SPOT_MM,
    STEADY,
    STEP_MM,
    UNCORRECTED,
    WEST,
    cli,
    point,
)
from tests.support.project import GRID, lon_lat


def extract(project, *options):
    return pd.read_csv(io.StringIO(cli("extract", project.config, *options, with_errors=False)))


def box(west, south, east, north, corner=lon_lat):
    return [
        [corner(*place) for place in [(west, south), (east, south), (east, north), (west, north)]]
    ]


def catchments(path, polygons, **more):
    features = [
        {"properties": {"Name": name}, "geometry": {"type": "Polygon", "coordinates": rings}}
        for name, rings in polygons.items()
    ]
    path.write_text(json.dumps({"features": features, **more}))
    return "--catchments", path


def test_points_keep_wet_dry_and_missing_apart(marked):
    places = [word for place in (SPOT, STEADY, WEST, OUT_OF_RANGE) for word in point(place)]
    table = extract(marked, *places, "--start", "2020-06-01T12:05", "--end", "2020-06-01T12:15")
    assert table["time"].unique().tolist() == ["2020-06-01T12:10:00Z", "2020-06-01T12:15:00Z"]
    expected_mm = [SPOT_MM, STEP_MM, 0, *[np.nan] * 5]
    np.testing.assert_allclose(table["precipitation"], expected_mm, rtol=1e-3)
    assert table["coverage"].tolist() == [1, 1, 1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("options", "steps", "coverage"),
    [
        (["--duration", "1h"], [12, np.nan], [11 / 12, 0.5]),
        (["--duration", "1h", "--min-coverage", 0.5], [12, 12], [11 / 12, 0.5]),
        (["--duration", "40min"], [8, 8, np.nan], [7 / 8, 1, 0.25]),
        (["--duration", "24h@06"], [np.nan], [17 / 288]),
        (["--duration", "month"], [np.nan], [17 / 288 / 30]),
        (["--duration", "period", "--end", "2020-06-01T13:30"], [18], [17 / 18]),
    ],
)
def test_a_sum_is_scaled_for_short_gaps_and_missing_for_long_ones(marked, options, steps, coverage):
    table = extract(marked, *point(STEADY), *options)
    np.testing.assert_allclose(table["precipitation"], STEP_MM * np.array(steps), rtol=1e-3)
    np.testing.assert_allclose(table["coverage"], coverage, atol=1e-4)


def test_a_catchment_weights_cells_by_their_area_and_counts_what_it_lacks(marked, tmp_path):
    rain_mm = marked.open("accumulation")["precipitation"][0].sel(y=5_547_500)
    cells_mm = rain_mm.sel(x=[505_500, 506_500, 507_500]).values
    polygons = {
        "=parts": box(5.25, 8.5, 7, 9.5),
        "ring": box(5, -10, 12, -3) + box(7, -8, 9, -6),
        "beyond": box(4.5, -5, 204.5, -4),
    }
    table = extract(marked, *catchments(tmp_path / "c.json", polygons)).iloc[:3]
    assert np.ptp(cells_mm) > STEP_MM and table["name"][0] == "'=parts"
    expected_mm = [np.average(cells_mm, weights=[0.25, 1, 0.5]), STEP_MM, np.nan]
    np.testing.assert_allclose(table["precipitation"], expected_mm, rtol=2e-3)
    np.testing.assert_allclose(table["coverage"], [1, 1, 15 / 200], atol=0.005)


def test_netcdf_has_the_tables_numbers_and_a_projected_geojson_is_placed(marked, tmp_path):
    ring = box(5, -10, 12, -3, lambda x, y: (500_500 + 1000 * x, 5_538_500 + 1000 * y))
    crs = {"properties": {"name": GRID["crs"]}}
    (tmp_path / "p.csv").write_text("Name;lon;lat\nKöln;{};{}\n".format(*SPOT), "cp1252")
    options = *catchments(tmp_path / "c.json", {"a": ring}, crs=crs), "--points", tmp_path / "p.csv"
    cli("extract", marked.output, *options, "-o", tmp_path / "series.nc")
    series = xr.load_dataset(tmp_path / "series.nc")
    assert series["name"].values.tolist() == ["Köln", "a"]
    assert series["time_bounds"][0].dt.strftime("%H:%M").values.tolist() == ["12:00", "12:05"]
    np.testing.assert_allclose(series["precipitation"][:, 0], [SPOT_MM, STEP_MM], rtol=1e-3)
    table_mm = extract(marked, *options)["precipitation"]
    np.testing.assert_allclose(series["precipitation"].T.values.ravel(), table_mm, rtol=1e-5)


def test_it_says_which_hours_gauges_adjusted(project):
    project.scans("2020-06-01T12:00", 2, "1h")
    places_km = {"a": (5, 0), "b": (-5, 3), "c": (0, -8)}
    gauges = project.gauges("g.csv", places_km, {"2020-06-01T13:00": 24 * STEP_MM})
    project.run("adjustment", gauges={"g": gauges | {"duration": "1h"}}, **UNCORRECTED)
    table = extract(project, *point(lon_lat(5, 0)))
    assert table[["adjusted", "product"]].values.tolist() == [[1, "adjusted"], [0, "adjusted"]]
    np.testing.assert_allclose(table["precipitation"] / STEP_MM, [24, 12], rtol=0.03)
    unadjusted = extract(project, *point(lon_lat(5, 0)), "--product", "unadjusted")
    np.testing.assert_allclose(unadjusted["precipitation"] / STEP_MM, 12, rtol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "give --point"),
        (["--point", "50,9"], "give the longitude first"),
        (["--point", "9;50"], "write it in degrees"),
        (["--points", "absent.csv"], "absent.csv: No such file"),
        ([*point(SPOT), "--duration", "7min"], "not made of whole steps of 5min"),
        ([*point(SPOT), "--product", "adjusted"], "no gauges are configured"),
        ([*point(SPOT), "--variant", "mian"], "did you mean 'main'"),
        ([*point(SPOT), "--start", "2021-01-01"], "the run is 2020-06-01T12:00:00Z to"),
        ([*point(SPOT), "-o", "rain.xlsx"], "end the name in .csv or .nc"),
    ],
)
def test_a_mistake_names_its_remedy(marked, options, message):
    assert message in cli("extract", marked.output, *options, status=2)


def test_an_outline_that_crosses_itself_keeps_both_lobes(marked, tmp_path):
    bow = [[lon_lat(*place) for place in [(-9, -6), (9, -4), (9, -6), (-9, -4)]]]
    lobes = {
        f"lobe {x}": [[lon_lat(*place) for place in [(x, -6), (0, -5), (x, -4)]]] for x in (-9, 9)
    }
    table = extract(marked, *catchments(tmp_path / "c.json", {"bow": bow} | lobes))
    both_mm, west_mm, east_mm = table["precipitation"][:3]
    assert west_mm < east_mm / 5 and both_mm == pytest.approx((west_mm + east_mm) / 2, rel=0.01)


def test_a_config_that_was_not_run_gets_no_old_numbers(marked, tmp_path):
    changed = tmp_path / "changed.yaml"
    changed.write_text(marked.config.read_text().replace("3000", "2000"))
    options = *point(SPOT), "--output", marked.output
    assert "of another config" in cli("extract", changed, *options, status=2)
    assert "1 of 1 sum(s) are MISSING" in cli(
        "extract", marked.config, *options, "--duration", "24h"
    )
