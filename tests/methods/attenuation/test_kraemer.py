import warnings

import numpy as np
import pytest
import wradlib
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from rainmill.formats.radar.radar_file import read_file
from rainmill.methods.attenuation.kraemer import KraemerSettings, kraemer
from rainmill.methods.attenuation.liquid_path import FreezingLevel, liquid_gates, rain_in
from rainmill.methods.attenuation.result import DIVERGED, LIMITS_UNMET, STABLE
from tests.support.sweeps import DRY, sweep


def rain_below(real, *level):
    return rain_in(real, liquid_gates(real, FreezingLevel(*level)))


def ours(dbz, gate_length_m=1000.0, band="C", **settings):
    return kraemer(np.asarray(dbz, np.float32), gate_length_m, band, KraemerSettings(**settings))


def wradlibs(dbz, gate_length_m, monkeypatch):
    """Its attenuation, and the totals at which it aims the rays of narrow sectors."""
    targets_db = np.full(len(dbz), np.nan)
    interpolate = wradlib.atten._interp_atten

    def spy(pia, narrow):
        interpolate(pia, narrow)
        targets_db[narrow[0]] = pia[narrow, -1]

    with monkeypatch.context() as patch, warnings.catch_warnings(action="ignore"):
        patch.setattr(wradlib.atten, "_interp_atten", spy)
        pia_db = wradlib.atten.correct_attenuation_constrained(
            np.nan_to_num(dbz, nan=DRY).astype(float),
            **{"a_max": 7.796e-6, "a_min": 6.631e-6, "n_a": 100},
            **{"b_max": 0.915, "b_min": 0.899, "n_b": 6},
            gate_length=gate_length_m / 1000,
            constraints=[wradlib.atten.constraint_dbz, wradlib.atten.constraint_pia],
            constraint_args=[[59.0], [10.0]],
        )
    return pia_db, targets_db


@pytest.mark.parametrize(
    "pattern",
    [
        "belgium-2019-06/*.pvol.hdf",
        "southwest-germany-2008-06/dx/*00-???---bin",
        "proetzel-2018-07/dx/*0711?800*",
    ],
)
def test_agrees_with_wradlib_on_real_sweeps(data, pattern, monkeypatch):
    rays = missed_rays = 0
    for real in (s for path in sorted(data.glob(pattern)) for s in read_file(path).sweeps[:3]):
        dbz = rain_below(real, 3200)
        expected_db, targets_db = wradlibs(dbz, real.gate_length_m, monkeypatch)
        pia_db = ours(dbz, real.gate_length_m, unmet_limits="keep").pia_db
        # The documented difference: wradlib can end on either side of its own target.
        missed = np.abs(expected_db[:, -1] - targets_db) >= 0.25
        np.testing.assert_allclose(pia_db[~missed], expected_db[~missed], atol=0.01, rtol=0)
        np.testing.assert_allclose(pia_db[missed, -1], targets_db[missed], atol=0.25, rtol=0)
        rays, missed_rays = rays + len(dbz), missed_rays + missed.sum()
    assert missed_rays < 0.02 * rays


def test_wide_sectors_step_down_as_in_wradlib(monkeypatch):
    dbz = np.full((60, 50), 20.0)
    dbz[:30] = np.linspace(41.8, 43.3, 30)[:, None].clip(max=42.6)
    dbz = np.roll(dbz, -25, axis=0)  # the strongest rays lie across north
    expected_db, _ = wradlibs(dbz, 1000.0, monkeypatch)
    result = ours(dbz, unmet_limits="keep")
    np.testing.assert_allclose(result.pia_db, expected_db, atol=0.01)
    assert ((result.pia_db[:, -1] > 9.9) & (result.pia_db[:, -1] <= 10)).any()


@pytest.mark.parametrize(("band", "alpha", "beta"), [("C", 7.796e-6, 0.915), ("X", 9.52e-5, 0.9)])
def test_uniform_rain_follows_the_closed_form(band, alpha, beta):
    path_km = 0.01 * 999
    expected_db = -10 / beta * np.log10(1 - 0.2 * np.log(10) * beta * alpha * 1e3**beta * path_km)
    pia_db = ours(np.full((12, 1000), 30), 10.0, band).pia_db
    assert pia_db[0, -1] == pytest.approx(expected_db, rel=1e-3)


@pytest.mark.parametrize(
    ("gates", "policy", "stability", "lowest_db", "highest_db"),
    [
        (13, "cap", LIMITS_UNMET, 10, 10),
        (13, "skip", LIMITS_UNMET, 0, 0),
        (13, "keep", LIMITS_UNMET, 10.1, 30),
        (60, "cap", DIVERGED, 10, 10),
        (60, "skip", DIVERGED, 0, 0),
        (60, "keep", DIVERGED, 0, 0),
    ],
)
def test_policies_for_unmet_limits(gates, policy, stability, lowest_db, highest_db):
    dbz = np.full((40, gates), 50.0)
    dbz[20:] = 30
    result = ours(dbz, unmet_limits=policy)
    assert result.stability.tolist() == [stability] * 20 + [STABLE] * 20
    assert lowest_db <= result.pia_db[0, -1] <= highest_db
    assert result.pia_db[30, -1] > 0


def test_a_missing_gate_adds_nothing_and_spoils_nothing():
    dry = np.full((36, 30), 40.0)
    dry[3, 10], dry[4, 5] = 60, DRY  # with a NaN beside it, this keeps wradlib busy for ever
    missing = np.where(dry == DRY, np.nan, dry)
    np.testing.assert_array_equal(ours(missing).pia_db, ours(dry).pia_db)


@given(
    arrays(
        np.float32,
        st.tuples(st.integers(1, 30), st.integers(1, 40)),
        elements=st.sampled_from([np.nan, DRY, 20, 45, 58, 62, 95]),
    ),
    st.sampled_from(["cap", "skip", "keep"]),
    st.sampled_from("CX"),
)
def test_attenuation_is_finite_and_never_falls(dbz, policy, band):
    pia_db = ours(dbz, band=band, unmet_limits=policy).pia_db
    assert np.isfinite(pia_db).all()
    assert (np.diff(pia_db, prepend=0) >= 0).all()
    assert policy == "keep" or pia_db.max() <= 10


def test_only_rain_below_the_freezing_level_attenuates():
    steep = sweep(np.full((36, 50), 40), elevation_deg=5.0)  # 1 km high at 11.4 km
    assert (rain_below(steep, 1000) > DRY).sum(axis=1).tolist() == [11] * 36
    assert not ours(rain_below(steep, -200)).pia_db.any()


def test_a_sloping_freezing_level_is_met_later_uphill():
    steep = sweep(np.full((4, 50), 40), 5.0, azimuth_deg=[0, 90, 180, 270])
    assert (rain_below(steep, 1000, 0.02, 0) > DRY).sum(axis=1).tolist() == [11, 15, 11, 9]
