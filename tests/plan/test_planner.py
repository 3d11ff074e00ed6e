from dataclasses import replace

import numpy as np
import pytest

from rainmill.inputs import catalog
from rainmill.model.errors import InputError
from rainmill.model.time import parse_time
from rainmill.run.execute import execute
from tests.support.project import GRID
from tests.support.sweeps import write_odim

PLACES_KM = {"g1": (5, 0), "g2": (-5, 3), "g3": (0, -8)}


def stages(plan):
    return {job.stage for job in plan.pending()}


def test_files_alone_are_enough_and_the_choices_are_said(project):
    project.scans("2020-06-01T12:00", 3, "10min", edits={"how/wavelength": None})
    plan = project.plan(grid=None, freezing_level=None)
    assert plan.index["period_s"] == [
        parse_time("2020-06-01T12:00"),
        parse_time("2020-06-01T12:30"),
    ]
    notes = " ".join(plan.context.notes)
    for choice in (
        "Time step 10min",
        "100 m in EPSG:32632",
        "C band is assumed",
        "2300 m is assumed",
    ):
        assert choice in notes
    assert not project.output.exists()


def test_new_files_do_not_move_a_derived_grid_or_step(project):
    project.scan("2020-06-01T12:00")
    first = project.plan(grid=None)
    first.write()
    project.scans("2020-06-01T12:10", 4, "10min", dbz=np.zeros((360, 90)))
    second = project.plan()
    assert (first.index["step_s"], second.index["step_s"]) == (300, 300)
    assert second.index["grid"] == first.index["grid"]
    assert "beyond that grid" in " ".join(second.context.notes)
    assert project.plan(grid={"resolution": 2000}).index["grid"]["resolution_m"] == 2000


def test_files_by_sweep_do_not_shorten_the_derived_step(project):
    for minute in range(15):
        sweeps = {0.5 + minute % 5: np.zeros((36, 5))}
        write_odim(project.folder / f"a/{minute}.h5", f"2020-06-01T12:{minute:02d}", sweeps)
    assert project.plan().index["step_s"] == 300


@pytest.mark.parametrize(
    ("stated", "start", "step"),
    [
        ("12:04:50", "120450", "12:00"),
        ("12:05:00", "120010", "12:00"),
        ("12:05:00", "120457", "12:05"),
    ],
)
def test_a_volume_belongs_to_the_step_in_which_it_starts(project, stated, start, step):
    project.scan(f"2020-06-01T{stated}", edits={"dataset1/what/starttime": start})
    assert project.plan().index["period_s"][0] == parse_time(f"2020-06-01T{step}")


def test_a_stage_with_nothing_to_do_has_no_job(project):
    project.scan("2020-06-01T12:00")
    assert {"clutter", "attenuation"} <= stages(project.plan())
    off = {"method": "none"}
    assert not {"clutter", "attenuation", "adjustment", "pairs"} & stages(
        project.plan(clutter=off, attenuation=off)
    )


def test_s_band_is_not_corrected_and_corrected_files_get_a_warning(project):
    project.scan("2020-06-01T12:00", edits={"how/wavelength": 10.6})
    assert "attenuation" not in stages(project.plan())
    project.scan(
        "2020-06-01T12:00", edits={"dataset1/data1/quality1/how/task": "pl.imgw.radvolqc.att"}
    )
    assert "corrected twice" in " ".join(project.plan().context.notes)


@pytest.mark.parametrize(
    ("site", "settings", "message"),
    [
        ((None, None, None), {}, r"radars\.a\.site: .*add site: {lon: \.\.\., lat"),
        ((9.0, 50.0, 0.0), {}, r"radars\.a\.site: .*add site: {altitude"),
        ((50.0, 9.0, 100.0), {}, "grid: no radar reaches it"),
        (None, {"radars": {"a": {"files": "b/*"}}}, r"radars\.a\.files: no file matches"),
        (None, {"radars": {"a": {"files": "config.yaml"}}}, "no file can be read .*not ODIM"),
        (None, {"period": {"start": "2021-01-01"}}, "the files run from 2020-06-01T12:00"),
        (None, {"period": {"start": "2020-06-01T11:58"}}, "use 2020-06-01T11:55"),
        (None, {"period": {"end": "2200-01-01"}}, "over 50 years"),
        (None, {"grid": GRID | {"bounds": [0, 0, 1e7, 1e7]}}, "the limit is 50,000,000"),
        (None, {"sums": ["7min"]}, "not a whole number of 5min steps"),
        (None, {"gauges": {"g": {"files": "none.csv"}}}, r"gauges\.g\.files: no file matches"),
    ],
)
def test_inputs_that_cannot_work_are_refused_before_any_job(project, site, settings, message):
    project.scan("2020-06-01T12:00", site=site or (9.0, 50.0, 100.0))
    with pytest.raises(InputError, match=message):
        project.plan(**settings)


def test_gauges_that_cannot_be_used_are_named(project):
    project.scans("2020-06-01T12:00", 12)
    depths_mm = {"2020-06-01T13:00": [9999, 1, -999, 1], "2020-06-01T14:00": 1}
    network = project.gauges("g.csv", PLACES_KM | {"far": (300, 0)}, depths_mm)
    notes = project.plan(gauges={"g": network}).context.notes
    assert "Gauges g: off the grid: far." in notes
    assert "Gauges g: values above the world record count as missing: g1." in notes
    assert "Gauges g: no value in the period: g3." in notes
    with pytest.raises(InputError, match=r"gauges\.g\.label: .*start or the end"):
        project.plan(gauges={"g": {"files": "g.csv"}})


def test_daily_totals_are_not_taken_for_hours(project):
    project.scans("2020-06-01T12:00", 12)
    project.gauges("g1.csv", PLACES_KM, {"2020-06-01T13:00": 1, "2020-06-01T14:00": 1})
    project.gauges("g2.csv", {"daily": (1, 1)}, {"2020-06-01T13:00": 20, "2020-06-02T13:00": 20})
    with pytest.raises(InputError, match=r"gauges\.g\.duration: .*24h at daily"):
        project.plan(gauges={"g": {"files": "g?.csv", "label": "end"}})


def test_planning_again_opens_only_new_files(project, monkeypatch):
    project.scans("2020-06-01T12:00", 3)
    project.plan().write()
    opened, read_header = [], catalog.read_header
    monkeypatch.setattr(catalog, "read_header", lambda p: opened.append(p) or read_header(p))
    late = project.scan("2020-06-01T12:15")
    project.plan()
    assert opened == [late]


def test_a_job_refuses_code_or_files_that_changed_after_planning(project, monkeypatch):
    project.scan("2020-06-01T12:00")
    (plan := project.plan()).write()
    monkeypatch.chdir(project.output)
    job = plan.pending()[0].load()
    with pytest.raises(InputError, match="code changed"):
        execute(replace(job, code_key="older"))
    project.scan("2020-06-01T12:00", dbz=np.zeros((360, 99)))
    with pytest.raises(InputError, match="has changed or gone"):
        execute(job)
    assert not job.output(".h5").exists()


def planned_steps(plan):
    return [step_s for manifest in plan.graph.manifests.values() for step_s in manifest()]


def test_a_jittering_clock_and_a_wrong_sweep_time_lose_no_step(project):
    for time in ("12:00:01", "12:04:59", "12:09:58", "12:15:02"):
        project.scan(f"2020-06-01T{time}")
    project.scan("2020-06-01T12:20", edits={"dataset1/what/starttime": "000000"})
    assert np.diff(planned_steps(project.plan())).tolist() == [300] * 4


def test_another_radars_file_is_set_aside_even_if_it_is_alone_on_its_day(project):
    project.scans("2020-06-01T23:50", 2)
    stray = project.scan("2020-06-02T00:00", site=(13.0, 52.0, 100.0))
    assert list(project.plan().context.set_aside["a"]) == [str(stray)]


def test_a_step_that_skips_volumes_is_pointed_out(project):
    project.scans("2020-06-01T12:00", 4)
    assert "the mean rain of its volumes" in " ".join(project.plan(timestep="15min").context.notes)


def test_a_pattern_that_matches_two_radars_or_nothing_is_not_passed_over(project):
    project.scan("2020-06-01T12:00")
    notes = project.plan(radars={"a": {"files": ["a/*", "typo/*"]}}).context.notes
    assert "No file matches typo/*." in notes
    project.scan("2020-06-01T12:05", site=(13.0, 52.0, 100.0))
    with pytest.raises(InputError, match="matches files of several radars"):
        project.plan()
