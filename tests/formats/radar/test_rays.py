"""A bad ray costs that ray, each azimuth comes once, and moments are aligned, in every format."""

import h5py
import netCDF4
import numpy as np
import pytest

from rainmill import read_volume
from rainmill.formats.radar.radar_volume import Part, read_files
from tests.formats.radar.test_dx import dx_bytes
from tests.formats.radar.test_knmi_and_cfradial import write_knmi
from tests.support.radar_files import (
    FILL,
    RAYS,
    cfradial,
    furuno,
    gamic,
    iris,
    nexrad,
    odim,
    rainbow,
)
from tests.support.sweeps import counts, write_odim
from tests.support.x_band import lawr_text, raw_dbz, write_lawr

WRITERS = [odim, cfradial, rainbow, iris, gamic, nexrad, furuno]
CENTRES_DEG = RAYS + 0.5


@pytest.fixture
def path(tmp_path):
    return tmp_path / "volume"


def with_ray(values, ray, value):
    return np.where(np.arange(len(values)) == ray, value, values)


def assert_lacks_only_ray(tree, ray):
    np.testing.assert_allclose(tree["sweep_0"]["azimuth"], np.delete(CENTRES_DEG, ray), atol=0.01)


def echo_azimuth_deg(tree):
    return float(tree["sweep_0"]["DBZH"].max("range").idxmax())


@pytest.mark.parametrize("write", WRITERS)
def test_a_ray_that_points_astray_is_left_out(path, write):
    tree = read_volume(write(path, with_ray(CENTRES_DEG, 17, 90.5)))
    assert_lacks_only_ray(tree, 17)
    assert echo_azimuth_deg(tree) == pytest.approx(90.5, abs=0.01)
    assert "are left out" in tree.attrs["comment"]


@pytest.mark.parametrize("write", [odim, cfradial, nexrad])
@pytest.mark.parametrize("nothing", [np.nan, -9999, 65535, 9.97e36])
def test_a_ray_without_an_azimuth_is_left_out(path, write, nothing):
    assert_lacks_only_ray(read_volume(write(path, with_ray(CENTRES_DEG, 17, nothing))), 17)


@pytest.mark.parametrize("write", WRITERS)
def test_of_a_doubled_azimuth_the_first_ray_counts(path, write):
    tree = read_volume(write(path, with_ray(CENTRES_DEG, 91, 90.5)))
    assert_lacks_only_ray(tree, 91)
    assert tree["sweep_0"]["DBZH"].max() == pytest.approx(40)


@pytest.mark.parametrize("write", [odim, rainbow, iris, gamic])
def test_an_anticlockwise_scan_keeps_its_directions_across_north(path, write):
    tree = read_volume(write(path, (0.25 - RAYS) % 360, half_step_deg=-0.5))
    np.testing.assert_allclose(tree["sweep_0"]["azimuth"], RAYS + 0.25, atol=0.01)
    assert echo_azimuth_deg(tree) == pytest.approx(270.25, abs=0.01)


@pytest.mark.parametrize(
    ("azimuth_deg", "reason"),
    [
        (np.where(RAYS < 200, np.nan, RAYS), "most of its rays have no azimuth"),
        (0.0 * RAYS, "does not turn"),
    ],
)
def test_a_sweep_without_directions_is_refused(path, azimuth_deg, reason):
    with pytest.raises(ValueError, match=reason):
        read_volume(cfradial(path, azimuth_deg))


def test_a_single_ray_is_no_sweep(path):
    """A micro rain radar's CfRadial must not pass for a scanning radar's."""
    with pytest.raises(ValueError, match="does not turn"):
        read_volume(cfradial(path, sweep_end_ray_index=[0]))


@pytest.mark.parametrize("nothing", [np.nan, FILL, 9.97e36, -86_400])
def test_a_ray_without_a_time_takes_it_from_its_neighbours(path, nothing):
    time = with_ray(RAYS, 17, nothing), {"units": "seconds since 2020-06-01T12:00:00Z"}
    sweep = read_volume(cfradial(path, time=time))["sweep_0"]
    assert sweep["time"][17] == np.datetime64("2020-06-01T12:00:17")


@pytest.mark.parametrize(
    "variables",
    [
        {"elevation": with_ray(np.full(360, 1.5), 17, 30)},
        {"antenna_transition": np.int8(RAYS == 17)},
    ],
)
def test_a_ray_on_the_way_to_another_sweep_is_left_out(path, variables):
    assert_lacks_only_ray(read_volume(cfradial(path, **variables)), 17)


@pytest.mark.parametrize(("word", "value"), [(1, 4000), (2, 700), (3, 0x1000 + 99)])
def test_a_dx_ray_with_a_wrong_azimuth_elevation_or_length_is_left_out(path, word, value):
    content = bytearray(dx_bytes())
    np.frombuffer(content, "<u2", offset=30)[7 * 17 + word] = value
    path.write_bytes(content)
    assert_lacks_only_ray(tree := read_volume(path), 17)
    assert (tree["sweep_0"]["DBZH"][:, 100] == 30).all()


@pytest.mark.parametrize("ray", [0, 17])
@pytest.mark.parametrize(
    "damage",
    [lambda line: "", lambda line: line[:40] + "\n", lambda line: line.replace("\t", "\t?", 1)],
)
def test_a_damaged_line_of_lawr_text_is_left_out(path, ray, damage):
    lines = lawr_text("2020-06-01T12:00", dbz := raw_dbz()).splitlines(True)
    lines[1 + ray] = damage(lines[1 + ray])
    path.write_text("".join([*lines, lines[-1]]))
    assert_lacks_only_ray(tree := read_volume(path), ray)
    np.testing.assert_allclose(tree["sweep_0"]["DBZH"], np.delete(dbz, ray, 0), atol=1e-4)


def test_a_lawr_netcdf_ray_without_an_azimuth_is_left_out(path):
    with netCDF4.Dataset(write_lawr(path, ["2020-06-01T12:00"], [raw_dbz()]), "a") as file:
        file["Azimuth"][17] = np.ma.masked
    assert_lacks_only_ray(read_volume(path), 17)


DBZ = counts(np.full((360, 8), 30))
# Each gate tells its ray and its number.
PHASE = np.float32(RAYS[:, None] + np.arange(8) / 10)


def expected_phase(rays, gates):
    return np.where((RAYS[:, None] < rays) & (np.arange(8) < gates), PHASE, np.nan)


@pytest.mark.parametrize(("rays", "gates"), [(359, 8), (361, 8), (360, 7), (360, 9), (359, 4)])
def test_an_odim_moment_of_another_shape_is_aligned(path, rays, gates):
    phase = np.pad(PHASE, (0, 1))[:rays, :gates]
    tree = read_volume(write_odim(path, sweeps={1.0: {"PHIDP": phase, "DBZH": DBZ}}))
    np.testing.assert_array_equal(tree["sweep_0"]["PHIDP"], expected_phase(rays, gates))
    assert (tree["sweep_0"]["DBZH"] == 30).all() and "aligned" in tree.attrs["comment"]


def test_a_moment_that_cannot_be_placed_costs_only_itself(path):
    tree = read_volume(write_odim(path, sweeps={1.0: {"DBZH": DBZ, "PHIDP": PHASE[:200]}}))
    assert "PHIDP" not in tree["sweep_0"] and "PHIDP is not used" in tree.attrs["comment"]


def test_a_knmi_moment_with_a_gate_less_is_aligned(path):
    with h5py.File(write_knmi(path), "a") as file:
        del file["scan3/scan_Zv_data"]
        file["scan3/scan_Zv_data"] = np.full((360, 1), 121, "u2")
    np.testing.assert_array_equal(read_volume(path)["sweep_0"]["DBZV"][5], [29, np.nan])


@pytest.mark.parametrize("order", [1, -1])
def test_moment_files_are_aligned_by_angle_and_range_on_the_reflectivity(tmp_path, order):
    rays = np.r_[0, np.delete(RAYS, [100, 200])]
    edits = {"dataset1/how/startazA": rays + 0.1, "dataset1/where/rstart": 1.0}
    paths = [
        write_odim(tmp_path / "dbz", sweeps={1.0: {"DBZH": DBZ}}),
        write_odim(tmp_path / "phase", sweeps={1.0: {"PHIDP": PHASE[rays, 1:]}}, edits=edits),
    ][::order]
    (sweep,) = read_volume(paths).children.values()
    expected = PHASE.copy()
    expected[[100, 200]] = expected[:, 0] = np.nan
    np.testing.assert_array_equal(sweep["PHIDP"], expected)
    (plain,) = read_files(map(Part, paths), {"DBZH"})[0].sweeps
    np.testing.assert_array_equal([plain.azimuth_deg, sweep["azimuth"]], [CENTRES_DEG] * 2)


def test_two_sectors_at_one_elevation_are_both_kept(tmp_path):
    def sector(start_deg):
        edits = {"dataset1/where/startaz": start_deg, "dataset1/where/stopaz": start_deg + 90}
        return write_odim(tmp_path / str(start_deg), sweeps={1.0: np.zeros((90, 4))}, edits=edits)

    tree = read_volume([sector(0), sector(180)])
    assert [float(sweep["azimuth"][0]) for sweep in tree.children.values()] == [0.5, 180.5]
