import numpy as np
import pytest
import wradlib

from rainmill.model.beam import ground_distance_m, height_above_antenna_m
from rainmill.model.units import NO_ECHO_DBZ, add_to_echo, dbz_to_z, z_to_dbz


@pytest.mark.parametrize("elevation_deg", [-0.3, 0.5, 25.0])
def test_the_beam_follows_wradlib(elevation_deg):
    range_m = np.array([500.0, 50e3, 250e3])
    arguments = range_m, elevation_deg, 0.0
    expected_m = wradlib.georef.bin_altitude(*arguments, re=6371e3)
    assert height_above_antenna_m(range_m, elevation_deg) == pytest.approx(expected_m, abs=0.01)
    expected_m = wradlib.georef.bin_distance(*arguments, re=6371e3)
    assert ground_distance_m(range_m, elevation_deg) == pytest.approx(expected_m, abs=0.01)


def test_dry_and_missing_survive_conversions_and_corrections():
    dbz = np.array([NO_ECHO_DBZ, np.nan, 30], np.float32)
    np.testing.assert_allclose(dbz_to_z(dbz), [0, np.nan, 1000], rtol=1e-6)
    np.testing.assert_allclose(z_to_dbz(dbz_to_z(dbz)), dbz, rtol=1e-6)
    np.testing.assert_array_equal(add_to_echo(dbz, 10.0), [NO_ECHO_DBZ, np.nan, 40])
