"""Texts, names and figures say what was done, not what was configured."""

import re

import numpy as np
import pytest

from rainmill.report.findings import condensed, merged_by_text
from tests.support.sweeps import counts, write_odim

PLACES_KM = {f"g{n}": (3 * n - 8, (-1) ** n * 5) for n in range(6)}
FIGURES = {"figures": ["rain", "extremes", "stations", "thresholds", "differences"]}


def methods(project):
    return re.search(r'id="methods">Methods</h2>\s*<p>(.*?)</p>', project.page(), re.S)[1]


def results_text(project):
    paths = (project.output / "results").rglob("*.csv")
    return " ".join(path.read_text() for path in paths)


def test_daily_gauges_cannot_adjust_two_hours_and_nothing_says_that_they_did(project):
    project.scans("2020-06-01T12:00", 4, "30min")
    days = dict.fromkeys(["2020-06-01T06:00", "2020-06-02T06:00"], 20.0)
    project.run("report", gauges={"g": project.gauges("g.csv", PLACES_KM, days)}, report=FIGURES)
    assert "No gauges adjusted it." in methods(project) and "Scores follow" not in methods(project)
    assert "the period covers no gauge window of 24h ending at 06:00" in project.page()
    assert not list(project.output.glob("results/**/adjusted"))
    assert not re.search(r"(?<!un)adjusted", results_text(project))


def test_gauges_that_turn_out_too_few_leave_no_adjusted_score_or_panel(project):
    project.scans("2020-06-01T12:00", 4, "30min")
    hours = dict.fromkeys(["2020-06-01T13:00", "2020-06-01T14:00"], 5.0)
    gauges = {"g": project.gauges("g.csv", PLACES_KM, hours)}
    project.run("report", gauges=gauges, adjustment={"min_gauges": 7}, report=FIGURES)
    assert "No gauges adjusted it." in methods(project) and "redone" not in methods(project)
    assert set(project.table()["product"]) == {"unadjusted"}
    assert len(project.table("figures/stations-g.csv")) > 0
    assert not re.search(r"(?<!un)adjusted", results_text(project))
    assert project.open("adjustment").title == "precipitation that no gauge could adjust"


def test_only_the_tiers_that_gave_factors_are_named(project):
    project.scans("2020-06-01T12:00", 4, "30min")
    hours = dict.fromkeys(["2020-06-01T13:00", "2020-06-01T14:00"], 5.0)
    days = dict.fromkeys(["2020-06-01T06:00", "2020-06-02T06:00"], 20.0)
    gauges = {n: project.gauges(f"{n}.csv", PLACES_KM, mm) for n, mm in (("h", hours), ("d", days))}
    plan = project.run("report", gauges=gauges, report={"figures": []})
    assert len(plan.study.variants[0].tiers) == 2
    assert "adjusted it every 1h by" in methods(project) and "every 24h" not in methods(project)


@pytest.mark.parametrize(
    ("settings", "claim"),
    [
        ({}, "advected"),
        ({}, "composite"),
        ({"accumulation": {"kdp_rain": {"enabled": True}}}, "in heavy rain"),
        ({"alignment": {"method": "sun"}}, "from the sun"),
        ({"calibration": {"method": "mrr"}}, "micro rain radars"),
        ({"clutter": {"static_map": {"enabled": True}}}, "Static clutter"),
        ({"radome": {"method": "clutter_targets"}}, "radome"),
    ],
)
def test_a_method_that_found_nothing_to_work_with_is_not_claimed(project, settings, claim):
    project.scan("2020-06-01T12:00")
    project.run("report", report={"figures": []}, **settings)
    assert "Kraemer" in methods(project) and claim not in methods(project)


def test_radars_with_and_without_polarimetry_each_name_their_method(project):
    moments = {"DBZH": counts(np.full((360, 20), 30)), "RHOHV": np.full((360, 20), 0.99)}
    write_odim(project.folder / "b/0.h5", sweeps={1.0: moments})
    project.scan("2020-06-01T12:00")
    project.run("report", radars={name: {"files": name} for name in "ab"}, report={"figures": []})
    assert "fuzzy logic" in methods(project) and "single-polarization" in methods(project)


def test_like_remarks_are_said_once():
    remarks = [f"the {deg} deg sweep has no DBZH" for deg in (0.4, 1.0, 12.5)] + ["a 1", "a 2"]
    assert condensed(remarks) == [
        "the 0.4 deg sweep has no DBZH (and 2 more like it)",
        "a 1",
        "a 2",
    ]
    lines = ["a: no band.", "No file: x.", "a: b: no band.", "a: dry."]
    assert merged_by_text(lines, ["a", "a: b"]) == ["a, a: b: no band.", "No file: x.", "a: dry."]


def test_a_note_on_many_radars_is_one_line(project):
    for name in "abc":
        project.scan("2020-06-01T12:00", radar=name, edits={"how/wavelength": None})
    notes = project.plan(radars={name: {"files": name} for name in "abc"}).context.notes
    assert [note[:8] for note in notes if "C band is assumed" in note] == ["a, b, c:"]
