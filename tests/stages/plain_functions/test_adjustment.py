"""Users' and wradlib's adjustments, on an hour in which the radar is partly dry and partly gone."""

import json
import textwrap

import numpy as np
import pyproj
import pytest
import wradlib
import xarray as xr

from rainmill.model.errors import InputError
from tests.support.project import GRID, lon_lat

PLACES_KM = {
    "g1": (5, 0),
    "g2": (8, 7),
    "g3": (3, -9),
    "g4": (11, -3),
    "g5": (2, 12),
    "g6": (7, -13),
    "dry": (-8, -6),
}
GAUGES_M = np.array([500_500, 5_538_500]) + 1000.0 * np.array(list(PLACES_KM.values()))
GAUGE_MM = np.array([4.0, 0.6, 7.5, 3.1, 9.0, 0.2, 1.5])
HOUR_END = "2020-06-01T13:00"
DRY, WET = {"x": 492_500, "y": 5_532_500}, {"x": 505_500, "y": 5_538_500}
PACKING = {"rtol": 1e-3, "atol": 5e-3}


@pytest.fixture
def hour(project):
    """Of six steps, one is missing. It rains in the east, and most in the first step."""
    rays_dbz = np.r_[np.linspace(20, 38, 180), np.full(180, -32.0)]
    for minute in (0, 10, 20, 40, 50):
        dbz = rays_dbz + 5 * (minute == 0) * (rays_dbz > 0)
        project.scan(f"2020-06-01T12:{minute:02}:00", dbz=np.tile(dbz[:, None], 20))
    network = project.gauges("g.csv", PLACES_KM, {HOUR_END: GAUGE_MM})
    return project.configure(
        timestep="10min",
        clutter={"method": "none"},
        attenuation={"method": "none"},
        vpr={"method": "none"},
        accumulation={"method": "none"},
        gauges={"g": network | {"duration": "1h", "checks": {"enabled": False}}},
        sums=["period"],
        evaluation={"min_pairs": 1},
        report={"figures": []},
    )


def run_with(project, body, until="evaluation", keywords="", **settings):
    head = f"import numpy as np\n\ndef adjust(gauges, radar, {keywords}):\n"
    (project.folder / "mine.py").write_text(head + textwrap.indent(body, "    "))
    return project.run(until, adjustment={"method": "mine.py:adjust", **settings})


def sum_mm(project, product):
    (path,) = project.output.glob(f"results/main/sums/{product}/period/*.nc")
    return xr.load_dataset(path)["precipitation"][0].astype(float)


def at_gauges(rain_mm):
    return np.array([rain_mm.sel(x=x_m, y=y_m).item() for x_m, y_m in GAUGES_M])


def held_out_mm(project):
    return project.pairs().set_index("station")["radar_mm"][list(PLACES_KM)].to_numpy()


def remarks(project, name="partly_adjusted_windows"):
    (path,) = project.output.glob("results/main/adjustment/*.nc")
    return "".join(json.loads(xr.load_dataset(path).attrs[name]).values())


def test_the_sum_holds_what_the_function_returns_also_where_the_radar_is_dry(hour):
    run_with(hour, "return 2 * radar + extra_mm", keywords="extra_mm: float = 0", extra_mm=3)
    radar_mm = sum_mm(hour, "unadjusted")
    assert radar_mm.sel(DRY) == 0
    assert radar_mm.isnull().any()
    np.testing.assert_allclose(sum_mm(hour, "adjusted"), 2 * radar_mm + 3, rtol=1e-3)
    np.testing.assert_allclose(held_out_mm(hour), 2 * at_gauges(radar_mm) + 3, rtol=1e-3)
    steps, unadjusted = hour.open("adjustment"), hour.open("accumulation")["precipitation"]
    np.testing.assert_allclose(steps["precipitation"].sel(DRY), [0.5] * 3 + [np.nan] + [0.5] * 2)
    rebuilt_mm = unadjusted * steps["factor"] + steps["added"]
    np.testing.assert_allclose(steps["precipitation"], rebuilt_mm, rtol=1e-3)
    assert not steps["added"].sel(WET).any()  # there the radar gives the timing


def test_a_factor_over_ten_is_not_capped_and_makes_no_cloudburst(hour):
    run_with(hour, "return 50 * radar", "sums")
    radar_mm, steps = sum_mm(hour, "unadjusted"), hour.at_radar("adjustment")
    np.testing.assert_allclose(sum_mm(hour, "adjusted"), 50 * radar_mm, rtol=1e-3)
    np.testing.assert_allclose(steps["factor"], 10)
    np.testing.assert_allclose(steps["added"], 40 * radar_mm.sel(WET).item() / 6, rtol=1e-3)


def test_a_cap_that_is_set_holds_and_adds_no_rain(hour):
    run_with(hour, "return radar + 3", max_factor_db=3)
    radar_mm = sum_mm(hour, "unadjusted")
    capped_mm = np.minimum(radar_mm + 3, 10**0.3 * radar_mm)
    np.testing.assert_allclose(sum_mm(hour, "adjusted"), capped_mm, rtol=1e-3)
    np.testing.assert_allclose(held_out_mm(hour), at_gauges(capped_mm), rtol=1e-3)


def test_each_gauge_is_scored_without_itself_whatever_the_function_does_to_its_arguments(hour):
    body = "radar[:] = gauges.gauge_mm.sum()\nfor name in ('gauge_mm', 'x'):\n"
    run_with(hour, body + "    gauges[name].values[:] = 0\nreturn radar")
    np.testing.assert_allclose(held_out_mm(hour), GAUGE_MM.sum() - GAUGE_MM, rtol=1e-6)
    assert sum_mm(hour, "adjusted").sel(DRY) == pytest.approx(GAUGE_MM.sum(), rel=1e-3)


def test_what_the_function_is_handed(hour):
    body = (
        "assert radar.dims == ('cell',) and radar.notnull().all()\n"
        "if radar.size > 1:\n"
        f"    gauges.to_netcdf({str(hour.folder / 'gauges.nc')!r})\n"
        "return radar.x / 1e5 + radar.y / 1e6"
    )
    hour.settings["gauges"]["g"]["quality"] = 0.5
    run_with(hour, body, "sums")
    gauges, order = xr.load_dataset(hour.folder / "gauges.nc"), np.argsort(GAUGE_MM)
    gauges = gauges.sortby("gauge_mm")
    np.testing.assert_allclose(np.c_[gauges.x, gauges.y], GAUGES_M[order], atol=0.2, rtol=0)
    np.testing.assert_allclose(gauges.gauge_mm, GAUGE_MM[order])
    np.testing.assert_allclose(gauges.radar_mm, at_gauges(sum_mm(hour, "unadjusted"))[order], 1e-3)
    assert (gauges.gauge_quality == 0.5).all()
    assert ((gauges.radar_quality > 0) & (gauges.radar_quality <= 1)).all()
    assert (gauges.start, gauges.end) == (np.datetime64("2020-06-01T12"), np.datetime64(HOUR_END))
    assert sum_mm(hour, "adjusted").sel(DRY) == pytest.approx(4.925 + 5.5325, rel=5e-4)


def test_nan_keeps_the_radar_negative_rain_is_dry_and_the_file_says_so(hour):
    run_with(hour, "return np.where(radar.y > 5_540_000, np.nan, radar - 3)")
    radar_mm = sum_mm(hour, "unadjusted")
    is_north = radar_mm.notnull() & (radar_mm.y > 5_540_000)
    expected_mm = radar_mm.where(is_north, (radar_mm - 3).clip(min=0))
    np.testing.assert_allclose(sum_mm(hour, "adjusted"), expected_mm, **PACKING)
    np.testing.assert_allclose(held_out_mm(hour), at_gauges(expected_mm), **PACKING)
    assert f"no value in {int(is_north.sum())} of {int(radar_mm.count())} cells" in remarks(hour)
    assert f"negative rain in {int(((radar_mm < 3) & ~is_north).sum())} of" in remarks(hour)


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ({"method": "mine.py:adjust"}, "the method gave no value"),
        ({"method": "mine.py:adjust", "min_gauges": 8}, "fewer than 8 gauges have a value"),
        ({"method": "wradlib_additive", "mingages": 8}, "the method gave no value"),
    ],
)
def test_a_window_that_is_not_adjusted_says_so(hour, settings, why):
    run_with(hour, "return radar * np.nan", "adjustment", **settings)
    steps = hour.open("adjustment")
    assert steps.attrs["adjustment"] == f"unadjusted: {why}"
    assert steps["precipitation"].equals(hour.open("accumulation")["precipitation"])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("radar = radar + 1\nreturn gauges['rain']", "mine.py, line 5: KeyError"),
        ("return radar + np.inf", r"mine.py, line 4\).*infinite values"),
        ("return gauges.gauge_mm", r"mine.py, line 4\).*the shape \(7,\)"),
        ("return radar.where(radar > 0, -9999)", r"mine.py, line 4\).*-9999 mm"),
        ("return radar * gauges.gauge_mm.mean() / radar.mean()", "for that cell alone"),
        ("return radar.rolling(cell=3, min_periods=1).mean()", "for that cell alone"),
    ],
)
def test_a_mistake_names_the_function_and_the_window(hour, body, message):
    with pytest.raises(InputError, match=message) as raised:
        run_with(hour, body, "adjustment")
    assert "mine.py:adjust" in str(raised.value)
    assert "the window 2020-06-01T12:00" in str(raised.value)


@pytest.mark.parametrize(
    ("keywords", "settings", "message"),
    [
        ("", {"latency": "1h"}, "takes no latency or history"),
        ("max_factor_db=3", {}, "has a use for the name max_factor_db"),
    ],
)
def test_what_a_function_cannot_have_is_refused(hour, keywords, settings, message):
    with pytest.raises(InputError, match=message):
        run_with(hour, "return radar", keywords=keywords, **settings)


@pytest.fixture
def two_tiers(hour):
    """The hour's gauges, and three more that are read after two hours."""
    hour.scans(
        "2020-06-01T13:00",
        6,
        "10min",
        dbz=np.where(np.arange(360) < 180, 30, -32)[:, None] + np.zeros(20),
    )
    places_km = {"s1": (6, 3), "s2": (-9, 4), "s3": (9, -7)}
    slow = hour.gauges("slow.csv", places_km, {"2020-06-01T14:00": [9, 6, 12]})
    hour.settings["gauges"]["slow"] = slow | {"duration": "2h", "checks": {"enabled": False}}
    return hour


def test_a_later_tier_works_on_the_rain_that_an_earlier_one_added(two_tiers):
    body = "hours = (gauges.end - gauges.start) / np.timedelta64(1, 'h')\n"
    body += "return radar + 1.2 if hours == 1 else 2 * radar + gauges.radar_mm.min()"
    run_with(two_tiers, body, "adjustment")
    # Five steps get 0.2 mm, which over 11 of 12 steps is 12/11 mm, here and at the driest gauge.
    dry_mm = two_tiers.open("adjustment")["precipitation"].sel(DRY)
    np.testing.assert_allclose(dry_mm, [0.6] * 3 + [np.nan] + [0.6] * 2 + [0] * 6, rtol=1e-3)


@pytest.mark.parametrize("timing", ["same", "mean_field"])
def test_in_tiers_the_held_out_estimate_is_that_of_a_run_without_the_gauge(two_tiers, timing):
    body = "return radar + abs(gauges.gauge_mm - gauges.radar_mm).mean()"
    plan = run_with(two_tiers, body, timing=timing)
    (job,) = (job.load() for job in plan.graph.jobs.values() if job.stage == "adjustment")
    assert ("adjustment mean_field" in job.methods) == (timing == "mean_field")
    estimate_mm = two_tiers.pairs().query("station == 'dry'")["radar_mm"].item()
    two_tiers.settings["gauges"]["g"]["station_quality"] = {"dry": 0}
    two_tiers.run("adjustment")
    steps_mm = two_tiers.open("adjustment")["precipitation"].sel(DRY)[:6]
    assert 0 < estimate_mm == pytest.approx(6 * float(steps_mm.mean()), rel=1e-3)


def test_the_report_names_the_function(hour):
    run_with(hour, "return radar + extra_mm", "report", "extra_mm: float = 0.5")
    assert "every 1h by the function mine.py:adjust (extra_mm: 0.5)" in hour.page()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("method", "theirs", "options"),
    [
        ("wradlib_additive", "AdjustAdd", {}),
        ("wradlib_multiplicative", "AdjustMultiply", {}),
        ("wradlib_multiplicative", "AdjustMultiply", {"minval": 0.5, "mingages": 4, "p": 1}),
        ("wradlib_mixed", "AdjustMixed", {"minval": 0.1, "nnearest": 3}),
    ],
)
def test_wradlibs_methods_equal_a_direct_call(hour, method, theirs, options):
    hour.run(adjustment={"method": method, **options})
    radar_mm = sum_mm(hour, "unadjusted")
    cells_m = np.column_stack([axis.ravel() for axis in np.meshgrid(radar_mm.x, radar_mm.y)])
    gauges_m = written_positions_m()

    def direct_mm(used):
        """Where wradlib has divided by zero, the radar stays."""
        adjuster = getattr(wradlib.adjust, theirs)(gauges_m[used], cells_m, nnear_raws=1, **options)
        rain_mm = adjuster(GAUGE_MM[used], radar_mm.values.ravel()).reshape(radar_mm.shape)
        return radar_mm.where(~np.isfinite(rain_mm), rain_mm.clip(min=0))

    everyone = np.ones(len(GAUGE_MM), bool)
    assert (abs(direct_mm(everyone) - radar_mm) > 0.5).sum() > 100
    np.testing.assert_allclose(sum_mm(hour, "adjusted"), direct_mm(everyone), **PACKING)
    looped_mm = [at_gauges(direct_mm(~out))[out].item() for out in np.diag(everyone)]
    np.testing.assert_allclose(held_out_mm(hour), looped_mm, **PACKING)


def written_positions_m():
    """As the gauges' file rounds them, which decides between equally near gauges."""
    to_grid = pyproj.Transformer.from_crs(4326, GRID["crs"], always_xy=True)
    return np.array([to_grid.transform(*np.round(lon_lat(*km), 6)) for km in PLACES_KM.values()])
