import numpy as np
import pytest

from rainmill import process_volume
from rainmill.methods.attenuation.gases import gas_loss_db
from tests.support.sweeps import write_odim


@pytest.mark.parametrize(
    ("elevation_deg", "range_km", "band", "loss_db"),
    [
        (0.5, 100, "S", 1.463),
        (0.5, 100, "C", 1.755),
        (0.5, 100, "X", 2.194),
        (0.5, 200, "C", 2.659),
        (3, 20, "X", 0.406),
    ],
)
def test_the_loss_has_its_published_values(elevation_deg, range_km, band, loss_db):
    assert gas_loss_db(1000 * range_km, elevation_deg, band) == pytest.approx(loss_db, abs=1e-3)


def volume(project, **how):
    edits = {f"how/{key}": value for key, value in how.items()}
    return write_odim(project.folder / "a/0.h5", sweeps={0.5: np.full((360, 101), 20)}, edits=edits)


@pytest.mark.parametrize(
    ("how", "gases", "added_db"),
    [
        ({}, {}, 0),
        ({"gasattn": 0.0}, {}, 1.76),
        ({"gasattn": 0.016}, {}, 1.76 - 0.016 * 100.5),
        ({"gasattn": 0.008}, {}, 0),  # it may be the rate for one way
        ({"gasattn": 0.0, "radconstH": 0.0}, {}, 0),  # a producer who writes 0 for unknown
        ({"gasattn": 0.016}, {"corrected_db_km": 0}, 1.76),
        ({"gasattn": 0.0}, {"method": "none"}, 0),
    ],
)
def test_only_what_the_processor_is_known_to_have_left_is_added(project, how, gases, added_db):
    tree = process_volume(volume(project, **how), gases=gases, attenuation={"method": "none"})
    assert tree["sweep_0"]["DBZH"][0, -1] == pytest.approx(20 + added_db, abs=0.01)


def test_a_run_corrects_them_and_says_so_and_has_no_job_where_they_are_unknown(project):
    volume(project)
    assert "gases" not in {job.stage for job in project.plan().graph.jobs.values()}
    volume(project, gasattn=0.0)
    project.run("report", report={"figures": []})
    sweep = project.open("gases", time="2020-06-01T12:00")["sweep_0"]
    assert sweep["GASES_CORRECTION"][0, -1] == pytest.approx(1.76, abs=0.01)
    assert "Doviak and Zrnic" in project.page()


def test_a_preset_takes_only_a_rate_that_the_user_gives(project):
    path = volume(project, gasattn=0.0)
    for gases, added_db in (({}, 0), ({"corrected_db_km": 0}, 1.76)):
        tree = process_volume(path, preset="knmi-legacy", gases=gases)
        assert tree["sweep_0"]["DBZH"][0, -1] == pytest.approx(20 + added_db, abs=0.01)
