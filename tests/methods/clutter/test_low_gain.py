import numpy as np
import pytest

from rainmill.methods.clutter.gradients import (
    FillingSettings,
    gradient_clutter,
    gradient_clutter_at_usual_gain,
)
from rainmill.methods.clutter.result import NOISE_POWER
from rainmill.model.units import NO_ECHO_DBZ, add_to_echo
from tests.support.x_band import sweep_of

USUAL_POWER = 10**-0.68 / 1e6


def scan(error_db):
    """Rain from 0 to 18 dBZ along the ray, with a point target, and a hole left by a static map."""
    dbz = np.tile(np.linspace(0, 18, 60, dtype=np.float32), (360, 1))
    static_z = np.zeros_like(dbz)
    dbz[90, 45], dbz[200:210, 42:48], static_z[200:210, 42:48] = 50, NO_ECHO_DBZ, 20
    gain = 10 ** (error_db / 10)
    moments = {"STATIC_MAP": static_z * gain, NOISE_POWER: np.array(USUAL_POWER * gain)}
    return sweep_of(add_to_echo(dbz, error_db)).with_moments(**moments)


@pytest.mark.parametrize("error_db", [-3, -12])
def test_a_low_radar_gets_the_verdict_of_a_calibrated_one(error_db):
    expected = gradient_clutter(scan(0), FillingSettings())
    found = gradient_clutter_at_usual_gain(scan(error_db), FillingSettings())
    np.testing.assert_array_equal(found.flags, expected.flags)
    np.testing.assert_allclose(
        found.filled_dbz, add_to_echo(expected.filled_dbz, error_db), atol=0.01
    )
    assert (gradient_clutter(scan(error_db), FillingSettings()).flags != expected.flags).any()


def test_more_noise_than_usual_or_an_unknown_level_changes_nothing():
    for sweep in (scan(5), sweep_of(scan(-12).dbz)):
        found = gradient_clutter_at_usual_gain(sweep, FillingSettings())
        expected = gradient_clutter(sweep, FillingSettings())
        np.testing.assert_array_equal(found.filled_dbz, expected.filled_dbz)
