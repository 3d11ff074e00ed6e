import json
import os
import shutil

import numpy as np
import pytest

from tests.support.marked_run import STEADY, UNCORRECTED, cli, point
from tests.support.project import lon_lat, warm_command

PLACE = point(lon_lat(4, 0))


def explain(project, *options, time="2020-06-01T13:00"):
    return json.loads(cli("explain", project.config, *PLACE, "--time", time, "--json", *options))


@pytest.fixture
def two_radars(project):
    project.scan("2020-06-01T12:00", 45)
    project.scan("2020-06-01T12:00", 40, "b", site=(9.2, 50.0, 100.0))
    project.scan("2020-06-01T12:00", 40, "far", site=(9.7, 50.0, 100.0))
    radars = {name: {"files": f"{name}/*"} for name in ("a", "b", "far")}
    radars["a"]["calibration"] = {"offset_db": 1.5}
    places_km = {"g1": (5, 0), "g2": (-5, 3), "g3": (0, -8)}
    gauges = project.gauges("g.csv", places_km, {"2020-06-01T13:00": 40}) | {"duration": "1h"}
    nearest = {"nearest": {"composite": {"method": "nearest"}}}
    project.run("adjustment", timestep="1h", radars=radars, gauges={"g": gauges}, variants=nearest)
    return project


def test_the_story_adds_up_to_the_stored_number(two_radars):
    story, cell = explain(two_radars), {"x": 504_500, "y": 5_538_500}
    a, b, far = story["radars"].values()
    assert [path.rsplit("/", 2)[1] for path in a["files"] + b["files"]] == ["a", "b"]
    assert (far["weight"], far["why"]) == (0, "the place is out of its range")
    pia_db = two_radars.open("attenuation", radar="a", time="2020-06-01T12:00")["sweep_0"]["PIA"]
    assert a["dbz_after"]["raw"] == pytest.approx(45, abs=0.01)
    assert a["corrections_db"]["calibration"] == 1.5
    assert 0.5 < pia_db[90, 3] < a["corrections_db"]["attenuation"] < pia_db[90, 5]
    assert 45 + sum(a["corrections_db"].values()) == pytest.approx(a["dbz"], abs=0.02)
    assert a["weight"] == pytest.approx(a["quality"] / (a["quality"] + b["quality"]), abs=1e-3)
    z = sum(radar["weight"] * 10 ** (radar["dbz"] / 10) for radar in (a, b))
    stored_mm = two_radars.open("adjustment")["precipitation"].sel(cell).values.item()
    assert (z / 200) ** (1 / 1.6) * story["adjustment"]["factor"] == pytest.approx(
        stored_mm, rel=2e-3
    )
    assert story["precipitation_mm"] == pytest.approx(stored_mm, rel=1e-5)
    assert a["settings"]["attenuation"]["method"] == "kraemer"
    assert explain(two_radars, "--variant", "nearest")["radars"]["a"]["weight"] == 1
    words = cli("explain", two_radars.output, *PLACE, "--time", "2020-06-01T12:30")
    assert "+1.50 dB" in words and "Gauge factor" in words and "Z = 200 R^1.6" in words

    shutil.rmtree(two_radars.output / "cache")
    later = explain(two_radars)["radars"]["a"]
    assert later["weight"] == a["weight"] and "no longer in the cache" in later["why"]


def test_a_fast_radars_scans_are_all_named(project):
    project.scan("2020-06-01T12:00", 30), project.scan("2020-06-01T12:30", 40)
    project.run("accumulation", timestep="1h", **UNCORRECTED)
    radar = explain(project)["radars"]["a"]
    mean_dbz = 16 * np.log10((10 ** (30 / 16) + 10 ** (40 / 16)) / 2)
    assert len(radar["files"]) == 2
    assert (radar["dbz_after"]["raw"], radar["dbz"]) == pytest.approx([mean_dbz] * 2, abs=0.01)


def test_a_gap_and_a_wrong_question_are_explained(marked):
    words = cli("explain", marked.output, *point(STEADY), "--time", "2020-06-01T12:15")
    assert words.startswith("no value from 2020-06-01T12:10") and "no readable file" in words
    assert "outside the run" in cli(
        "explain", marked.output, *PLACE, "--time", "2021-01-01", status=2
    )


@pytest.mark.parametrize(
    "pattern", ["results/index.json", "cache/surface/*/a/*.job.json", "results/main/acc*/*.nc"]
)
def test_a_cut_file_is_named(project, pattern):
    project.scans("2020-06-01T12:00", 2)
    project.run()
    (path,) = project.output.glob(pattern)
    os.truncate(path, 100)
    point = "{:.4f},{:.4f}".format(*lon_lat(5, 0))
    result = warm_command("explain", project.config, "--point", point, "--time", "2020-06-01T12:02")
    assert "Traceback" not in result.stderr
    assert f"{path.suffix} is damaged; delete it" in result.stderr + result.stdout
