"""Calibration from a radar's own data and its neighbours', through the chain."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from rainmill import process_volume
from rainmill.model.errors import InputError
from rainmill.stages.instruments.calibration_sources import disagreements
from tests.support.project import warm_command
from tests.support.sweeps import counts, write_odim

OFF = {"method": "none"}
QUICK = {
    "attenuation": OFF,
    "accumulation": OFF,
    "timestep": "1h",
    "report": {"figures": ["calibration"]},
}
TARGETS_DBZ = np.random.default_rng(0).normal(35, 12, (360, 20))
SHAPE = TARGETS_DBZ.shape


def cluttered_days(project, errors_db, first="2020-06-01"):
    """Rain of 15 dBZ, and clutter that only TH has."""
    for day, error_db in zip(pd.date_range(first, periods=len(errors_db)), errors_db, strict=True):
        moments = {"DBZH": np.full(SHAPE, 15.0), "TH": TARGETS_DBZ}
        stored = {name: counts(np.maximum(dbz + error_db, -30)) for name, dbz in moments.items()}
        write_odim(project.folder / f"a/{day:%d}.h5", f"{day:%Y-%m-%d}T12:00", {1.0: stored})


CLUTTER = {"method": "clutter", "min_count": 1, "baseline_days": 3}


def test_clutter_follows_a_jump_by_day_and_suggests_a_break(project):
    cluttered_days(project, [0, 0, 0, 0, 2, 2, 2, 2])
    project.run("report", calibration=CLUTTER, **QUICK)
    surface = project.at_radar("surface").dropna("time", subset=["DBZH"])
    assert surface["DBZH"].values == pytest.approx([15] * 8, abs=0.05)
    assert surface["calibration_db"].values == pytest.approx([0] * 4 + [-2] * 4, abs=0.05)
    (found,) = project.table("period-breaks.csv").query("series == 'clutter'").itertuples()
    assert (found.day, found.change_db) == ("2020-06-05", pytest.approx(2, abs=0.05))
    days = project.table("figures/calibration-a.csv").query("over == 'day'")
    assert len(days) == 8 and (days["uncertainty_db"] == 0.5).all()
    periods = project.table("calibration-sources.csv").query("over == 'period'")
    assert periods["applied_db"].isna().all() and "by day" in project.page()
    assert "jump of +2.0 dB in the bias by the ground clutter" in project.page()


def test_the_baseline_can_lie_later_and_have_an_offset_of_its_own(project):
    cluttered_days(project, [3, 1, 1, 1])
    baseline = {"baseline_start": "2020-06-02", "baseline_offset_db": -1, "by": "period"}
    radars = {"a": {"files": "a/*", "maintenance": ["2020-06-02"]}}
    project.run("surface", calibration=CLUTTER | baseline, radars=radars, **QUICK)
    assert project.at_radar("surface")["DBZH"].dropna("time").values == pytest.approx(15, abs=0.05)


def test_a_late_file_reruns_no_other_maintenance_period(project):
    cluttered_days(project, [0, 0, 0, 1, 3])
    radars = {"a": {"files": "a/*", "maintenance": ["2020-06-04", "2020-06-05"]}}
    project.run("surface", calibration=CLUTTER | {"by": "period"}, radars=radars, **QUICK)
    assert project.at_radar("surface")["DBZH"].dropna("time").values == pytest.approx(
        [15] * 5, abs=0.05
    )
    cluttered_days(project, [3], "2020-06-06")
    pending = Counter(job.stage for job in project.plan().pending("surface"))
    assert pending == {"clutter": 1, "calibration_readings": 1, "self_calibration": 1, "surface": 2}


def light_rain(project, zdr_db=-1.818, vertical_db=-1.0):
    def moments(value_db):
        polarimetric = {"ZDR": np.full(SHAPE, value_db, "f4"), "RHOHV": np.full(SHAPE, 0.99, "f4")}
        return {"DBZH": counts(np.full(SHAPE, 15))} | polarimetric

    sweeps = {2.0: moments(zdr_db), 90.0: moments(vertical_db)}
    return write_odim(project.folder / "a/0.h5", sweeps=sweeps)


@pytest.mark.parametrize(
    ("calibration", "added_db", "words"),
    [
        ({"zdr_from": "light_rain"}, 2, "from light rain"),
        ({"zdr_from": "vertical"}, 1, "from vertical scans"),
        ({"zdr_from": "vertical", "zdr_offset_db": 0.5}, 0.5, "+0.5 dB"),
    ],
)
def test_the_offset_of_zdr_is_estimated_or_given(project, calibration, added_db, words):
    light_rain(project)
    project.run("report", calibration=calibration, freezing_level=4000, report={"figures": []})
    raw, corrected = (project.open(s, time="2020-06-01T12:00") for s in ("clutter", "attenuation"))
    change_db = corrected["sweep_0"]["ZDR"] - raw["sweep_0"]["ZDR"]
    np.testing.assert_allclose(change_db, added_db, atol=0.01)
    assert f"The offset of ZDR is {words}" in project.page()


def test_one_volume_takes_a_given_offset_of_zdr_and_refuses_to_estimate(project):
    path = light_rain(project)
    tree = process_volume(path, calibration={"zdr_offset_db": 2})
    assert tree["sweep_0"]["ZDR"][0, 5] == pytest.approx(0.182, abs=0.01)
    with pytest.raises(InputError, match="calibration: this needs a fit"):
        process_volume(path, calibration={"zdr_from": "light_rain"})


def test_too_little_evidence_corrects_nothing_and_says_so(project):
    light_rain(project)
    calibration = {"method": "self_consistency", "compare": "clutter", "zdr_from": "light_rain"}
    project.run("report", calibration=calibration, freezing_level=500, **QUICK)
    assert project.at_radar("surface")["DBZH"].item() == 15
    page = project.page()
    for words in ("is UNCALIBRATED", "NO OFFSET OF ZDR", "no estimate by the ground clutter"):
        assert words in page
    assert "The calibration offset is" not in page and "The offset of ZDR is" not in page


def network(project, **errors_db):
    """Radars 14 km apart in a row, in the same even rain."""
    for number, (name, error_db) in enumerate(errors_db.items()):
        project.scan("2020-06-01T12:00", 25 + error_db, name, site=(9 + 0.2 * number, 50, 100))
    return {name: {"files": f"{name}/*"} for name in errors_db}


def test_a_network_takes_its_anchors_calibration_also_under_snakemake(project):
    radars = network(project, a=1, b=3, c=-2)
    radars["a"]["calibration"] = {"offset_db": -1}
    project.configure(radars=radars, calibration={"method": "overlap", "anchor": "a"}, **QUICK)
    done = warm_command("run", project.config, "--until", "surface")
    assert done.returncode == 0, done.stderr
    for radar in radars:
        dbz = project.open("surface", radar=radar)["DBZH"]
        assert dbz.load().median() == pytest.approx(25, abs=0.05)


def test_a_compared_source_is_not_applied_and_its_disagreement_is_reported(project):
    radars = network(project, a=0, b=3)
    radars["b"]["calibration"] = {"offset_db": 1, "compare": {"method": "overlap", "anchor": "a"}}
    project.run("report", radars=radars, **QUICK)
    assert project.open("surface", radar="b")["DBZH"].load().median() == pytest.approx(29)
    (row,) = project.table("calibration-disagreements.csv").itertuples()
    assert (row.source, row.other) == ("offset", "overlap")
    assert row.difference_db == pytest.approx(4, abs=0.05)
    assert "b: the configured offset and the overlap DISAGREE by 4.0 dB" in project.page()


def test_a_relative_source_can_only_disagree_on_a_change():
    def period(source, day, offset_db):
        row = {
            "variant": "main",
            "radar": "a",
            "moment": "DBZH",
            "over": "period",
            "source": source,
        }
        row |= {"start_s": 86_400 * day, "end_s": 86_400 * (day + 1), "uncertainty_db": 0.5}
        applied = "yes" if source == "sun" else "no"
        return row | {
            "offset_db": offset_db,
            "applied": applied,
            "is_relative": source != "sun",
        }

    rows = [period("sun", day, db) for day, db in enumerate([3, 4, 4])]
    rows += [period("clutter", day, db) for day, db in enumerate([0, 1, 3])]
    (found,) = disagreements(rows)
    assert (found["start"][:10], found["difference_db"]) == ("1970-01-03", -2)


@pytest.mark.parametrize(
    ("calibration", "message"),
    [
        ({"method": "overlap"}, "anchor"),
        ({"method": "overlap", "anchor": "b"}, "there is no radar 'b'"),
        ({"compare": ["cluter"]}, "name each once, from mrr, sun, clutter"),
        ({"compare": [{"method": "clutter", "min_dbs": 3}]}, "min_dbs"),
        ({"compare": ["sun"]}, "needs the sun's flux"),
        ({"zdr_from": "snow"}, "light_rain"),
    ],
)
def test_mistakes_are_named(project, calibration, message):
    project.scan("2020-06-01T12:00")
    with pytest.raises(InputError, match=message):
        project.plan(calibration=calibration)
