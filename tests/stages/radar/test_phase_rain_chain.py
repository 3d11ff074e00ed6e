"""Rain from the differential phase, from the gates to the maps."""

import json

import numpy as np
import pytest

from rainmill import open_result
from rainmill.model.errors import InputError
from tests.support.drops import FIELDS, rain_lines, write_log
from tests.support.marked_run import cli, point
from tests.support.project import RATE_AT_30_DBZ, lon_lat
from tests.support.sweeps import counts, write_odim

OFF = {"method": "none"}
BLEND = {"attenuation_rain": {"enabled": True}}
FROM_A = 294 * (0.08 * 0.4) ** 0.89
EAST, WEST = {"x": 512_500, "y": 5_538_500}, {"x": 488_500, "y": 5_538_500}


def scan(project, dbz=40.0, kdp=0.4, time="2020-06-01T12:00", radar="a", above=None, **options):
    """That rain in the east, and 30 dBZ without a phase shift in the west."""
    is_east = (np.arange(360) < 180)[:, None]
    phase_deg = (2 * kdp * is_east * np.arange(0.5, 20)).astype("f4")
    moments = {"DBZH": counts(np.where(is_east, dbz, 30) - 0.08 * phase_deg), "PHIDP": phase_deg}
    sweeps = {1.0: moments} | ({12.0: np.full((360, 20), above)} if above else {})
    write_odim(project.folder / radar / f"{time[-2:]}.h5", time, sweeps, **options)


def rate_mm_h(project, place, **options):
    return 12 * project.open("accumulation", **options)["precipitation"].sel(place).values[0]


def test_the_maps_say_which_estimator_served_and_the_others_keep_their_rain(project):
    scan(project, dbz=36.0)
    variants = {"z": {"accumulation": {"attenuation_rain": {"enabled": False}}}}
    project.run("report", accumulation=BLEND, variants=variants, report={"figures": []})
    assert rate_mm_h(project, EAST) == pytest.approx(FROM_A, rel=0.06)
    assert rate_mm_h(project, WEST) == rate_mm_h(project, WEST, variant="z")
    for stage in ("surface", "composite", "accumulation"):
        shares = project.open(stage).load()["attenuation_share"]
        assert (shares.sel(EAST).item(), shares.sel(WEST).item()) == (1, 0)
    east = project.open("composite").load().sel(EAST)
    assert east["DBZH"].item() == pytest.approx(36, abs=0.5)
    assert 10 ** (east["DBZH_rain"].item() / 10) == pytest.approx(
        200 * east["rain_rate"].item() ** 1.6, rel=0.01
    )
    assert "specific attenuation by ZPHI gave about 8" in project.page()
    arguments = "explain", project.config, *point(lon_lat(12, 0)), "--time", "2020-06-01T12:05"
    assert "The rate is 100% from R(A)" in cli(*arguments)
    story = json.loads(cli(*arguments, "--json"))
    assert story["composite"]["attenuation_share"] == 1
    assert story["accumulation"]["held_mm"] == pytest.approx(story["precipitation_mm"], rel=1e-3)


def test_a_sweep_in_the_ice_hardly_dilutes_the_rain_from_the_phase(project):
    scan(project, above=55.0)
    project.run("accumulation", accumulation=BLEND, vpr=OFF, freezing_level=2000)
    assert rate_mm_h(project, EAST) == pytest.approx(FROM_A, rel=0.2)


@pytest.mark.parametrize(
    "settings",
    [
        {"surface": {"method": "pseudo_cappi"}, "composite": {"method": "nearest"}},
        {"timestep": "10min", "composite": {"method": "range_weighted"}},
        {"surface": {"method": "mine.py:top"}, "composite": {"method": "mine.py:most"}},
    ],
)
def test_every_way_of_merging_carries_the_rain(project, settings):
    (project.folder / "mine.py").write_text(
        "def top(sweeps):\n    return sweeps['DBZH'].max('sweep')\n"
        "def most(radars):\n    return radars['DBZH'].max('radar')\n"
    )
    for time in ("2020-06-01T12:00", "2020-06-01T12:05"):
        scan(project, dbz=36.0, time=time)
    project.run("accumulation", accumulation=BLEND, **settings)
    steps = 2 if "timestep" in settings else 1
    assert rate_mm_h(project, EAST) == pytest.approx(steps * FROM_A, rel=0.06)


def test_two_radars_are_averaged_as_rain(project):
    scan(project)
    project.scan("2020-06-01T12:00", radar="b")
    radars = {name: {"files": f"{name}/*"} for name in "ab"}
    range_weighted = {"method": "range_weighted"}
    project.run("accumulation", accumulation=BLEND, radars=radars, composite=range_weighted)
    assert rate_mm_h(project, EAST) == pytest.approx((FROM_A + RATE_AT_30_DBZ) / 2, rel=0.06)
    assert project.open("composite").load()["attenuation_share"].sel(EAST).item() == 0.5


@pytest.mark.parametrize(
    ("band", "given", "expected_mm_h"),
    [
        ("X", {}, 27.51),
        ("S", {}, 91.39),
        ("X", {"a": 21, "b": 0.72}, 34.59),
        ("S", {"a": 90}, 162.2),
    ],
)
def test_kdp_rain_goes_by_the_band_unless_it_is_set(project, band, given, expected_mm_h):
    moments = {"DBZH": counts(np.full((360, 20), 53)), "KDP": np.full((360, 20), 2, "f4")}
    write_odim(project.folder / "a/0.h5", sweeps={1.0: moments})
    radars, rain = {"a": {"files": "a/*", "band": band}}, {"kdp_rain": {"enabled": True} | given}
    project.run("accumulation", radars=radars, attenuation=OFF, accumulation=rain)
    assert rate_mm_h(project, EAST) == pytest.approx(expected_mm_h, rel=0.005)


def test_a_disdrometer_with_too_little_rain_leaves_the_bands_relations_and_says_so(project):
    scan(project, dbz=36.0)
    write_log(project.folder / "drops.log", rain_lines("2020-06-01T10:01", 30, 200, 1.6))
    sensors = {"d": {"files": "drops.log", "timezone": "UTC", "fields": FIELDS}}
    rain = BLEND | {"coefficients_from": "d"}
    project.run("report", accumulation=rain, disdrometers=sensors, report={"figures": []})
    assert rate_mm_h(project, EAST) == pytest.approx(FROM_A, rel=0.06)
    assert "NO R(A) OR R(KDP) at 5.3 cm" in project.page()
    with pytest.raises(InputError, match=r"coefficients_from.*no disdrometer 'e'"):
        project.plan(accumulation=BLEND | {"coefficients_from": "e"})


def test_files_without_a_phase_are_named(project):
    project.scan("2020-06-01T12:00")
    project.run("report", accumulation=BLEND, report={"figures": []})
    assert open_result(project.output, "surface")["kdp_share"].max() == 0
    assert "R(A) and R(Kdp) could not be used" in project.page()
