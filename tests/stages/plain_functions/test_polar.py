"""Users' functions for the stages of one radar, against values worked out here."""

import json
import textwrap

import numpy as np
import pytest
import xarray as xr

from rainmill.model.errors import InputError
from tests.support.project import CHECKOUT
from tests.support.sweeps import counts, write_odim

NOON = "2020-06-01T12:00"
OFF = {"method": "none"}
BARE = {"clutter": OFF, "attenuation": OFF, "vpr": OFF, "timestep": "5min"}


def write(project, source, name="mine.py"):
    (project.folder / name).write_text("import numpy as np\n" + textwrap.dedent(source))


def run(project, until="surface", **settings):
    return project.run(until, **BARE | settings)


def sweep_after(project, stage, number=0):
    return project.open(stage, time=NOON)[f"sweep_{number}"]


def test_the_documented_filter_removes_rough_echoes_and_keeps_rain(project):
    source = (CHECKOUT / "docs/examples/my_methods.py").read_text()
    assert len(source.splitlines()) < 15
    assert source in (CHECKOUT / "docs/your-own-methods.md").read_text()
    (project.folder / "my_methods.py").write_text(source)
    dbz = np.full((360, 20), 30.0)
    dbz[100:110, ::2] = 50
    project.scan(NOON, dbz)
    method = {"method": "my_methods.py:rough_echoes", "threshold_db": 6}
    run(project, "report", clutter=method, report={"figures": []})
    removed = np.isnan(sweep_after(project, "clutter")["DBZH"].values)
    assert removed[100:110].all()
    assert removed.sum() == 200
    assert "function my_methods.py:rough_echoes (threshold_db: 6.0, gates: 5)" in project.page()
    surface = xr.load_dataset(next(project.output.glob("results/main/surface/**/*.nc")))
    assert json.loads(surface.attrs["sweeps_by_method"])["clutter"] == {method["method"]: 1}


def test_the_masked_gates_of_a_comparison_stay(project):
    write(project, "def f(sweep):\n    return np.ma.masked_greater(sweep.DBZH.values, 45) > 35")
    project.scan(NOON, np.repeat([30.0, 40.0, 50.0, 30.0], 5))
    run(project, clutter={"method": "mine.py:f"})
    removed = np.isnan(sweep_after(project, "clutter")["DBZH"].values)
    assert (removed == np.repeat([False, True, False, False], 5)).all()


def test_a_filter_sees_all_moments_and_cannot_change_them(project):
    write(
        project,
        """
        def noisy(sweep):
            sweep["DBZH"].values[:] = 0
            return (sweep["RHOHV"] < 0.8).T.isel(azimuth=slice(None, None, -1))
        """,
    )
    rhohv = np.where(np.arange(360)[:, None] < 7, 0.5, np.ones((360, 20)))
    moments = {"DBZH": counts(np.full((360, 20), 30)), "RHOHV": rhohv}
    write_odim(project.folder / "a/1.h5", NOON, {1.0: moments})
    run(project, clutter={"method": "mine.py:noisy"})
    dbz = sweep_after(project, "clutter")["DBZH"].values
    assert np.isnan(dbz[:7]).all()
    assert (dbz[7:] == 30).all()


def test_a_loss_is_added_as_it_is_given_also_where_it_falls(project):
    write(
        project,
        """
        def bumpy(sweep, *, peak_db=2):
            assert sweep.attrs["band"] == "C"
            return peak_db * sweep["liquid"].where(sweep["DBZH"].notnull())
        """,
    )
    dbz = np.full((360, 20), 30.0)
    dbz[:, 2], dbz[:, 4] = np.nan, -32
    project.scan(NOON, dbz)
    # At 1 deg the beam rises 190 m within 10.5 km, and 208 m within 11.5 km.
    run(project, attenuation={"method": "mine.py:bumpy", "peak_db": 1.5}, freezing_level=300)
    expected = [31.5, 31.5, np.nan, 31.5, -32, *[31.5] * 6, *[30] * 9]
    np.testing.assert_array_equal(sweep_after(project, "attenuation")["DBZH"][0], expected)


def test_a_profile_corrects_even_a_single_sweep(project):
    write(
        project,
        """
        def lapse(volume, db_per_km: float):
            ground_m = volume.attrs["altitude_m"]
            return [db_per_km * (s["height"] - ground_m) / 1000 for s in volume.children.values()]
        """,
    )
    project.scan(NOON)
    run(project, vpr={"method": "mine.py:lapse", "db_per_km": 10})
    rise_m = 19_500 * np.sin(np.radians(1)) + 19_500**2 / (2 * 8_495_000)
    assert sweep_after(project, "vpr")["DBZH"][0, -1] == pytest.approx(30 + rise_m / 100, abs=0.01)


def test_a_surface_method_chooses_among_sweeps_and_cannot_fill_what_none_sees(project):
    write(project, "def strongest(sweeps):\n    return sweeps['DBZH'].max('sweep').fillna(-32)\n")
    sweeps = {1.0: np.full((360, 20), 30), 3.0: np.full((360, 10), 40)}
    write_odim(project.folder / "a/1.h5", NOON, sweeps)
    run(project, surface={"method": "mine.py:strongest"})
    dbz = project.open("surface")["DBZH"][0]
    along = dbz.sel(y=5_538_500, x=[505_500, 515_500])
    assert along.values == pytest.approx([40, 30], abs=0.02)
    assert np.isnan(dbz.sel(y=5_556_500, x=518_500))


@pytest.mark.parametrize(
    ("stage", "body", "said"),
    [
        ("clutter", "sweep['ZDR'] > 1", "line 4: KeyError"),
        ("clutter", "helper(sweep)", "line 7: ZeroDivisionError"),
        ("clutter", "sweep['DBZH'][:, 1:] > 1", "line 4), on .* the shape (360, 19)"),
        ("clutter", "sweep['DBZH']", "other than True and False"),
        ("clutter", "None", "returned nothing"),
        ("clutter", "sweep", "returned a Dataset"),
        ("attenuation", "sweep['DBZH'] * np.inf", "line 4), on .* 7,200 infinite values"),
        ("attenuation", "sweep['DBZH'] * np.nan", "7,200 NaN"),
        ("attenuation", "-sweep['DBZH']", "-30 dB; keep it from"),
        ("attenuation", "sweep['DBZH'] > 0", "True and False; return dB"),
        ("vpr", "[]", "no list of 1 arrays"),
        ("surface", "sweep['DBZH']", "return an array of"),
    ],
)
def test_a_failure_names_the_function_the_line_and_the_scan(project, stage, body, said):
    write(project, f"\ndef f(sweep):\n    return {body}\n\ndef helper(sweep):\n    1 / 0\n")
    project.scan(NOON)
    pattern = said.replace("(", r"\(").replace(")", r"\)")
    with pytest.raises(InputError, match=pattern) as caught:
        run(project, **{stage: {"method": "mine.py:f"}})
    for part in ("mine.py:f", "mine.py, line", "2020-06-01T12:00", "2020-06-01T1200.h5"):
        assert part in str(caught.value)
