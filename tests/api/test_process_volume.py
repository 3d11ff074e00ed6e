"""One volume in memory, held against a run of the workflow on that volume."""

import numpy as np
import pytest
import xarray as xr
import yaml

from rainmill import process_volume, read_volume
from rainmill.stages.overview import LAYERS
from tests.support.sweeps import write_odim

TIME = "2020-06-01T12:00"
SETTINGS = {
    "freezing_level": 1500,
    "calibration": {"offset_db": 2},
    "alignment": {"azimuth_offset": 3},
    "blockage": {"min_range_m": 2000},
}


@pytest.fixture
def volume(project):
    """Heavy rain that weakens aloft, with a dry sector, a gap, and one gate of clutter."""
    noise = np.random.default_rng(1).normal(0, 1, (360, 60))
    sweeps = {deg: 46 - deg * np.arange(60) / 12 + noise for deg in (0.5, 1.5, 3.0, 5.0, 8.0)}
    for dbz in sweeps.values():
        dbz[:40], dbz[50:55], dbz[20, 30] = -32, np.nan, 60
    return write_odim(project.folder / "a/volume.h5", TIME, sweeps, edits={"how/wavelength": 3.2})


def test_every_polar_stage_gives_the_workflows_tree(project, volume):
    project.run("surface", **SETTINGS)
    before = sorted(project.folder.rglob("*"))
    for stage in LAYERS:
        tree = process_volume(volume, stage, **SETTINGS)
        xr.testing.assert_identical(tree, project.open(stage, time=TIME))
    assert tree["sweep_0"]["PIA"].max() > 1
    assert abs(tree["sweep_2"]["VPR"]).max() > 1
    assert sorted(project.folder.rglob("*")) == before


def test_a_tree_gives_what_its_file_does_and_is_not_changed(volume):
    tree = read_volume(volume)
    xr.testing.assert_identical(*(process_volume(given, **SETTINGS) for given in (tree, volume)))
    xr.testing.assert_identical(tree, read_volume(volume))


def test_a_method_may_be_a_function_that_is_defined_again(volume):
    for wanted_dbz in (40, 45):

        def strong(sweep, above_dbz: float = 0):
            return sweep["DBZH"] > above_dbz

        raw_dbz = read_volume(volume)["sweep_0"]["DBZH"]
        tree = process_volume(
            volume, "clutter", clutter={"method": strong, "above_dbz": wanted_dbz}
        )
        xr.testing.assert_equal(tree["sweep_0"]["DBZH"], raw_dbz.where(raw_dbz <= wanted_dbz))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"radome": {"method": "clutter_targets"}}, "radome: this needs a fit"),
        ({"alignment": {"method": "sun", "azimuth_offset": 1}}, "alignment: this needs a fit"),
        ({"calibration": {"method": "mrr"}}, "calibration: this needs a fit"),
        ({"attenuation": {"coefficients_from": "drops"}}, "attenuation: this needs a fit"),
        ({"cluter": {}}, "^process_volume: cluter: unknown key; did you mean 'clutter'"),
        ({"stage": "surface"}, "unknown stage 'surface'"),
    ],
)
def test_what_one_volume_cannot_give_is_refused(volume, settings, message):
    with pytest.raises(ValueError, match=message):
        process_volume(volume, **settings)


def test_the_files_of_two_volumes_are_refused(project):
    with pytest.raises(ValueError, match="give the files of one volume"):
        process_volume(project.scans(TIME, 2))


@pytest.mark.real
@pytest.mark.parametrize(
    ("case", "time"), [("albis-2021-07", "2021-07-13T12:00"), ("lema-2022-06", "2022-06-28T07:20")]
)
def test_a_real_volume_gives_the_workflows_tree(data, project, case, time):
    config = yaml.safe_load((data / case / "config.yaml").read_text())
    ((_, radar),) = config.pop("radars").items()
    files, _ = sorted((data / case).glob(radar.pop("files"))), config.pop("variants")
    if "terrain" in config:
        config["terrain"] = str(data / case / config["terrain"])
    project.run("surface", grid=None, radars={"a": radar | {"files": [*map(str, files)]}}, **config)
    tree = process_volume(files, **radar, **config)
    xr.testing.assert_identical(tree, project.open("vpr", time=time))
    assert tree["sweep_0"]["PIA"].max() > 1
    assert ("BLOCKAGE" in tree["sweep_0"]) == ("terrain" in config)
