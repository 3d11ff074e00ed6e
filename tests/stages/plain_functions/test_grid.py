import html
import json
import textwrap

import numpy as np
import pandas as pd
import pytest

from rainmill import NO_ECHO_DBZ
from rainmill.model.errors import InputError
from tests.support.marked_run import UNCORRECTED, cli, point
from tests.support.project import lon_lat
from tests.support.sweeps import DRY
from tests.support.x_band import SITE, raw_dbz, write_lawr, write_mrr

NOON, HELD = "2020-06-01T12:00", {"method": "none"}
# Radar a is dry in the west. Radar b stands 14 km east of it, and both reach 20 km.
BOTH, ONLY_A, ONLY_B, NEITHER = 505_500, 490_500, 528_500, 476_500


def write(project, source):
    (project.folder / "My.py").write_text("import numpy as np\n" + textwrap.dedent(source))


def row(project, stage, name, **options):
    return project.open(stage, **options)[name].isel(time=0).sel(y=5_538_500).load()


def explain(project, *options):
    place = point(lon_lat(5, 0))
    return cli("explain", project.config, *place, "--time", "2020-06-01T13:00", *options)


@pytest.fixture
def two(project):
    dbz = np.full((360, 20), 30.0)
    dbz[200:340] = DRY
    project.scan(NOON, dbz)
    project.scan(NOON, 40, "b", site=(9.2, 50.0, 100.0))
    radars = {name: {"files": f"{name}/*"} for name in "ab"}
    settings = {"timestep": "1h", "sums": ["period"], "report": {"figures": []}}
    return project.configure(radars=radars, **settings, **UNCORRECTED)


@pytest.fixture
def fast(project):
    times = pd.date_range(NOON, periods=10, freq="30s")
    write_lawr(project.folder / "x/0.nc", times, [raw_dbz(30)] * 10)
    mrrs = {"m": write_mrr(project.folder / "m.nc", times + pd.Timedelta("30s"), np.full(10, 30))}
    write(project, "def rate(dbz): return 0 * dbz + 6")
    return project.configure(
        **UNCORRECTED | {"accumulation": {"rain_rate": "My.py:rate"}},
        radars={"x": {"files": "x/*", "site": SITE}},
        micro_rain_radars=mrrs,
        timestep="5min",
        report={"figures": ["mrr"]},
    )


def test_a_composite_gets_each_radar_by_name_and_can_equal_a_built_in_one(two):
    write(
        two,
        """
        def nearest(radars):
            assert radars.radar.values.tolist() == ["a", "b"]
            assert radars.DBZH.dims == ("radar", "y", "x")
            assert radars.distance_m.sel(radar="a", x=528_500).isnull().all()
            distance_m = radars.distance_m.where(radars.DBZH.notnull(), np.inf)
            return radars.DBZH.isel(radar=distance_m.argmin("radar")).T
        """,
    )
    methods = {"mine": "My.py:nearest", "nearest": "nearest"}
    two.run("composite", variants={n: {"composite": {"method": m}} for n, m in methods.items()})
    mine, nearest, main = (two.open("composite", variant=name) for name in (*methods, "main"))
    np.testing.assert_array_equal(mine["DBZH"], nearest["DBZH"])
    np.testing.assert_allclose(mine["quality"], main["quality"], atol=0.005)


def test_a_composite_invents_neither_echoes_nor_data(two):
    write(two, "def flat(radars, dbz: float = 20): return np.full(radars.DBZH.shape[1:], dbz)")
    two.run("composite", composite={"method": "My.py:flat", "dbz": 35})
    dbz = row(two, "composite", "DBZH").sel(x=[BOTH, ONLY_A, ONLY_B, NEITHER])
    np.testing.assert_array_equal(dbz, [35, NO_ECHO_DBZ, 35, np.nan])
    two.run("composite", composite={"method": "My.py:flat", "min_radars": 3})
    assert row(two, "composite", "DBZH").isnull().all()


def test_a_rain_rate_keeps_dry_dry_and_missing_missing(two):
    write(two, "def rate(dbz, mm_h: float = 1): return np.full(dbz.shape, mm_h)")
    two.run("accumulation", accumulation=HELD | {"rain_rate": {"method": "My.py:rate", "mm_h": 7}})
    depth_mm = row(two, "accumulation", "precipitation").sel(x=[BOTH, ONLY_A, NEITHER])
    np.testing.assert_array_equal(depth_mm, [7, 0, np.nan])


def test_advection_and_the_filters_work_on_the_rate(project):
    for number, ray in enumerate((60, 90)):
        dbz = np.full((360, 20), DRY)
        dbz[ray : ray + 40, 6:14], dbz[270:274, 15] = 35, 45
        project.scan(f"2020-06-01T12:0{5 * number}", dbz)
    write(project, "def rate(dbz): return (10 ** (dbz / 10) / 300) ** (1 / 1.4)")
    filters = {"median_filter": True, "remove_isolated": True}
    variants = {
        "zr": {"accumulation": filters | {"zr": {"a": 300, "b": 1.4, "min_dbz": None}}},
        "mine": {"accumulation": filters | {"rain_rate": "My.py:rate"}},
        "unfiltered": {"accumulation": {"rain_rate": "My.py:rate"}},
    }
    project.run("accumulation", **UNCORRECTED | {"accumulation": None}, variants=variants)
    zr, mine, unfiltered = (project.open("accumulation", variant=name) for name in variants)
    assert mine["advected"][0] == 1
    np.testing.assert_allclose(mine["precipitation"], zr["precipitation"], atol=1e-3)
    assert abs(mine["precipitation"] - unfiltered["precipitation"]).max() > 0.1


def test_an_edit_reruns_only_what_uses_the_function(two):
    source = "def merge(radars): return radars.DBZH.max('radar')\ndef rate(dbz): return 0 * dbz + 1"
    write(two, source)
    mine = {"composite": {"method": "My.py:merge"}, "accumulation": {"rain_rate": "My.py:rate"}}
    two.run("accumulation", variants={"mine": mine})
    for old, new, stages in (
        ("+ 1", "+ 1  # mm/h", []),
        ("+ 1", "+ 2", ["accumulation"]),
        ("max", "min", ["composite", "accumulation"]),
    ):
        write(two, source.replace(old, new))
        assert [job.stage for job in two.plan().pending("accumulation")] == stages


def test_the_report_explain_and_the_files_name_the_functions_and_no_relation(two):
    write(
        two,
        """
        def highest(radars): return radars.DBZH.max("radar")
        def rate(dbz, share: float = 1): return share * np.fmax(dbz, 0)
        def other(dbz): return 0 * dbz
        def nothing(sweep): return sweep.DBZH > 99
        """,
    )
    two.run(
        "report",
        clutter={"method": "My.py:nothing"},
        composite={"method": "My.py:highest"},
        accumulation=HELD | {"rain_rate": {"method": "My.py:rate", "share": 0.5}},
        variants={"v": {"accumulation": {"rain_rate": "My.py:other"}}},
    )
    page, words = html.unescape(two.page()), explain(two)
    assert "The composite takes the function My.py:highest." in page
    assert "Rain follows from the function My.py:rate (share: 0.5)." in page
    assert "accumulation.rain_rate.method: My.py:other" in page
    assert (
        "Composite (My.py:highest): 40.00 dBZ\nRain rate by My.py:rate\nUnadjusted: 20 mm" in words
    )
    assert "30.00 dBZ (by My.py:nothing)" in words
    assert "R^" not in page and "R^" not in words and "zr: {" not in words
    story = json.loads(explain(two, "--json"))
    assert story["functions"] == {"composite": "My.py:highest", "rain_rate": "My.py:rate"}
    assert story["radars"]["a"]["weight"] is None
    record = json.loads(two.open("accumulation").attrs["provenance"])
    assert record["settings"]["rain_rate"] == {"method": "My.py:rate", "share": 0.5}
    assert "rain_rate My.py:rate" in record["methods"]


@pytest.mark.parametrize(
    ("stage", "result", "message"),
    [
        ("accumulation", "0 * given - 1", "returned -1 mm/h"),
        ("accumulation", "given + np.inf", "infinite values"),
        ("accumulation", "given.where(given > 35)", "NaN where the radar has a value"),
        ("accumulation", "given.rain", "AttributeError"),
        ("composite", "given.DBZH", r"returned the shape \(2, 50, 60\)"),
        ("composite", "10 ** (given.DBZH.max('radar') / 10)", r"returned 1e\+04 dBZ"),
    ],
)
def test_a_wrong_result_names_the_function_its_line_and_the_step(two, stage, result, message):
    write(two, f"def f(given):\n    return {result}")
    section = {"method": "My.py:f"} if stage == "composite" else {"rain_rate": "My.py:f"}
    with pytest.raises(InputError, match=message) as error:
        two.run(stage, **{stage: section})
    assert all(part in str(error.value) for part in ("My.py:f", "line 3", NOON))


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"rain_rate": {"a": 1}}, "rain_rate: name a function"),
        ({"rain_rate": ["My.py:rate"]}, "rain_rate: name a function"),
        ({"rain_rate": "My.py:rat"}, "did you mean 'rate'"),
        ({"rain_rate": {"method": "My.py:rate", "share": "half"}}, r"rain_rate\.share"),
        ({"rain_rate": {"method": "My.py:rate", "shar": 1}}, r"rain_rate\.shar: unknown"),
        ({"convective_zr": {"a": 300}}, "set convective_zr: null"),
        ({"zr_from": "sensor"}, "set zr_from: null"),
        ({"kdp_rain": {"enabled": True}}, "kdp_rain needs the Z-R relation"),
    ],
)
def test_mistakes_about_a_rain_rate_are_named(two, section, message):
    write(two, "def rate(dbz, share: float = 1): return dbz")
    with pytest.raises(InputError, match=message):
        two.plan(accumulation={"rain_rate": "My.py:rate"} | section)


def test_what_needs_rain_on_gates_is_refused(fast):
    with pytest.raises(InputError, match=r"level 2 of x .* set polar_levels: 1"):
        fast.plan(polar_levels=[1, 2])
    gauges = fast.gauges("g.csv", {"g": (5, 0)}, {"2020-06-01T12:05": 1}) | {"duration": "5min"}
    with pytest.raises(InputError, match="list the variants without main"):
        fast.plan(polar_levels=1, gauges={"g": gauges}, error_budget={"enabled": True})


def test_a_fast_radar_and_its_micro_rain_radar_say_what_they_do(fast):
    fast.run("report")
    assert fast.at_radar("accumulation")["precipitation"].item() == 0.5
    assert set(fast.table("mrr-scores.csv")["quantity"]) == {"dbz"}
    page = html.unescape(fast.page())
    assert "scans were averaged as rain with b = 1.6" in page
    assert "averaged as rain with zr's b and max_dbz before main's rain_rate My.py:rate" in page
    assert "score its reflectivity alone" in page
