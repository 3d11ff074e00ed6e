import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rainmill.methods.drops.drop_spectra import terminal_speed_m_s
from rainmill.model.errors import InputError
from tests.support.project import run_here


def test_hymex_agrees_with_disdrodbs_own_minutes(data, tmp_path):
    run_here(data / "drops/hymex/config.yaml", tmp_path, "report")
    ours = xr.load_dataset(tmp_path / "results/disdrometers/hymex.nc")
    theirs = xr.load_dataset(next(data.glob("drops/hymex/L2E*"))).isel(velocity_method=0)
    assert ours["rain_rate"].sum() == pytest.approx(theirs["R"].sum().item(), rel=0.05)
    assert xr.corr(ours["rain_rate"], theirs["R"]) > 0.99
    assert abs(ours["DBZH"] - theirs["Z"]).where(ours["used"]).median() < 0.2
    speeds_m_s = terminal_speed_m_s(theirs["diameter_bin_center"].values[:20], 496)
    assert speeds_m_s == pytest.approx(theirs["fall_velocity"].values[:20], rel=0.003)
    fit = pd.read_csv(tmp_path / "results/zr-fits.csv").iloc[0]
    assert (fit["over"], fit["fit"]) == ("record", "log")
    assert (fit["a"], fit["b"]) == (pytest.approx(230, rel=0.06), pytest.approx(1.44, abs=0.03))


def test_locarno_gives_the_trial_fits_from_its_raw_files(data, project):
    sensor = {
        "files": str(data / "drops/locarno/*.gz"),
        "fields": ["-", "-", "-", "time", "-", "-", "01", "02", "03", "04"],
        "timezone": "UTC",
        "site": {"altitude": 200},
        "band": ["C", "X"],
    }
    sensors = {"paper": sensor, "trial": sensor | {"attenuation": {"min_k_db_km": 0}}}
    project.run("relations", radars=None, disdrometers=sensors)
    facts = json.loads((project.output / "results/disdrometers.json").read_text())["sensors"][
        "trial"
    ]
    assert (11_603 - facts["repeats"], facts["conflicts"], facts["damaged"]) == (9394, 0, {})
    assert facts["rain_mm"] == pytest.approx(facts["sensor_mm"], rel=0.03)
    fits = project.table("attenuation-fits.csv").set_index(["disdrometer", "wavelength_cm"])
    for name in sensors:
        assert 0.07 < fits["gamma"][name, 5.35] < 0.11 and 0.25 < fits["gamma"][name, 3.33] < 0.33
    x_band = fits.loc["trial", 3.33]
    assert x_band["alpha"] * 1e4 ** x_band["beta"] == pytest.approx(0.134, rel=0.05)
    # The paper's limit on k keeps only the largest drops at C band, which attenuate more.
    assert fits["gamma"]["paper", 5.35] > 1.2 * fits["gamma"]["trial", 5.35]
    assert fits["loss_bias"]["paper", 5.35] > 15 > abs(fits["loss_bias"]["trial", 5.35])


def test_a_micro_rain_radar_serves_only_below_the_melting_layer(data, project):
    sensor = {"files": str(data / "drops/mrr/0308.ave.gz")}
    sensors = {"rain": sensor, "snow": sensor | {"height_m": 2400}}
    project.run("relations", radars=None, disdrometers=sensors, freezing_level=2000)
    fits = project.table("zr-fits.csv").query("over == 'record' and fit == 'log'")
    assert fits["minutes"].tolist() == [60, 0] and np.isnan(fits["a"]).tolist() == [False, True]
    with pytest.raises(InputError, match="takes snow for rain"):
        project.plan(freezing_level=None)
