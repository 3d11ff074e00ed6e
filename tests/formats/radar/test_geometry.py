"""What a file states is held against what is possible, and against its rays."""

import h5py
import netCDF4
import numpy as np
import pytest

from rainmill import read_volume
from rainmill.formats.radar.radar_file import read_file, read_header
from rainmill.model.time import parse_time
from rainmill.model.volume import Site
from tests.formats.radar.test_knmi_and_cfradial import write_knmi
from tests.support.radar_files import FILL, RAYS, cfradial, gamic, iris, odim, rainbow
from tests.support.sweeps import DRY, write_odim
from tests.support.x_band import raw_dbz, write_lawr

NOON_S = parse_time("2020-06-01T12:00")
WHERE = "dataset1/where/"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "volume"


def edited_knmi(path, group, **attributes):
    with h5py.File(write_knmi(path), "a") as file:
        file[group].attrs.update(attributes)
    return path


def edited_lawr(path, **attributes):
    with netCDF4.Dataset(write_lawr(path, ["2020-06-01T12:00"], [raw_dbz()]), "a") as file:
        file.setncatts(attributes)
    return path


@pytest.mark.parametrize("stated_deg", [0.0, -9999.0, 4.0])
@pytest.mark.parametrize(
    "write",
    [
        lambda path, deg: odim(path, edits={WHERE + "elangle": deg, "how/elangles": [1.5] * 360}),
        lambda path, deg: odim(path, edits={WHERE + "elangle": deg, "how/startelA": [1.5] * 360}),
        lambda path, deg: cfradial(path, fixed_angle=[deg]),
        lambda path, deg: gamic(path, elevation=deg),
        lambda path, deg: iris(path, fixed_deg=deg),
    ],
    ids=["elangles", "startelA", "CfRadial", "GAMIC", "IRIS"],
)
def test_the_rays_overrule_a_wrong_elevation(path, write, stated_deg):
    tree = read_volume(write(path, stated_deg))
    assert tree["sweep_fixed_angle"] == 1.5 and "so theirs serves" in tree.attrs["comment"]
    assert read_header(path).reflectivity_elevations_deg == [1.5]


@pytest.mark.parametrize("rays_deg", [0.0, FILL, -999.0, 1.45])
def test_rays_without_a_better_elevation_leave_the_stated_one(path, rays_deg):
    tree = read_volume(cfradial(path, elevation=np.full(360, rays_deg)))
    assert (tree["sweep_0"]["elevation"] == 1.5).all() and not tree.attrs["comment"]


def test_a_scan_that_follows_the_terrain_keeps_its_rays_elevations(path):
    rays_deg = np.where(RAYS < 100, 2.3, 1.5)
    sweep = read_volume(odim(path, edits={"dataset1/how/elangles": rays_deg}))["sweep_0"]
    np.testing.assert_array_equal(sweep["elevation"], rays_deg)


@pytest.mark.parametrize(
    ("write", "reason"),
    [
        (lambda p: odim(p, edits={WHERE + "elangle": -9999.0}), "elevation of -9999 deg"),
        (lambda p: rainbow(p, edits={">1.5<": ">999<"}), "elevation of 999 deg"),
        (lambda p: edited_lawr(p, Elevation=-999), "elevation of -999 deg"),
        (lambda p: cfradial(p, fixed_angle=[FILL], elevation=None), "no elevation"),
        (lambda p: cfradial(p, elevations_deg=[0.0] * 3), "every sweep states an elevation of 0"),
        (lambda p: cfradial(p, elevation=RAYS / 4), "no sweep in azimuth"),
        (lambda p: odim(p, edits={WHERE + "rscale": 1.0}), "gates of 1 m"),
        (lambda p: odim(p, edits={WHERE + "rscale": 9999.0}), "gates of 9999 m"),
        (lambda p: odim(p, edits={WHERE + "rstart": -9999.0}), "first gate is at"),
        (lambda p: cfradial(p, range=[0.5, 1.5, 2.5, 3.5]), "gates of 1 m"),
        (lambda p: cfradial(p, range=[100, 200, 400, 800]), "not evenly spaced"),
        (lambda p: cfradial(p, longitude=9 + RAYS / 360), "moves while it scans"),
        (
            lambda p: cfradial(p, time=(RAYS, {"units": "seconds since 1970-01-01"})),
            "no believable",
        ),
        (lambda p: write_odim(p, "1970-01-01T00:00"), "'19700101 000000' is no date and time"),
        (lambda p: write_odim(p, edits={"what/object": "AZIM"}), "neither its edges nor"),
    ],
)
def test_an_impossible_geometry_is_refused_with_its_cause(path, write, reason):
    with pytest.raises(ValueError, match=reason):
        read_volume(write(path))


def test_an_impossible_sweep_costs_only_itself(tmp_path):
    sweeps = dict.fromkeys((0.3, -9999.0), np.zeros((360, 4)))
    for path in (
        write_odim(tmp_path / "odim", sweeps=sweeps),
        cfradial(tmp_path / "cfradial", elevations_deg=[0.3, -999.0]),
        edited_knmi(tmp_path / "knmi", "scan1", scan_elevation=[-9999.0]),
    ):
        tree = read_volume(path)
        assert tree["sweep_fixed_angle"] == 0.3 and "is impossible" in tree.attrs["comment"]


@pytest.mark.parametrize("code", [-9999.0, -999.0, -99.0, 0.0, 9999.0])
@pytest.mark.parametrize(
    "write",
    [
        lambda path, code: write_odim(path, site=(code, code, code)),
        lambda path, code: cfradial(path, longitude=code, latitude=code, altitude=code),
        lambda path, code: rainbow(path, edits={f">{n}<": f">{code}<" for n in (9, 50, 100)}),
        lambda path, code: edited_knmi(path, "radar1", radar_location=[code, code]),
        lambda path, code: edited_lawr(path, longitude=code, latitude=code, height=code),
    ],
    ids=["ODIM", "CfRadial", "Rainbow", "KNMI", "LAWR"],
)
def test_a_code_for_unknown_is_no_site(path, write, code):
    assert read_header(write(path, code)).site == Site()


@pytest.mark.parametrize("code", [-9999.0, 0.0, 99.0, 360.0])
def test_an_impossible_beam_width_gives_way_to_a_possible_one(tmp_path, code):
    widths_deg = {
        odim(tmp_path / "a", edits={"how/beamwV": code, "how/beamwidth": 1.3}): 1.3,
        cfradial(tmp_path / "b", radar_beam_width_v=code, radar_beam_width_h=1.3): 1.3,
        rainbow(tmp_path / "c", edits={">1.3<": f">{code}<"}): 1.0,
    }
    assert {path: read_file(path).sweeps[0].beamwidth_deg for path in widths_deg} == widths_deg


@pytest.mark.parametrize(
    ("wavelength", "frequency_hz", "expected_cm"),
    [
        (0.032, None, 3.2),
        (-9999.0, 5.6e9, 5.35),
        (999.0, None, None),
        ("unknown", 9999.0, None),
        (5.3, 9.4e9, None),
    ],
)
def test_only_a_possible_wavelength_counts(path, wavelength, frequency_hz, expected_cm):
    write_odim(path, edits={"how/wavelength": wavelength, "how/frequency": frequency_hz})
    assert read_header(path).wavelength_cm == pytest.approx(expected_cm, abs=0.01)
    assert bool(read_file(path).remarks) == (wavelength != 0.032)


def test_cfradial_ranges_and_frequencies_follow_their_units(path):
    range_km = [0.125, FILL, 0.625, 0.875], {"units": "km"}
    cfradial(path, range=range_km, frequency=(9.37, {"units": "GHz"}))
    assert read_volume(path)["sweep_0"]["range"].values.tolist() == [125, 375, 625, 875]
    assert read_header(path).wavelength_cm == pytest.approx(3.2, abs=0.01)


@pytest.mark.parametrize(("version", "rstart"), [("H5rad 2.2", 500.0), ("H5rad 2.4", 0.5)])
def test_a_range_start_in_the_other_versions_unit_is_noticed(path, version, rstart):
    tree = read_volume(odim(path, edits={"what/version": version, WHERE + "rstart": rstart}))
    assert tree["sweep_0"]["range"][0] == 625 and "against its version" in tree.attrs["comment"]


@pytest.mark.parametrize(
    "edits",
    [
        {"what/date": "19700101"},
        {"dataset1/what/startdate": "00000000"},
        {"dataset1/what/enddate": "20990101", "dataset1/what/endtime": "000000"},
    ],
)
def test_one_impossible_odim_time_gives_way_to_the_others(path, edits):
    assert read_header(write_odim(path, edits=edits)).nominal_s == NOON_S
    assert (read_file(path).sweeps[0].ray_time_s == NOON_S).all()


@pytest.mark.parametrize("starttime", ["120000", "123000", "990000"])
def test_odim_rays_keep_their_own_times_and_overrule_the_sweeps(path, starttime):
    time_s = np.where(RAYS == 17, 0, NOON_S + RAYS[::-1] / 10)
    write_odim(path, edits={"dataset1/what/starttime": starttime, "dataset1/how/startazT": time_s})
    assert read_header(path).start_s == NOON_S
    after_s = read_file(path).sweeps[0].ray_time_s - NOON_S
    np.testing.assert_allclose(after_s, (RAYS[::-1] + 0.5) / 10, atol=1e-3)


def test_a_sweep_with_an_unset_clock_takes_the_time_of_its_volume(tmp_path):
    time_s = np.repeat([0.0, NOON_S], 360), {"units": "seconds since 1970-01-01"}
    path = cfradial(tmp_path / "a", elevations_deg=[0.5, 1.5], time=time_s)
    assert [sweep.time_s for sweep in read_file(path).sweeps] == [NOON_S] * 2
    path = edited_knmi(tmp_path / "b", "scan1", scan_datetime="01-JAN-1970;00:00:00.000")
    assert read_header(path).start_s == parse_time("2021-10-18T18:53:04")


@pytest.mark.parametrize("kind", ["SCAN", "AZIM"])
@pytest.mark.parametrize(("start_deg", "stop_deg"), [(60, 150), (315, 45)])
def test_an_odim_sector_is_not_stretched(path, kind, start_deg, stop_deg):
    edits = {"what/object": kind, WHERE + "startaz": start_deg, WHERE + "stopaz": stop_deg}
    dbz = np.tile(np.arange(90.0)[:, None], 4)
    sweep = read_volume(write_odim(path, sweeps={1.0: dbz}, edits=edits))["sweep_0"]
    np.testing.assert_allclose((sweep["azimuth"] - start_deg) % 360, sweep["DBZH"][:, 0] + 0.5)


@pytest.mark.parametrize(("start_deg", "stop_deg"), [(0, 360), (0, 0), (137, 136), (60, 150)])
def test_a_whole_circle_stays_one_whatever_edges_it_states(path, start_deg, stop_deg):
    dbz, edits = np.full((360, 4), DRY), {WHERE + "startaz": start_deg, WHERE + "stopaz": stop_deg}
    dbz[90] = 40
    sweep = read_volume(write_odim(path, sweeps={1.0: dbz}, edits=edits))["sweep_0"]
    assert sweep["DBZH"][:, 0].idxmax() == 90.5


def test_an_odim_array_that_lacks_its_last_ray_is_not_stretched(path):
    write_odim(path, sweeps={1.0: np.zeros((359, 4))}, edits={WHERE + "nrays": 360})
    assert read_volume(path)["sweep_0"]["azimuth"][-1] == 358.5
