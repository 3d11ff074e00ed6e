"""The vendors' formats, and the faults of xradar that must not reach us.

The real samples are in tests/real_cases.
"""

import gzip
import struct

import numpy as np
import pytest
import xradar

from rainmill import NO_ECHO_DBZ, read_volume
from rainmill.formats.radar.radar_file import format_of, read_header
from tests.support.radar_files import cfradial, furuno, gamic, iris, marked, nexrad, odim, rainbow


def cfradial_2(path):
    xradar.io.to_cfradial2(read_volume(odim(path)), path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("write", "name"),
    [
        (furuno, "Furuno"),
        (rainbow, "Rainbow 5"),
        (nexrad, "NEXRAD"),
        (cfradial_2, "CfRadial 2"),
        (cfradial, "CfRadial 1"),
        (iris, "IRIS RAW"),
        (gamic, "GAMIC"),
    ],
)
def test_a_marked_gate_has_its_place_and_value_and_no_signal_is_dry(tmp_path, write, name, pack):
    write(path := tmp_path / "no suffix")
    path.write_bytes(pack(path.read_bytes()))
    tree = read_volume(path)
    dbz = tree["sweep_0"]["DBZH"]
    assert format_of(path) == name
    assert dbz.sel(azimuth=90.5, range=625, method="nearest", tolerance=0.01) == pytest.approx(40)
    assert (dbz == NO_ECHO_DBZ).sum() == dbz.size - 1
    site = [tree[key].item() for key in ("longitude", "latitude", "altitude")]
    assert site == pytest.approx([9, 50, 100]) and tree["sweep_fixed_angle"] == 1.5
    assert tree["time_coverage_start"] == "2020-06-01T12:00:00Z"


@pytest.mark.parametrize(
    ("write", "options"),
    [
        (rainbow, {"edits": {"<start_range>0": "<start_range>5", "<stoprange>1": "<stoprange>6"}}),
        (rainbow, {"edits": {"<start_range>0</start_range>": "<startrange>5</startrange>"}}),
        (gamic, {"range_start": 5000.0}),
    ],
)
def test_the_start_range_counts_once(tmp_path, write, options):
    sweep = read_volume(write(tmp_path / "f", **options))["sweep_0"]
    assert sweep["range"].values.tolist() == [5125, 5375, 5625, 5875]


def test_a_rainscanner_is_x_band_whatever_it_states(tmp_path):
    assert read_header(rainbow(tmp_path / "other")).wavelength_cm == pytest.approx(5.3)
    path = rainbow(tmp_path / "f", edits={'type="rainbow"': 'type="rainscanner"'})
    assert read_header(path).wavelength_cm == pytest.approx(3.2, abs=0.05)
    assert "a Rainscanner is X band" in read_volume(path).attrs["comment"]


@pytest.mark.parametrize("order", [1, -1])
def test_rainbows_uncorrected_moment_serves_only_without_the_corrected_one(tmp_path, order):
    def moment(name, count):
        edits = {'type="dBZ" min="-31.5" max="95.5"': f'type="{name}" min="0" max="254"'}
        return rainbow(tmp_path / name, counts=marked(count, count, "u1"), edits=edits)

    paths = [rainbow(tmp_path / "dBZ"), moment("uPhiDP", 21), moment("PhiDP", 31)]
    assert (read_volume(paths[::order])["sweep_0"]["PHIDP"] == 30).all()
    assert (read_volume(paths[:2][::order])["sweep_0"]["PHIDP"] == 20).all()


def test_iris_in_the_south_keeps_its_latitude(tmp_path):
    assert read_volume(iris(tmp_path / "f", lat=-33.5))["latitude"] == pytest.approx(-33.5)


def test_iris_times_that_are_not_marked_as_utc_are_in_the_files_zone(tmp_path):
    content = iris(path := tmp_path / "f").read_bytes()
    content = bytearray(content.replace(*(struct.pack("<iH", 43_200, utc) for utc in (0x800, 0))))
    struct.pack_into("<h", content, 6144 + 178, -120)
    path.write_bytes(content)
    assert read_volume(path)["time_coverage_start"] == "2020-06-01T10:00:00Z"


def test_iris_velocity_without_a_signal_is_not_standing_still(tmp_path):
    velocity = read_volume(iris(tmp_path / "f"))["sweep_0"]["VRADH"]
    assert velocity.count() == 1 and velocity[90, 2] == pytest.approx(5, abs=0.05)


def test_iris_rays_that_are_absent_or_short_are_not_dry(tmp_path):
    sweep = read_volume(iris(tmp_path / "f", gates_of={10: 0, 20: 1}))["sweep_0"]
    assert np.abs(sweep["azimuth"] - 10.5).min() > 0.9
    np.testing.assert_array_equal(sweep["DBZH"][19], [NO_ECHO_DBZ, np.nan, np.nan, np.nan])
    assert sweep["DBZH"][89, 2] == 40 and sweep["VRADH"][89, 2] > 0


def test_a_status_message_in_a_compressed_nexrad_record_costs_no_ray(tmp_path):
    plain = read_volume(nexrad(tmp_path / "plain"))
    path = nexrad(tmp_path / "f", compressed=True)
    assert read_volume(path).identical(plain)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(ValueError, match="truncated"):
        read_volume(path)


def test_nexrad_dbz_is_not_padded_to_the_length_of_the_velocity(tmp_path):
    sweep = read_volume(nexrad(tmp_path / "f"))["sweep_0"]
    assert sweep["DBZH"].shape == (360, 4) and (sweep["VRADH"] == 5).all()


def test_a_nexrad_cut_without_its_last_ray_keeps_the_others(tmp_path):
    tree = read_volume(nexrad(tmp_path / "f", cuts_deg=(0.5, 1.5, 2.5), lost_end=2))
    assert tree["sweep_fixed_angle"].values.tolist() == [0.5, 1.5, 2.5]
    assert [sweep["azimuth"].size for sweep in tree.children.values()] == [360, 359, 360]
    assert all(sweep["DBZH"][90, 2] == 40 for sweep in tree.children.values())


def test_old_nexrad_rays_keep_their_own_lengths(tmp_path):
    """Two gates of dBZ, and four times as many Doppler gates. The second ray has half of them."""
    content = b"ARCHIVE2.001" + bytes(12)
    for ray in range(360):
        gates = 1 if ray == 1 else 2
        where = 1000 * ray, 18415, 0, 182 * ray, ray, 1, 273, 1, 500, 125, 1000, 250
        layout = gates, 4 * gates, 100, 100 + gates, 100 + 5 * gates, 2
        body = struct.pack(">IHh5Hhh4H6x4H", *where, *layout).ljust(100, b"\0")
        body += bytes([146] * gates + [139] * 4 * gates + [133] * 4 * gates)
        content += (struct.pack(">12xHxB12x", 1208, 1) + body).ljust(2432, b"\0")
    (path := tmp_path / "f").write_bytes(content)
    sweep = read_volume(path)["sweep_0"]
    for moment, value in {"DBZH": 40, "VRADH": 5, "WRADH": 2}.items():
        np.testing.assert_array_equal(
            sweep[moment][:3], [[value] * 2, [value, np.nan], [value] * 2]
        )
