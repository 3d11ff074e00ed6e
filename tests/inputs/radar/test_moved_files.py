"""A copied or moved archive is the same archive."""

import os
import shutil

import numpy as np
import pytest

from rainmill.api.explanation import explain
from rainmill.api.rain_series import RainSeries, Selection
from rainmill.inputs import catalog
from rainmill.model.time import parse_time
from tests.support.products import cf_maps
from tests.support.project import Project, lon_lat


@pytest.fixture
def finished(tmp_path):
    (tmp_path / "old").mkdir()
    project = Project(tmp_path / "old")
    project.scans("2020-06-01T12:00", 3)
    project.run("diagnostics")
    return project


def copy_of(project, folder):
    """With new modification times, as `cp -r` makes it."""
    shutil.copytree(project.folder, folder, copy_function=shutil.copy)
    copy = Project(folder)
    copy.settings = project.settings
    return copy


def explained_files(project):
    series = RainSeries(project.output, Selection())
    radar = explain(series, *lon_lat(5, 0), parse_time("2020-06-01T12:05"))["radars"]["a"]
    assert radar["dbz_after"]["raw"] == 30
    return radar["files"]


def test_a_copied_project_reruns_nothing_and_is_explained_from_its_new_place(
    finished, tmp_path, monkeypatch
):
    copy = copy_of(finished, tmp_path / "new")
    assert explained_files(copy) == [str(copy.folder / "a/2020-06-01T120000.h5")]
    shutil.rmtree(finished.folder)
    monkeypatch.delattr(catalog, "read_header")
    assert not copy.plan().pending("diagnostics")
    copy.run(vpr={"method": "none"}, attenuation={"max_pia_db": 5})
    assert explained_files(copy) == [str(copy.folder / "a/2020-06-01T120000.h5")]


def test_a_moved_raw_folder_reruns_nothing_and_is_read_from_there(finished, tmp_path, monkeypatch):
    shutil.copytree(finished.folder / "a", tmp_path / "tape", copy_function=shutil.copy)
    shutil.rmtree(finished.folder / "a")
    monkeypatch.delattr(catalog, "read_header")
    assert not finished.plan(radars={"a": {"files": "../tape/*"}}).pending("diagnostics")
    finished.run("diagnostics")
    (path,) = explained_files(finished)
    assert os.path.samefile(path, tmp_path / "tape/2020-06-01T120000.h5")  # noqa: PTH121


def test_one_changed_byte_is_another_file(finished, tmp_path):
    copy = copy_of(finished, tmp_path / "new")
    path = copy.folder / "a/2020-06-01T120000.h5"
    content = bytearray(path.read_bytes())
    content[content.index(b"H5rad 2.2") + 8] = ord("3")
    path.write_bytes(content)
    series = RainSeries(copy.output, Selection())
    story = explain(series, *lon_lat(5, 0), parse_time("2020-06-01T12:05"))
    assert "has changed or gone" in story["radars"]["a"]["why"]
    assert "clutter" in {job.stage for job in copy.plan().pending()}


def test_copied_terrain_and_products_are_the_same_inputs(finished, tmp_path):
    np.zeros((1201, 1201), ">i2").tofile(finished.folder / "N50E009.hgt")
    cf_maps(np.ones((6, 31, 31))).to_netcdf(finished.folder / "product.nc")
    plan = finished.plan(terrain="*.hgt", references={"p": {"files": "product.nc", "label": "end"}})
    assert {"terrain", "reference"} <= {job.stage for job in plan.pending()}
    assert copy_of(finished, tmp_path / "new").plan().graph.jobs.keys() == plan.graph.jobs.keys()
