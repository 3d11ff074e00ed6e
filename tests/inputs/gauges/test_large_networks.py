"""A network that is too large for memory is read in parts, and its scoring asks for enough."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rainmill.formats.gauges import opensense as opensense_gauges
from rainmill.inputs.gauges import spool
from rainmill.model.errors import InputError
from rainmill.run import estimate
from tests.support.project import lon_lat

PLACES_KM = {"z": (5, 0), "broken": (0, 5), "a": (-5, 0), "far": (90, 0)}
MIDNIGHT, LATER = "2020-06-02T00:00", "2020-06-02T01:00"


@pytest.fixture(autouse=True)
def a_station_at_a_time(monkeypatch, project):
    monkeypatch.setattr(spool, "ROWS_AT_ONCE", 1)
    project.scans("2020-06-01T23:00", 2, step="1h")


def plan_of(project, **network):
    return project.plan(timestep="1h", gauges={"g": {"files": "g*.csv", "label": "end"} | network})


def test_records_of_many_files_meet_their_station_and_day(project):
    project.gauges("g1.csv", PLACES_KM, {MIDNIGHT: [1, -2, 3, 4]})
    project.gauges("g2.csv", dict(reversed(PLACES_KM.items())), {LATER: [8, 7, 6, 5]})
    project.gauges("g3.csv", {"Z": PLACES_KM["z"]}, {MIDNIGHT: 1, LATER: 9})
    plan = plan_of(project, duration="1h")
    days = [
        json.loads(text) for path, text in sorted(plan.graph.texts.items()) if "/gauges/" in path
    ]
    depths_mm = [
        {station[0]: day["mm"][hour][n] for n, station in enumerate(day["stations"])}
        for day, hour in zip(days, (23, 0), strict=True)
    ]
    assert depths_mm == [{"a": 3, "z": 1}, {"a": 7, "broken": 6}]
    assert [note for note in plan.context.notes if note.startswith("Gauges g")] == [
        "Gauges g: negative values count as missing: broken.",
        "Gauges g: different values for the same time count as missing: z.",
        "Gauges g: off the grid: far.",
    ]


@pytest.mark.parametrize("dims", [("id", "time"), ("time", "id")])
def test_a_netcdf_file_read_in_parts_equals_a_table(project, monkeypatch, dims):
    monkeypatch.setattr(opensense_gauges, "RECORDS_AT_ONCE", 4)
    times = pd.date_range("2020-06-01T22:00", periods=5, freq="1h")
    depth_mm = np.arange(20.0).reshape(5, 4)
    project.gauges("g.csv", PLACES_KM, {t.isoformat(): depth_mm[n] for n, t in enumerate(times)})
    lon, lat = np.round(lon_lat(*np.transpose([*PLACES_KM.values()])), 6)
    axes = {"time": times, "id": [*PLACES_KM], "lon": ("id", lon), "lat": ("id", lat)}
    dataset = xr.Dataset({"rainfall": (("time", "id"), depth_mm)}, axes)
    dataset.transpose(*dims).to_netcdf(project.folder / "g.nc")
    assert len(list(opensense_gauges.read_opensense_gauges(project.folder / "g.nc"))) == 3
    assert plan_of(project, files="g.nc").graph.texts == plan_of(project).graph.texts


def test_the_rhythm_is_that_of_the_whole_network(project):
    project.gauges("g1.csv", {"odd": (0, 0)}, {"2020-06-01T23:30": 1, "2020-06-02T00:30": 1})
    project.gauges("g2.csv", PLACES_KM, {MIDNIGHT: 1, LATER: 1})
    with pytest.raises(InputError, match="record of odd that ends 2020-06-01T23:30"):
        plan_of(project)


def test_jobs_that_hold_all_pairs_ask_for_memory_by_their_number(project, monkeypatch):
    project.gauges("g.csv", PLACES_KM, {MIDNIGHT: 1, LATER: 1})
    plan = plan_of(project)
    assert plan.study.most_pairs == 3 * 2 * 24  # gauges on the grid, days, hours
    before = {job: estimate.needs_of(plan, job).memory_mb for job in plan.pending()}
    monkeypatch.setattr(estimate, "_BYTES_PER_PAIR", 25e6)
    more_mb = {job.name: estimate.needs_of(plan, job).memory_mb - mb for job, mb in before.items()}
    grown = {name.split("/")[2].split("-")[0]: mb for name, mb in more_mb.items() if mb}
    assert grown == {"scores": 3600, "scatter": 3600}
