import numpy as np
import pytest

from rainmill.methods.quality import (
    QualitySettings,
    correction_quality,
    height_quality,
    range_quality,
    sigmoid,
)


def test_sigmoid_worked_value():
    assert sigmoid(np.array(0.9), 0.8, 0.95) == pytest.approx(0.7274, abs=5e-5)


def test_height_quality_worked_values():
    heights_m = np.array([0, 250, 500, 1000, 2500, 4000.0])
    expected = [0, 0.4680, 0.9290, 0.9499, 0.5, 0.05]
    assert height_quality(heights_m, QualitySettings()) == pytest.approx(expected, abs=5e-5)
    assert height_quality(np.array(-100.0), QualitySettings()) == 0


def test_range_quality_worked_values():
    quality = range_quality(np.array([100e3, 175e3, 200e3]), 200e3, QualitySettings())
    assert quality == pytest.approx([0.8, 0.4875, 0])


def test_a_short_range_radar_tapers_over_its_last_quarter():
    quality = range_quality(np.array([15e3, 17.5e3]), 20e3, QualitySettings())
    assert quality == pytest.approx([0.97, 0.965 * 0.75])


def test_a_correction_halves_the_quality_and_never_erases_it():
    quality = correction_quality(np.array([0, 3, -6, 90], np.float32), 3.0)
    assert quality[:3] == pytest.approx([1, 0.5, 1 / 16])
    assert quality[3] > 0
