"""The phase at the ground, snow's own relation, scores by phase, and gauges' undercatch."""

import numpy as np
import pandas as pd
import pytest
import rasterio

from rainmill.methods.adjustment.undercatch import UndercatchSettings, catch_efficiency, richter_mm
from rainmill.methods.rain.snow import SnowProfile, to_ground_db
from rainmill.model.errors import InputError
from tests.support.marked_run import cli, point
from tests.support.project import GRID, RATE_AT_30_DBZ, lon_lat

SNOW = {"snow": {"enabled": True}}
PLACES_KM = {"west": (-10, 0), "east": (10, 0)}


def terrain(project, west_m, east_m):
    heights_m = np.tile(np.where(np.arange(60) < 30, west_m, east_m), (60, 1)).astype("i2")
    place = {"crs": GRID["crs"], "transform": rasterio.Affine(1000, 0, 470e3, 0, -1000, 5570e3)}
    with rasterio.open(
        project.folder / "dem.tif", "w", "GTiff", 60, 60, 1, dtype="int16", **place
    ) as f:
        f.write(heights_m, 1)
    return "dem.tif"


@pytest.mark.parametrize(
    ("dbz", "level_m", "phase", "rate_mm_h"),
    [
        (30, -200, 2, 3.162),
        (10, 150, 2, 0.316),
        (4, 0, 2, 0.1585),  # under the floor of rain
        (-2, 0, 2, 0),
        (20, 345, 1, (1.000 + 0.648) / 2),
        (20, 600, 0, 0.648),
        (4, 600, 0, 0),
    ],
)
def test_the_freezing_level_chooses_the_relation(project, dbz, level_m, phase, rate_mm_h):
    project.scan("2020-01-01T12:00", dbz)
    project.run(
        "accumulation", freezing_level=level_m, accumulation=SNOW, attenuation={"method": "none"}
    )
    cell = project.at_radar("accumulation")
    assert cell["phase"].item() == phase
    assert 12 * cell["precipitation"].item() == pytest.approx(rate_mm_h, rel=0.003)
    assert np.isnan(project.open("accumulation")["phase"][0, 0, 0])


def test_it_snows_on_the_hill_and_all_variants_are_scored_by_that_phase(project):
    project.scans("2020-01-01T12:00", 12, site=(9.0, 50.0, 1000.0))
    gauges = project.gauges("g.csv", PLACES_KM, {"2020-01-01T13:00": 3.0})
    gauges |= {"use": ["evaluate"], "duration": "1h"}
    project.run(
        "report",
        freezing_level=800,
        terrain=terrain(project, 0, 900),
        gauges={"g": gauges},
        evaluation={"min_pairs": 1},
        variants={"snow": {"accumulation": SNOW}},
        report={"figures": ["phases"]},
    )
    rows = project.table("scores-by-group.csv").query("by == 'phase'")
    assert rows.set_index(["variant", "group"])["bias"].to_dict() == pytest.approx(
        {
            ("main", "rain"): 100 * (RATE_AT_30_DBZ / 3 - 1),
            ("main", "snow"): 100 * (RATE_AT_30_DBZ / 3 - 1),
            ("snow", "rain"): 100 * (RATE_AT_30_DBZ / 3 - 1),
            ("snow", "snow"): 100 * (10**0.5 / 3 - 1),
        },
        abs=0.2,
    )
    place = *point(lon_lat(10, 0)), "--time", "2020-01-01T12:05", "--variant", "snow"
    assert "100% is snow, with Z = 100 S^2, min_dbz 0" in cli("explain", project.config, *place)
    assert set(project.table("figures/phases.csv")["group"]) == {"rain", "snow"}
    assert "makes too little of snow" not in project.page()
    assert "makes too little of snow" in " ".join(project.plan(variants=None).context.notes)


def test_the_profile_ends_in_snow_on_a_mountain_and_in_rain_in_a_valley():
    in_valley = SnowProfile(antenna_db=0, top_m=500, step_db=-2, slope_db_km=-4, cap_db=10)
    on_mountain = in_valley._replace(antenna_db=-4, top_m=-500)
    ground_m, share = np.array([0, 1000]), np.array([0, 1])
    assert to_ground_db(ground_m, share, in_valley).tolist() == [0, -4]
    assert to_ground_db(ground_m - 1000, share, on_mountain).tolist() == [4, 0]
    assert to_ground_db(5 * ground_m, share, in_valley).tolist() == [0, -10]


def test_snow_needs_a_freezing_level(project):
    project.scan("2020-01-01T12:00")
    with pytest.raises(InputError, match="snow needs the freezing level at a"):
        project.plan(freezing_level=None, accumulation=SNOW)
    (project.folder / "levels.csv").write_text("time,freezing_level\n2019-01-01T00:00Z,100\n")
    notes = project.plan(freezing_level={"series": "levels.csv"}).context.notes
    assert any("SNOW MAY COUNT AS RAIN" in note and "2020-01-01" in note for note in notes)


def test_undercatch_has_its_published_values():
    whole_mm = richter_mm(np.full(2, 10.0), np.array([15, -5]), np.array([True, False]), "moderate")
    assert whole_mm == pytest.approx([10.672, 12.180], abs=1e-3)
    for shield, in_snow in (("none", 0.4270), ("single_alter", 0.6402)):
        settings = UndercatchSettings(method="kochendorfer", wind=4, shield=shield, wind_at="gauge")
        assert catch_efficiency(4, -5, settings) == pytest.approx(in_snow, abs=1e-4)
    assert catch_efficiency(4, 10, settings.model_copy(update={"shield": "none"})) == 1


def test_gauges_are_corrected_by_their_own_temperature_and_the_hours_wind(project):
    project.scans("2020-01-01T00:00", 12, "1h")
    ends = pd.date_range("2020-01-01T01:00", periods=12, freq="1h").strftime("%Y-%m-%dT%H:%M")
    gauges = project.gauges("g.csv", PLACES_KM, dict.fromkeys(ends, 1.0)) | {"use": ["evaluate"]}
    (project.folder / "wind.csv").write_text(
        "time,wind\n2020-01-01T00:00Z,4\n2020-01-01T02:00Z,4\n"
    )
    undercatch = {"method": "kochendorfer", "wind": "wind.csv", "wind_at": "gauge"}
    plan = project.run(
        freezing_level={"temperature": -5, "altitude": 2308},
        terrain=terrain(project, 0, 2308),
        blockage={"method": "none"},
        gauges={"g": gauges | {"undercatch": undercatch, "checks": {"enabled": False}}},
    )
    pairs = project.pairs("unadjusted").query("hours == 1").groupby("station")["gauge_mm"]
    assert pairs.first().to_dict() == pytest.approx({"east": 1 / 0.4270, "west": 1}, abs=1e-3)
    assert pairs.last().tolist() == [1, 1]
    assert any("14 wet records have no freezing level or wind" in n for n in plan.context.notes)


@pytest.mark.parametrize(
    ("undercatch", "message"),
    [
        ({"method": "richter", "altitude": 0}, "holds for daily records"),
        ({"wind": 4}, "name the method"),
        ({"method": "kochendorfer"}, "needs the wind"),
        ({"method": "kochendorfer", "wind": 3, "altitude": {"west": 5}}, "that of east is unknown"),
        ({"method": "kochendorfer", "wind": "no.csv", "altitude": 5}, "no file with values"),
    ],
)
def test_what_an_undercatch_lacks_is_named(project, undercatch, message):
    project.scans("2020-01-01T00:00", 2, "1h")
    gauges = project.gauges("g.csv", PLACES_KM, {"2020-01-01T01:00": 1, "2020-01-01T02:00": 1})
    with pytest.raises(InputError, match=message):
        project.plan(gauges={"g": gauges | {"undercatch": undercatch}})
