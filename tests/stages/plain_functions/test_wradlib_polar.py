"""wradlib's polar methods inside the chain, against direct calls."""

import numpy as np
import pytest
import xarray as xr
import yaml

from rainmill import read_volume
from rainmill.methods.attenuation.wradlib_attenuation import wradlib_constrained

PACKING_DB = 0.5 / 128 + 1e-4


@pytest.fixture
def wradlib():
    """Imported late, since it takes seconds."""
    import wradlib

    return wradlib


def constrained_db(wradlib, dbz, gate_km, **options):
    limits = [wradlib.atten.constraint_dbz, wradlib.atten.constraint_pia]
    return wradlib.atten.correct_attenuation_constrained(
        dbz, gate_length=gate_km, constraints=limits, constraint_args=[[59.0], [20.0]], **options
    )


@pytest.mark.parametrize(
    ("case", "name", "time"),
    [
        ("southwest-germany-2008-06", "dx/*10908-0806021630*", "2008-06-02T16:30"),
        ("belgium-2019-06", "**/*behel*", "2019-06-06T00:00"),
    ],
)
def test_the_preset_equals_direct_calls_on_real_sweeps(project, data, wradlib, case, name, time):
    paths = sorted(path for path in (data / case).glob(name) if path.is_file())
    radars = yaml.safe_load((data / case / "config.yaml").read_text())["radars"]
    radar = next(iter(radars.values())) | {"files": list(map(str, paths))}
    project.run("surface", radars={"a": radar}, grid=None, timestep="5min", preset="wradlib")
    raw, corrected = read_volume(paths), project.open("attenuation", time=time)
    removed = greatest_db = 0
    for name in list(raw.children)[:3]:
        dbz, ours = raw[name]["DBZH"].values, corrected[name]
        is_clutter = wradlib.classify.filter_gabella(dbz)
        np.testing.assert_array_equal(ours["clutter"].values > 0, is_clutter)
        cleaned = np.where(is_clutter | np.isnan(dbz), -32, dbz).astype(float)
        gate_km = float(np.diff(ours["range"])[0]) / 1000
        loss_db = constrained_db(wradlib, cleaned, gate_km, n_a=100)
        assert np.abs(ours["PIA"].values - loss_db).max() < PACKING_DB
        is_echo = cleaned > -32
        assert np.abs(ours["DBZH"].values - cleaned - loss_db)[is_echo].max() < PACKING_DB
        removed, greatest_db = removed + is_clutter.sum(), max(greatest_db, loss_db.max())
    assert removed > 100
    assert greatest_db > 5


def test_hitschfeld_bordan_equals_a_direct_call_and_the_first_gate_by_hand(project, wradlib):
    dbz = np.broadcast_to(np.linspace(20, 56, 360)[:, None].round(), (360, 20))
    project.scan("2020-06-01T12:00", dbz)
    settings = {
        "attenuation": {"method": "wradlib_hitschfeld_bordan"},
        "clutter": {"method": "none"},
    }
    project.run("surface", timestep="5min", **settings)
    loss_db = project.open("attenuation", time="2020-06-01T12:00")["sweep_0/PIA"].values
    with np.errstate(over="ignore"):
        direct_db = wradlib.atten.correct_attenuation_hb(dbz, mode="zero")
    assert np.abs(loss_db - direct_db).max() < PACKING_DB
    assert loss_db[-1, 1] == pytest.approx(2 * 1.67e-4 * 10 ** (0.7 * 5.6), abs=PACKING_DB)
    assert loss_db[-1, -1] == 0


def as_sweep(dbz):
    gates = "range", 1000.0 * np.arange(dbz.shape[1]), {"meters_between_gates": 1000.0}
    return xr.Dataset({"DBZH": (("azimuth", "range"), dbz)}, {"range": gates})


def test_the_constrained_correction_ends_where_wradlib_would_not(wradlib):
    dbz = np.full((36, 30), 30.0)
    dbz[10, 5], dbz[11, 3] = 60, np.nan  # the missing gate makes its neighbour's target NaN
    loss_db = wradlib_constrained(as_sweep(dbz))
    np.testing.assert_array_equal(loss_db, constrained_db(wradlib, np.nan_to_num(dbz, nan=-32), 1))
    dbz = np.full((36, 30), 40.0)
    dbz[10], dbz[10, -1] = 0, 60  # Z = 1 on the way, so no exponent gives it its neighbours' loss
    loss_db = wradlib_constrained(as_sweep(dbz), a_max=1.5e-4)  # halving never reaches this
    assert not loss_db[10].any()
    assert loss_db[9, -1] > 5
    assert wradlib.atten.bisect_reference_attenuation.__module__ == "wradlib.atten"


def test_a_ray_on_which_wradlib_diverges_stays_uncorrected(wradlib):
    dbz = np.full((36, 60), 30.0)
    dbz[:18] = 56
    with np.errstate(all="ignore"):
        assert np.isinf(constrained_db(wradlib, dbz, 1)[5, -1])
    loss_db = wradlib_constrained(as_sweep(dbz))
    assert not loss_db[:18].any()
    assert loss_db[18:, -1].min() > 2
