"""A finished product in the place of the radars, and variants with other gauges."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from shapely import Point

from rainmill.api import exporting
from rainmill.api.explanation import explain
from rainmill.api.extraction import Extraction
from rainmill.api.rain_series import RainSeries, Selection
from rainmill.cli.explaining import explanation_lines
from rainmill.inputs.survey.starter_config import StarterConfig
from rainmill.inputs.survey.survey import survey
from rainmill.model.errors import InputError
from rainmill.model.time import parse_time
from tests.support.products import cf_maps, steady_maps
from tests.support.project import GRID, RATE_AT_30_DBZ, lon_lat

PLACES = {"a": (5, 0), "b": (-6, 3), "c": (0, -8), "d": (9, 9), "e": (-9, -9)}
NO_FIGURES = {"figures": []}


def with_source(project, maps, depths_mm=None, **about):
    maps.to_netcdf(project.folder / "rain.nc")
    product = {"files": "rain.nc", "label": "start", "independent": True} | about
    project.configure(radars=None, grid=None, references={"qpe": product}, source="qpe")
    if depths_mm:
        project.configure(gauges={"g": project.gauges("g.csv", PLACES, depths_mm)})
    return project


def hourly(start, depths_mm):
    ends = pd.date_range(start, periods=len(depths_mm), freq="1h").strftime("%Y-%m-%dT%H:%M")
    return dict(zip(ends, depths_mm, strict=True))


def sums(project, name, product="adjusted"):
    paths = sorted(project.output.glob(f"results/main/sums/{product}/{name}/*.nc"))
    return xr.concat(map(xr.load_dataset, paths), "time", data_vars="minimal").isel(x=15, y=15)


def test_a_product_is_adjusted_scored_and_explained_on_its_own_grid(project):
    maps = steady_maps([2.0] * 4 + [6.0] * 4, step="15min")
    with_source(project, maps, hourly("2020-06-01T13:00", [4, 9])).run("report", report=NO_FIGURES)
    rain = project.open("adjustment")["precipitation"]
    assert (rain["x"] == maps["x"]).all()
    assert rain[:, 15, 15].values == pytest.approx([1] * 4 + [2.25] * 4, rel=0.02)
    scores = project.table().query("threshold == 0").set_index("product")
    assert scores["validation"].to_dict() == {
        "unadjusted": "independent",
        "adjusted": "leave-one-out",
    }
    assert scores["bias"].tolist() == pytest.approx([100 * (8 / 13 - 1), 0], abs=2)
    assert "finished product qpe" in project.page()
    assert "Z = " not in project.page()
    story = explain(
        RainSeries(project.output, Selection()), *lon_lat(1, 1), parse_time("2020-06-01T12:10")
    )
    text = "\n".join(explanation_lines(story))
    assert "rain.nc" in text
    assert "Unadjusted: 0.5 mm" in text
    with pytest.raises(InputError, match="takes its rain from qpe, so it has no composite"):
        project.open("composite")
    assert not project.plan().pending()


def test_daily_maps_from_six_oclock_keep_their_hours(project):
    maps = steady_maps([10.0, 20.0, 30.0], start="2020-06-29T06:00", step="24h", units="mm")
    with_source(project, maps, hourly("2020-06-29T07:00", np.repeat([0.5, 1, 1.5], 24)))
    project.run("report", report={"figures": ["gauges", "animation"]})
    days = sums(project, "24h@06")
    assert days["precipitation"].values == pytest.approx([12, 24, 36], rel=0.02)
    assert str(days["time"].values[0]).startswith("2020-06-30T06:00")
    assert sums(project, "month", "unadjusted")["observed"].values == pytest.approx([30, 30])
    assert not list(project.output.glob("results/main/sums/*/1h"))
    assert (
        project.pairs().query("hours == 24")["gauge_mm"].tolist() == [12] * 5 + [24] * 5 + [36] * 5
    )
    for duration, expected_mm in ((None, [10, 20, 30]), ("period", [60]), ("month", [30, 30])):
        selection = Selection(product="unadjusted", duration=duration, min_coverage=0.01)
        samples = Extraction(
            RainSeries(project.output, selection), {"p": Point(lon_lat(0, 0))}
        ).samples()
        found_mm = [(s.precipitation * s.coverage).item() for s in samples]
        assert found_mm == pytest.approx(expected_mm)
    with pytest.raises(InputError, match="whole steps of 24h ending at 06:00"):
        RainSeries(project.output, Selection(duration="1h"))


def test_hourly_gauges_set_the_timing_of_three_hourly_maps(project):
    with_source(project, steady_maps([1.0] * 8, start="2020-06-01T00:00", step="3h"), duration="3h")
    hours = project.gauges("h.csv", PLACES, hourly("2020-06-01T01:00", np.repeat([1, 3], 12)))
    day = project.gauges("d.csv", PLACES, {"2020-06-02T00:00": 48}) | {"duration": "24h"}
    project.run(gauges={"hours": hours, "day": day})
    rain_mm = project.open("adjustment")["precipitation"][:, 15, 15].values
    assert rain_mm == pytest.approx(np.repeat([3, 9], 4), rel=0.05)
    assert set(project.pairs().query("network == 'hours'")["hours"]) == {3, 24}


def test_gauges_on_another_clock_are_named(project):
    maps = steady_maps([1.0] * 3, start="2020-06-01T11:30")
    with_source(project, maps, hourly("2020-06-01T13:00", [1, 1]))
    with pytest.raises(
        InputError, match="records of 1h never end with qpe's steps of 1h ending at"
    ):
        project.plan()


@pytest.mark.parametrize(("ratio", "days"), [(1.3, 31), (None, 2)])
def test_a_mended_record_reruns_no_more_than_its_months_adjustment(project, ratio, days):
    maps = steady_maps(np.ones(61), start="2020-06-01T00:00", step="24h", units="mm")
    with_source(project, maps)
    ends = pd.date_range("2020-06-02", periods=61).strftime("%Y-%m-%dT%H:%M")

    def adjustments(changes):
        gauges = project.gauges("g.csv", PLACES, dict.fromkeys(ends, 2) | changes)
        jobs = project.plan(gauges={"g": gauges | {"checks": {"steady_ratio": ratio}}}).graph.jobs
        return {name for name, job in jobs.items() if job.stage == "adjustment"}

    changed = adjustments({}) - adjustments({"2020-07-10T00:00": 3})
    assert 0 < len(changed) <= days
    assert all("/2020-07-" in name for name in changed)
    assert (len(changed) == 31) == bool(ratio)


def test_a_day_without_maps_is_missing(project):
    maps = steady_maps(np.ones(72), start="2020-06-01T00:00").drop_isel(time=range(24, 48))
    with_source(project, maps).run()
    assert sums(project, "24h", "unadjusted")["precipitation"].values == pytest.approx(
        [24, np.nan, 24], nan_ok=True
    )


def test_another_grid_gets_the_same_volume(project):
    depth_mm = np.pad(np.random.default_rng(0).gamma(0.2, 9, (2, 19, 19)), [(0, 0), (6, 6), (6, 6)])
    with_source(project, cf_maps(depth_mm)).run(
        "source", grid={"crs": "EPSG:3035", "resolution": 2500}
    )
    total_mm = project.open("accumulation")["precipitation"].sum().compute()
    assert 2.5**2 * total_mm == pytest.approx(depth_mm.sum(), rel=2e-3)


@pytest.mark.parametrize("is_main", [False, True])
def test_radars_and_a_source_stand_side_by_side(project, is_main):
    project.scans("2020-06-01T12:00", 24)
    with_source(project, steady_maps([1.0, 1.0]), hourly("2020-06-01T13:00", [3, 3]))
    top, other = ("qpe", None) if is_main else (None, "qpe")
    project.configure(radars={"a": {"files": "a/*"}}, grid=GRID, source=top)
    project.run(
        "report",
        variants={"other": {"source": other}},
        report={"figures": ["availability", "volume"]},
    )
    means_mm = [project.pairs("unadjusted", v)["radar_mm"].mean() for v in ("main", "other")]
    assert means_mm[:: 1 if is_main else -1] == pytest.approx([1, RATE_AT_30_DBZ], rel=0.05)
    assert f"differs in source: {other or 'the radars'}." in project.page()
    assert "qpe" not in project.table()["product"].tolist()


@pytest.mark.parametrize(
    ("units", "usual", "spike"), [("dBZ", 30, 55), ("mm/h", RATE_AT_30_DBZ, 99)]
)
def test_the_map_filter_takes_a_spike_and_leaves_the_rain(project, units, usual, spike):
    values = np.full((2, 31, 31), float(usual))
    values[:, 15, 15] = spike
    with_source(project, cf_maps(values, units=units), gabella={"enabled": True}).run("source")
    assert project.open("accumulation")["precipitation"].values == pytest.approx(
        RATE_AT_30_DBZ, rel=1e-3
    )


def test_rain_is_added_evenly_where_the_product_has_none(project):
    with_source(project, steady_maps([0.0] * 4, step="15min"))
    gauges = project.gauges("g.csv", PLACES, {"2020-06-01T13:00": 4}) | {"duration": "1h"}
    variants = {"scaled": {"adjustment": {"add_rain": False}}}
    project.run("report", gauges={"g": gauges}, variants=variants, report=NO_FIGURES)
    assert project.open("adjustment")["precipitation"][:, 15, 15].values == pytest.approx(
        1, rel=0.05
    )
    assert project.pairs()["radar_mm"].tolist() == pytest.approx([4] * 5, rel=0.1)
    assert not project.open("adjustment", variant="scaled")["precipitation"].any()
    assert "added rain that the radar had missed" in project.page()


def test_our_geotiffs_are_a_source_too(project):
    depth_mm = np.random.default_rng(0).gamma(1, 2, (2, 5, 7))
    with_source(project, cf_maps(depth_mm)).run("source")
    exporting.export(RainSeries(project.output, Selection()), "geotiff", project.folder / "tif")
    project.run("source", references={"qpe": {"files": "tif/*"}})
    again = project.open("accumulation")
    assert again["precipitation"].values == pytest.approx(depth_mm, rel=1e-3)
    assert str(again["time"].values[0]).startswith("2020-06-01T13:00")


def test_init_makes_a_lone_product_the_source(project):
    steady_maps([1.0, 2.0]).to_netcdf(project.folder / "qpe.nc")
    written = yaml.safe_load(StarterConfig(survey([project.folder]), project.folder).text)
    assert written == {"references": {"qpe": {"files": "qpe.nc"}}, "source": "qpe"}


def test_a_variant_without_a_network_is_scored_on_the_same_gauges(project):
    with_source(project, steady_maps([2.0, 2.0]), hourly("2020-06-01T13:00", [4, 4]))
    more = {name: (x + 2, y - 2) for name, (x, y) in PLACES.items()}
    gauges = project.settings["gauges"] | {
        "h": project.gauges("h.csv", more, hourly("2020-06-01T13:00", [8, 8]))
    }
    variants = {
        "only-g": {"gauges": {"h": {"use": []}}},
        "only-h": {"gauges": {"g": {"quality": 0}}},
    }
    project.run("report", gauges=gauges, variants=variants, report=NO_FIGURES)
    pairs = [project.pairs(variant=variant) for variant in variants]
    assert [len(table) for table in pairs] == [20, 20]
    assert [table["radar_mm"].mean() for table in pairs] == pytest.approx([4, 8], rel=0.03)
    assert "differs in gauges.h.adjusts: false" in project.page()


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"source": "qep"}, "there is no reference 'qep'; did you mean 'qpe'"),
        ({"grid": GRID | {"bounds": [0, 0, 9000, 9000]}}, "qpe lies off it"),
        ({"source": {"files": "x"}}, "put the product under `references`"),
        ({"variants": {"v": {"source": None}}}, "no radars to take the rain from"),
        ({"source": None, "variants": {"v": {"source": "qpe"}}}, "make a reference the `source`"),
        ({"variants": {"v": {"gauges": {"x": {"use": []}}}}}, "no such network"),
        ({"variants": {"v": {"gauges": {"g": {"files": "y"}}}}}, "files"),
        ({"adjustment": {"method": "range_dependent"}}, "radar_sites: .* where the radars stand"),
        ({"references": {"qpe": {"files": "rain.nc", "unit": "furlong"}}}, "no unit of rain"),
        (
            {
                "references": {
                    "qpe": {"files": "rain.nc", "label": "end", "gabella": {"enabled": True}}
                }
            },
            "cannot be told from rain in sums of 1h",
        ),
    ],
)
def test_a_mistake_is_named(project, settings, said):
    with_source(project, steady_maps([1.0, 1.0], units="mm"), hourly("2020-06-01T13:00", [1, 1]))
    with pytest.raises(InputError, match=said):
        project.plan(**settings)


def test_settings_for_radars_are_said_to_be_unused(project):
    plan = with_source(project, steady_maps([1.0, 1.0])).plan(clutter={"method": "none"})
    assert any("these are not used: clutter" in note for note in plan.context.notes)
