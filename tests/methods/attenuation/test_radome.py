import numpy as np
import pytest

from rainmill.methods.attenuation.radome import RadomeSettings, find_targets, radome_loss_db
from tests.support.sweeps import sweep

SETTINGS = RadomeSettings(min_scans=3)


def scan(rain_m=0, loss_db=0, ceiling_dbz=99):
    """12 towers of 55 dBZ and 24 of 80, with 30 dBZ out to `rain_m`."""
    z = np.tile(np.where(np.arange(20) * 250 < rain_m, 1e3, 1e-9), (360, 1))
    z[::10, 14] += np.tile([10**5.5, 1e8, 1e8], 12)
    return sweep(np.clip(10 * np.log10(z) - loss_db, -32, ceiling_dbz), gate_length_m=250)


@pytest.mark.parametrize(("rain_m", "ceiling_dbz"), [(5000, 99), (2000, 99), (5000, 70)])
def test_the_loss_shows_under_a_small_shower_and_beside_clipped_targets(rain_m, ceiling_dbz):
    dry = find_targets([scan(ceiling_dbz=ceiling_dbz)] * 3, SETTINGS)
    loss_db = radome_loss_db(scan(rain_m, 4, ceiling_dbz), dry, SETTINGS)
    assert loss_db == pytest.approx(4, abs=0.05)
