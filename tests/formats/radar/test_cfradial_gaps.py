"""CfRadial's flags and padding: what is dry, and what is missing."""

import numpy as np
import pytest

from rainmill import read_volume
from tests.support.radar_files import FILL, RAYS, cfradial
from tests.support.sweeps import DRY

RANGE_M = 125.0 + 250 * np.arange(40)
NAN = np.nan


@pytest.fixture
def path(tmp_path):
    return tmp_path / "volume"


def by_gate(values, dtype="f4"):
    return np.tile(np.array(values, dtype), (360, 1))


def shower(rays, gates):
    dbz = np.full((360, 40), FILL, "f4")
    dbz[rays, gates] = 30
    return dbz


PACKED = {"scale_factor": 0.5, "add_offset": -10.0, "_FillValue": np.int16(-1)}
FRENCH = {"flag_values": np.float32([-10, 68]), "flag_meanings_not-CF": "value<noise ; 68<=value"}


@pytest.mark.parametrize(
    ("about", "expected"),
    [
        ({}, [-10, -9.5, DRY, 30]),
        ({"_Undetect": np.int16(-1), "valid_range": np.int16([0, 79])}, [-10, -9.5, DRY, NAN]),
        ({"_Undetect": np.int16(0)}, [DRY, -9.5, NAN, 30]),
        (
            {"flag_values": np.int16([0, 1]), "flag_meanings": "below_threshold range_folded"},
            [DRY, NAN, NAN, 30],
        ),
        (FRENCH | {"missing_value": np.int16(1)}, [DRY, NAN, NAN, 30]),
    ],
)
def test_a_field_with_its_own_code_for_no_echo_has_a_fill_value_that_is_missing(
    path, about, expected
):
    cfradial(path, DBZ=(by_gate([0, 1, -1, 80], "i2"), PACKED | about))
    np.testing.assert_array_equal(read_volume(path)["sweep_0"]["DBZH"][0], expected)


@pytest.mark.parametrize("key", ["flag_values", "flag_masks"])
def test_a_quality_field_flags_the_field_that_it_qualifies(path, key):
    about = {key: np.int8([1, 2, 4, 8]), "flag_meanings": "good no_clutter ground_clutter no_echo"}
    flags = by_gate([1, 2, 4, 8], "i1"), about | {"qualified_variables": "DBZ"}
    sweep = read_volume(cfradial(path, DBZ=by_gate([30] * 4), qc=flags))["sweep_0"]
    np.testing.assert_array_equal(sweep["DBZH"][0], [30, 30, NAN, DRY])


def test_an_undeclared_code_is_no_rain(path):
    sweep = read_volume(cfradial(path, DBZ=by_gate([9999, -32768, 30, 30])))["sweep_0"]
    np.testing.assert_array_equal(sweep["DBZH"][0], [NAN, DRY, 30, 30])


def test_rays_of_several_lengths_are_padded_with_missing(path):
    counts = np.where(RAYS % 2, 2, 4)
    stored = np.float32(
        np.concatenate([[ray / 10, FILL, FILL, FILL][:n] for ray, n in enumerate(counts)])
    )
    cfradial(path, DBZ=stored, ray_n_gates=counts, ray_start_index=counts.cumsum() - counts)
    dbz = read_volume(path)["sweep_0"]["DBZH"]
    np.testing.assert_array_equal(dbz[[100, 105]], [[10, DRY, DRY, DRY], [10.5, DRY, NAN, NAN]])


def test_where_even_the_noise_is_absent_nothing_was_measured(path):
    snr_db = np.zeros((360, 40), "f4")
    snr_db[:, 20:] = snr_db[17] = FILL
    dbz = read_volume(cfradial(path, range=RANGE_M, DBZ=shower(0, 0), SNR=snr_db))["sweep_0"][
        "DBZH"
    ]
    np.testing.assert_array_equal(dbz.isnull(), snr_db == FILL)


@pytest.mark.parametrize("rays", [slice(120), [10, 11, 50, 51, 90, 91]])
def test_rain_that_ends_on_a_circle_was_cut_off(path, rays):
    cfradial(path, range=RANGE_M, DBZ=shower(rays, slice(20)))
    np.testing.assert_array_equal(
        read_volume(path)["sweep_0"]["DBZH"][200], [DRY] * 20 + [NAN] * 20
    )


@pytest.mark.parametrize(
    "dbz",
    [
        shower([], []),
        shower(slice(30), slice(5, 9)),
        shower(*np.nonzero(np.hypot(*np.ogrid[-90:270, -15:25]) < 8)),
    ],
)
def test_a_sweep_that_is_dry_far_out_stays_dry(path, dbz):
    sweep = read_volume(cfradial(path, range=RANGE_M, DBZ=dbz))["sweep_0"]
    np.testing.assert_array_equal(sweep["DBZH"], np.maximum(dbz, DRY))


@pytest.mark.parametrize(("elevation_deg", "far_out"), [(0.52, NAN), (5.0, DRY)])
def test_an_empty_end_is_padding_where_a_twin_sweep_sees_rain(tmp_path, elevation_deg, far_out):
    long = cfradial(
        tmp_path / "a", elevations_deg=[0.5], range=RANGE_M, DBZ=shower(slice(30), slice(30, 40))
    )
    short = cfradial(
        tmp_path / "b", elevations_deg=[elevation_deg], range=RANGE_M, DBZ=shower(0, 9)
    )
    dbz = read_volume([long, short])["sweep_1"]["DBZH"]
    np.testing.assert_array_equal(dbz[5], [DRY] * 10 + [far_out] * 30)


def test_a_cut_with_velocities_alone_is_not_dry(path):
    rain, nothing = shower(slice(30), slice(40)), shower([], [])
    fields = {"DBZ": np.vstack([rain, nothing]), "VEL": np.vstack([nothing, rain])}
    tree = read_volume(cfradial(path, elevations_deg=[0.5, 0.5], range=RANGE_M, **fields))
    assert [int(sweep["DBZH"].count()) for sweep in tree.children.values()] == [360 * 40, 0]


def test_a_sweep_of_a_radar_that_reports_a_breakdown_is_left_out(path):
    tree = read_volume(cfradial(path, elevations_deg=[0.5, 1.5], breakdown_indicator=[11, 0]))
    assert tree["sweep_fixed_angle"] == 1.5 and "malfunction" in tree.attrs["comment"]
