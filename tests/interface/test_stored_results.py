"""format-1.tar.xz is a simulated project as commit a72653c left it. Never make it anew.

Its values.npz holds what `open_result` gave then.
"""

import tarfile
from pathlib import Path

import numpy as np
import pytest
import yaml

from rainmill.config.config import Config
from rainmill.plan.planner import make_plan
from rainmill.run.pruning import delete_unused
from tests.support.project import CHECKOUT, Project, command, lon_lat, run_here

MAPS = "surface", "composite", "accumulation", "adjustment"
VOLUMES = "clutter", "attenuation", "vpr"


@pytest.fixture
def stored(tmp_path):
    with tarfile.open(Path(__file__).with_name("format-1.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    project = Project(tmp_path / "project")
    for manifest in project.output.glob("cache/manifests/*/*.json"):
        manifest.write_text(manifest.read_text().replace("/tmp/project", str(project.folder)))
    return project


def settings_of_version_0_1():
    page = (CHECKOUT / "docs/upgrading.md").read_text(encoding="utf-8")
    return yaml.safe_load(page.split("```")[1].removeprefix("yaml"))


def assert_as_stored(project, stage, **tolerance):
    if stage in VOLUMES:
        opened = project.open(stage, radar="a", time="2020-06-01T12:05")["sweep_1"]
    else:
        opened = project.open(stage, radar="a" if stage == "surface" else None)
    with np.load(project.folder / "values.npz") as values:
        names = [name for name in values if name.startswith(f"{stage}/")]
        assert len(names) > 5
        for name in names:
            now, then = opened[name.partition("/")[2]].values, values[name]
            if tolerance and then.dtype.kind == "f":
                np.testing.assert_allclose(now, then, err_msg=name, **tolerance)
            else:
                np.testing.assert_array_equal(now, then, err_msg=name)


@pytest.mark.parametrize("stage", MAPS + VOLUMES)
def test_it_opens_with_the_same_values(stored, stage):
    assert_as_stored(stored, stage)


def test_it_can_be_explained(stored):
    point = "{:.4f},{:.4f}".format(*lon_lat(8, 8))
    result = command("explain", stored.output, "--point", point, "--time", "2020-06-01T12:07")
    assert result.returncode == 0, result.stderr
    assert "01.h5" in result.stdout


def test_pruning_spares_it_and_a_new_run_takes_its_place(stored):
    delete_unused(make_plan(Config(stored.config), stored.output))
    assert_as_stored(stored, "attenuation")
    stored.settings = yaml.safe_load(stored.config.read_text())
    run_here(stored.configure(**settings_of_version_0_1()).config, stored.output)
    assert_as_stored(stored, "adjustment", rtol=0.003, atol=0.004)
