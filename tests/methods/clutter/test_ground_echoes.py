"""Clutter without polarimetry, in the forward model and in made-up sweeps."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.corrections import CLEAN, WIDESPREAD, observe
from rainmill.methods.clutter.auto import AutoSettings
from rainmill.methods.clutter.fuzzy import polarimetric_clutter
from rainmill.methods.clutter.ground_echoes import GroundEchoSettings, Verdict, find_ground_echoes
from rainmill.methods.clutter.result import with_verdicts_of_twins
from rainmill.model.terrain import Terrain
from rainmill.simulate.clutter import Land
from rainmill.simulate.weather import Cell, Weather
from tests.support.sweeps import DRY, sweep

SINGLE_POL = replace(CLEAN, is_polarimetric=False)
NO_RAIN = Weather(0, cells=0, band_width_m=1)
MOUNTAINS, DUCT = Land((20, 60), (25e3, 45e3), 48, 1.2), Land((150, 200), (55e3, 90e3), 30, 0.5)
PATCH = np.s_[100:130, 20:40]


def found_in(sweeps, terrain=None):
    earlier = [Verdict(np.zeros(s.shape, bool)) for s in sweeps]
    return find_ground_echoes(sweeps, earlier, terrain, GroundEchoSettings())


def share_of_rain(seen, gates, among=True):
    rain = 10 ** (seen.sweep.dbz.clip(max=55) / 16) * among
    return rain[gates].sum() / rain.sum()


@pytest.mark.parametrize("weather", [NO_RAIN, Weather(0, **WIDESPREAD)], ids=["dry", "in rain"])
@pytest.mark.parametrize("gate_length_m", [250.0, 1000.0])
def test_mountains_and_ducted_ground_go_and_the_rain_around_them_stays(weather, gate_length_m):
    gates = {"gate_length_m": gate_length_m, "gate_count": int(100e3 / gate_length_m)}
    volume = observe(
        replace(SINGLE_POL, has_clutter=True, land=(MOUNTAINS, DUCT), **gates), weather, 0
    )
    found = found_in([seen.sweep for seen in volume])
    for number, land in ((0, MOUNTAINS), (2, MOUNTAINS), (0, DUCT)):
        strong = volume[number].sweep.dbz > volume[number].weather_dbz.clip(5) + 10
        strong[: land.azimuths_deg[0]] = strong[land.azimuths_deg[1] :] = False
        assert share_of_rain(volume[number], found[number], strong) > (0.7 if land is DUCT else 0.8)
    assert found[0][220:, volume[0].sweep.range_m > 45e3].mean() < 0.005


def test_the_sea_goes_by_its_drop_although_it_is_smooth():
    spec = replace(SINGLE_POL, has_clutter=True, sea_sector_deg=(280, 340))
    sweeps = [seen.sweep for seen in observe(spec, NO_RAIN, 0)]
    sea = np.s_[282:338, 32:60]
    assert found_in(sweeps)[0][sea].mean() > 0.95
    assert found_in(sweeps[:1])[0][sea].mean() < 0.5


@pytest.mark.parametrize(
    "weather",
    [
        Weather(0, [Cell(d, d / 2, 1.5e3, 120, 0) for d in (-60e3, -20e3, 8e3, 40e3)], 1),
        Weather(0, **WIDESPREAD, echo_top_m=1500),
        Weather(0, **WIDESPREAD, freezing_level_m=700),
    ],
    ids=["small storms", "shallow rain", "low bright band"],
)
@pytest.mark.parametrize("gate_length_m", [250.0, 1000.0])
def test_rain_is_spared(weather, gate_length_m):
    gates = {"gate_length_m": gate_length_m, "gate_count": int(100e3 / gate_length_m)}
    volume = observe(replace(SINGLE_POL, **gates), weather, 0)
    for seen, removed in zip(volume, found_in([seen.sweep for seen in volume]), strict=True):
        assert share_of_rain(seen, removed) < 0.005


def test_the_sharp_edge_of_even_rain_is_no_texture():
    dbz = np.full((360, 100), DRY)
    dbz[PATCH] = 55
    assert not found_in([sweep(dbz, gate_length_m=250.0)])[0].any()


def doubtful(**moments):
    """A patch that is too rough for rain, but not rough enough to go for that alone."""
    dbz = np.full((360, 60), 30.0)
    dbz[PATCH] += 2.0 * (-1) ** np.arange(20)
    return sweep(dbz, **{name: np.full(dbz.shape, value) for name, value in moments.items()})


@pytest.mark.parametrize(
    ("moments", "is_removed"),
    [
        ({}, False),
        ({"VRADH": 0.2}, True),
        ({"VRAD": 0.2, "WRAD": 0.5}, True),
        ({"VRADH": 0.2, "WRADH": 3}, False),
        ({"VRADH": 9}, False),
        ({"SIGMA": 3}, True),
        ({"SIGMA": 6, "VRADH": 0.2}, False),
    ],
)
def test_doppler_and_sigma_decide_a_doubtful_patch_but_not_smooth_rain(moments, is_removed):
    (removed,) = found_in([doubtful(**moments)])
    assert removed[105:125, 25:35].all() if is_removed else not removed.any()
    assert not removed[200:].any()


def test_sigma_finds_a_smooth_fixed_target():
    assert found_in([doubtful(SIGMA=1.5)])[0][200:].all()


def test_terrain_in_the_beam_decides_a_doubtful_patch():
    for height_m, is_removed in ((400, True), (-400, False)):
        (removed,) = found_in([doubtful()], Terrain(np.full((720, 601), height_m, "f4")))
        assert (removed[105:125, 25:35].all(), removed[200:].any()) == (is_removed, False)


def test_a_turn_without_polarimetry_gets_the_verdict_of_its_twin():
    rhohv = np.full((720, 120), 0.99)
    rhohv[200:260, 40:80] = 0.4
    sweeps = [
        sweep(np.full((720, 120), 20), 0.5, 500.0, RHOHV=rhohv),
        sweep(np.full((360, 80), 20), 0.5),
        sweep(np.full((360, 80), 20), 1.5),
    ]
    found = [polarimetric_clutter(turn, AutoSettings()) for turn in sweeps]
    _, twin, above = with_verdicts_of_twins(sweeps, found)
    assert twin.flags[101:129, 21:39].all()
    assert np.count_nonzero(twin.flags) < 33 * 23
    assert not above.flags.any()


@given(st.integers(0, 99), st.integers(1, 9), st.integers(1, 40), st.sampled_from([50.0, 4000.0]))
def test_any_volume_is_judged_and_only_echoes_go(seed, rays, gates, gate_length_m):
    random = np.random.default_rng(seed)
    sweeps = [
        sweep(random.choice([np.nan, DRY, 20, 60], (rays, gates)), elevation, gate_length_m)
        for elevation in sorted(random.choice([-0.3, 0.5, 0.5, 4, 45, 80], 3))
    ]
    for turn, removed in zip(sweeps, found_in(sweeps), strict=True):
        assert (turn.dbz[removed] > 0).all()
