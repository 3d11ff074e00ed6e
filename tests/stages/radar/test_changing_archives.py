"""Archives whose rhythm, strategy, site or format changes."""

import numpy as np
import pandas as pd
import pytest

from rainmill.api.explanation import explain
from rainmill.api.rain_series import RainSeries, Selection
from rainmill.model.errors import InputError
from rainmill.model.time import parse_time
from tests.support.project import RATE_AT_30_DBZ, lon_lat
from tests.support.sweeps import write_odim

OFF = {"method": "none"}
PLAIN = {"clutter": OFF, "attenuation": OFF, "vpr": OFF, "sums": ["period"]}
STEP_MM = RATE_AT_30_DBZ / 12
EAST = (9.35, 50.0, 100.0)  # 25 km from the usual site


def scan_at(project, start, minutes, **options):
    times = (pd.Timestamp(start) + pd.Timedelta(minutes=m) for m in minutes)
    return [project.scan(time.strftime("%Y-%m-%dT%H:%M:%S"), **options) for time in times]


def steps_mm(project, radar=None, **settings):
    radars = {"a": {"files": "a/*"} | (radar or {})}
    plan = project.run("diagnostics", radars=radars, **PLAIN | {"timestep": "5min"} | settings)
    return project.at_radar("accumulation")["precipitation"].values, " ".join(plan.context.notes)


def pattern(mm):
    return "".join("-" if np.isnan(value) else "x" for value in mm)


@pytest.mark.parametrize(
    ("minutes", "radar", "expected"),
    [
        ([0, 10, 20, 25, 30], {}, "xxxxxxx"),
        ([0, 5, 10, 25, 40], {}, "xxxxxxxxxxx"),
        ([0, 4.3, 8.6, 14.5, 20.4, 30.2, 39.9, 44.2], {}, "xxxxxxxxx"),
        ([0, 5, 10, 20, 25], {}, "xxx-xx"),
        ([0, 5, 10, 20, 25], {"max_gap": "10min"}, "xxxxxx"),
        ([0, 10, 30, 40], {}, "xxxx--xxxx"),
        ([0, 20, 40], {}, "x---x---x"),
        ([0, 20, 40], {"max_gap": "20min"}, "xxxxxxxxxxxx"),
        ([0, 10, 20], {"max_gap": "5min"}, "x-x-x"),
    ],
)
def test_a_volume_stands_until_the_next_unless_that_is_lost_or_late(
    project, minutes, radar, expected
):
    scan_at(project, "2020-06-01T12:00", minutes)
    mm, _ = steps_mm(project, radar)
    assert pattern(mm) == expected
    np.testing.assert_allclose(mm[~np.isnan(mm)], STEP_MM, rtol=2e-3)
    assert project.table("set-aside.csv").empty
    counted = pd.read_json(project.output / "results/diagnostics.json", typ="series")
    assert counted["radars"]["a"]["volumes"] == expected.count("x")


def test_volumes_count_alike_when_their_interval_is_no_multiple_of_the_step(project):
    for number in range(9):
        scan_at(project, "2020-06-01T12:00", [15 * number], dbz=30 if number % 2 else -32)
    mm, _ = steps_mm(project, timestep="10min")
    assert mm.sum() == pytest.approx(RATE_AT_30_DBZ, rel=0.02)  # four wet quarters of an hour


def test_a_rhythm_slower_than_the_longest_gap_is_named_with_its_remedy(project):
    scan_at(project, "2020-06-01T12:00", [0, 30, 60])
    scan_at(project, "2020-06-02T12:00", [0, 5, 10])
    notes = " ".join(project.plan(timestep="5min").context.notes)
    assert "every 30min on 2020-06-01, so steps between its volumes are MISSING" in notes
    assert "max_gap" in notes


def test_no_volume_may_stand_for_hours(project):
    with pytest.raises(InputError, match=r"max_gap.*at most 1h"):
        project.plan(radars={"a": {"files": "a/*", "max_gap": "2h"}})


def test_the_derived_step_is_that_of_the_faster_part(project):
    scan_at(project, "2020-06-01T20:00", range(0, 240, 10))
    scan_at(project, "2020-06-02T00:00", range(0, 40, 5))
    assert project.plan().index["step_s"] == 300


def test_a_map_stands_across_midnight_as_it_does_at_noon(project):
    def rain(start, radar):
        for minute, dbz in ((0, 20), (15, 30), (30, 40)):
            scan_at(project, start, [minute], radar=radar, dbz=dbz + np.arange(20) / 2)
        project.run("accumulation", radars={"a": {"files": radar}}, timestep="5min", **PLAIN)
        return project.open("accumulation")["precipitation"].values

    at_noon = rain("2020-06-01T11:40", "noon")
    np.testing.assert_array_equal(rain("2020-06-01T23:40", "night"), at_noon)
    series = RainSeries(project.output, Selection())
    story = explain(series, *lon_lat(5, 0), parse_time("2020-06-02T00:10"))
    assert story["radars"]["a"]["files"] == [str(project.folder / "night/2020-06-01T235500.h5")]
    volume = project.open("clutter", time="2020-06-02T00:07")
    assert volume["time_coverage_start"] == "2020-06-01T23:55:00Z"


def test_a_slow_volume_that_is_labelled_by_its_end_stands_before_that_time(project):
    for minute, dbz in ((10, 30), (20, -32), (30, 30)):
        scan_at(project, "2020-06-01T12:00", [minute], dbz=dbz)
    mm, _ = steps_mm(project, {"label": "end"}, accumulation=OFF)
    assert project.plan().index["period_s"][0] == parse_time("2020-06-01T12:00")
    np.testing.assert_allclose(mm / STEP_MM, [1, 1, 0, 0, 1, 1], rtol=2e-3)


def test_two_volumes_in_one_step_both_count(project):
    for minute in (0, 5, 7.5, 10, 15, 20):
        scan_at(project, "2020-06-01T12:00", [minute], dbz=30 if minute == 7.5 else -32)
    mm, _ = steps_mm(project)
    np.testing.assert_allclose(mm / STEP_MM, [0, 0.5, 0, 0, 0], atol=0.01)
    for time, dbz in (("12:07", -32), ("12:08", 30), ("12:10", -32)):
        assert project.open("clutter", time=f"2020-06-01T{time}")["sweep_0"]["DBZH"].max() == dbz


@pytest.mark.parametrize("elevations_deg", [(0.5, 1, 8, 20), (20, 8, 1, 0.5)])
def test_a_slow_volume_in_a_file_per_sweep_is_not_cut_by_the_step(project, elevations_deg):
    for number, elevation_deg in enumerate(elevations_deg * 3):
        time = (pd.Timestamp("2020-06-01T12:00") + pd.Timedelta(seconds=150 * number)).isoformat()
        dbz = np.full((360, 20), 30 if elevation_deg < 5 else -32)
        write_odim(project.folder / f"a/{number}.h5", time, {elevation_deg: dbz})
    whole_mm, _ = steps_mm(project, timestep="10min")
    assert len(whole_mm) == 3 and whole_mm.min() > 0.1  # the upper sweeps alone are dry
    np.testing.assert_allclose(steps_mm(project)[0], np.repeat(whole_mm, 2) / 2, rtol=2e-3)


@pytest.mark.parametrize("start", ["2020-06-01T12:00", "2020-06-01T23:40"])
def test_a_radar_that_moves_maps_its_new_place(project, start):
    scan_at(project, start, [0, 5, 10, 15])
    scan_at(project, start, [20, 25, 30], site=EAST)
    _, notes = steps_mm(project, composite={"method": "range_weighted"})
    mm = project.open("accumulation")["precipitation"].sel(y=5_538_500)
    assert (pattern(mm.sel(x=490_500)), pattern(mm.sel(x=532_500))) == ("xxxx---", "----xxx")
    np.testing.assert_allclose(mm.sel(x=532_500)[4:], STEP_MM, rtol=2e-3)
    assert "moved 25.1 km to lon 9.3500, lat 50.0000" in notes
    assert project.table("set-aside.csv").empty
    series = RainSeries(project.output, Selection())
    story = explain(series, *lon_lat(32, 0), parse_time(start) + 1800)
    assert story["radars"]["a"]["distance_m"] == pytest.approx(7400, abs=100)


def test_what_is_fitted_to_a_radar_starts_anew_at_a_move_and_not_at_a_gps_jitter(project):
    for minute in range(0, 20, 5):
        scan_at(project, "2020-06-01T12:00", [minute], site=(9 + minute * 1e-5, 50.0, 100.0))
    scan_at(project, "2020-06-01T12:00", [20, 25, 30], site=(9.0, 50.0, 130.0))
    plan = project.plan(clutter={"static_map": {"enabled": True}})
    fits = [job.load().details["spans_s"] for job in plan.pending() if job.stage == "static_map"]
    assert np.diff(fits).ravel().tolist() == [900, 600]


def test_a_fast_radar_may_resume_within_a_step_after_its_move(project):
    scan_at(project, "2020-06-01T12:00", range(15))
    scan_at(project, "2020-06-01T12:00", range(17, 30), site=EAST)
    assert "Its maps use the new position" in " ".join(project.plan(timestep="5min").context.notes)


def test_a_configured_site_that_hides_a_move_is_pointed_out(project):
    scan_at(project, "2020-06-01T12:00", [0, 5, 10])
    scan_at(project, "2020-06-01T12:00", [15, 20, 25], site=EAST)
    radars = {"a": {"files": "a/*", "site": {"lon": 9, "lat": 50}}}
    assert "THE CONFIG'S SITE IS USED" in " ".join(project.plan(radars=radars).context.notes)


def test_a_second_radar_does_not_pass_for_a_move_while_the_first_is_down(project):
    scan_at(project, "2020-06-01T12:00", [*range(0, 60, 5), *range(75, 120, 5)])
    others = scan_at(project, "2020-06-01T12:00", range(45, 90, 5), radar="b", site=EAST)
    plan = project.plan(radars={"a": {"files": ["a/*", "b/*"]}})
    assert sorted(plan.context.set_aside["a"]) == list(map(str, others))


def test_a_far_radars_files_in_a_gap_are_no_move(project):
    scan_at(project, "2020-06-01T12:00", range(0, 40, 5))
    others = scan_at(project, "2020-06-01T13:00", range(0, 20, 5), site=(13.0, 52.0, 100.0))
    assert sorted(project.plan().context.set_aside["a"]) == list(map(str, others))


@pytest.mark.parametrize("files", ["a/*", "a/{time:%Y-%m-%d}*"])
def test_files_after_the_period_are_mentioned_and_rerun_nothing(project, files):
    project.scans("2020-06-01T12:00", 2)
    period = {"start": "2020-06-01T12:00", "end": "2020-06-01T12:10"}
    before = project.plan(radars={"a": {"files": files}}, period=period)
    assert "AFTER" not in " ".join(before.context.notes)
    for time, said in (
        ("2020-06-01T12:10", "2020-06-01T12:10:00Z"),
        ("2020-08-09T00:00", "2020-08-09"),
    ):
        project.scan(time)
        after = project.plan()
        assert f"AFTER THE PERIOD, which ends at 2020-06-01T12:10:00Z: a up to {said}" in " ".join(
            after.context.notes
        )
        assert after.graph.jobs.keys() == before.graph.jobs.keys()
