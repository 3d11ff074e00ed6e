"""Rain from the phase and calibration from the data, on real volumes and drop spectra."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.scoreboard import drop_paths, planted, winter
from benchmarks.scoreboard.cases import Cases
from rainmill import open_result, read_volume
from rainmill.methods.rain.attenuation_rain import specific_attenuation_db_km
from rainmill.simulate.winter import Winter
from tests.support.project import run_here


@pytest.fixture(scope="module")
def cases(data, tmp_path_factory):
    return Cases(data, tmp_path_factory.mktemp("beyond"), run_here)


@pytest.mark.parametrize(
    ("files", "number", "gamma", "exponent"),
    [
        ("lema-2022-06/MLL*.nc", 2, 0.08, 0.78),
        ("albis-2021-07/MLA*.nc", 2, 0.08, 0.78),
        ("lubbock-2016-06/KLBB*", 0, 0.02, 0.62),
    ],
)
def test_the_specific_attenuation_is_wradlibs(data, files, number, gamma, exponent):
    """Both get the same phase rise and path, which each would find in its own way."""
    import wradlib

    sweep = read_volume(sorted(data.glob(files)))[f"sweep_{number}"].to_dataset()
    sweep = sweep.assign_coords(range=sweep["range"].astype(float)).sel(range=slice(6e3, 100e3))
    rain = sweep.where((sweep["RHOHV"] > 0.9) & (sweep["DBZH"] > 10))
    theirs = wradlib.atten.specific_attenuation_zphi(rain["PHIDP"], rain["DBZH"], gamma, exponent)
    ends = wradlib.dp.delta_phidp(rain["PHIDP"], rng=2000.0)
    path = (rain["range"] >= ends["start_range"]) & (rain["range"] <= ends["stop_range"])
    path, theirs = (field.transpose(*rain["DBZH"].dims).values for field in (path, theirs))
    z, rise_deg = np.nan_to_num(10 ** (rain["DBZH"].values / 10)), np.nan_to_num(ends["dphi"])
    gate_m = float(np.diff(sweep["range"])[0])
    ours = specific_attenuation_db_km(z, path, gamma * rise_deg, exponent, gate_m)
    compared = path & (z > 0) & (rise_deg > 5)[:, None]
    ratios = ours[compared] / theirs[compared]
    assert compared.sum() > 2000
    # wradlib integrates from the centre of the first gate, and we from its edge.
    assert np.median(ratios) == pytest.approx(1, abs=0.015)
    assert np.quantile(np.abs(ratios - 1), 0.99) < 0.04


def test_relations_from_one_sites_drops_beat_z_at_the_other(cases):
    for (_, _, way), scores in drop_paths.results(cases):
        assert scores["blend"][1] < scores["R(Z)"][1], way
        assert abs(scores["blend"][0]) < 25


def test_a_disdrometer_gives_the_chain_its_relations(cases):
    config = cases.config_of("lema-2022-06") | {"variants": {}}
    config["disdrometers"] = cases.config_of("drops/hymex")["disdrometers"]
    config["accumulation"] = {"kdp_rain": {"enabled": True}, "coefficients_from": "hymex"}
    fits = pd.read_csv(cases.run("lema-drops", config, "relations") / "results/rain-fits.csv")
    a, b = fits.query("5 < wavelength_cm < 6").iloc[0][["kdp_a", "kdp_b"]].tolist()
    config["variants"] = {
        name: {"accumulation": {"kdp_rain": {"a": float(factor), "b": float(b)}}}
        for name, factor in (("typed", a), ("halved", a / 2))
    }
    output = cases.run("lema-drops", config, "surface")
    fitted, typed, halved = (
        float(open_result(output, "surface", variant=name)["rain_rate"].sum())
        for name in ("main", "typed", "halved")
    )
    assert abs(a / 21 - 1) > 0.1
    assert fitted == pytest.approx(typed, rel=1e-4) and halved < 0.95 * typed


def test_lemas_storms_keep_their_rain_if_it_reads_4_db_low(cases):
    from_z, blended = planted.kept_at_lema(cases)["storms of 40 dBZ"]
    assert from_z < 0.7 and blended > 0.85


@pytest.mark.parametrize(
    ("source", "planted_db", "within_db"),
    [
        ("clutter", 2, 0.5),
        ("light_rain", -2, 0.2),
        ("self_consistency", -3, 1),
        ("overlap", -3, 0.5),
    ],
)
def test_a_planted_offset_is_found(cases, source, planted_db, within_db):
    plain, wrong = (planted.estimate(cases, source, db)[0] for db in (0.0, float(planted_db)))
    assert plain.offset_db - wrong.offset_db == pytest.approx(planted_db, abs=within_db)
    assert source != "clutter" or -wrong.offset_db == pytest.approx(planted_db, abs=within_db)
    # A method that is far off would find the difference too.
    assert abs(plain.offset_db) < 1.5 * plain.uncertainty_db < 2.5


def test_the_belgian_radars_agree_better_once_they_are_calibrated(cases):
    scores = planted.agreement_db(cases, 0.0)
    assert (scores.loc["main"].abs() < scores.loc["before"].abs()).all(axis=None)


def test_a_simulated_winter_has_its_snow_and_its_jump(cases):
    """It needs no real data, but is as slow as the tests that do."""
    found = winter.results(cases, Winter(seed=1, days=12, step_s=3600, jump_day=8, jump_db=2.0))
    assert abs(found["main"]) < 20 < abs(found["as-rain"])
    ((days_late, change_db),) = found["breaks"]
    assert abs(days_late) <= 2 and change_db == pytest.approx(2, abs=0.5)
