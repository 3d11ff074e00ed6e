import numpy as np
import pytest
import wradlib

from rainmill.methods.clutter import gradient_filters as filters
from rainmill.methods.clutter.gap_filling import FillSettings, krige
from rainmill.methods.clutter.gradients import FillingSettings, gradient_clutter
from rainmill.model.clutter_flags import FLAGS
from rainmill.model.units import NO_ECHO_DBZ
from tests.support.x_band import sweep_of

PAPER = filters.GradientSettings()


def field(dbz=20.0):
    return np.full((360, 60), dbz, np.float32)


def fired(mask):
    return set(map(tuple, np.argwhere(mask).tolist()))


def test_tdbz_fires_over_a_mean_squared_step_of_9():
    dbz = np.float32([[0, 0, 0, 5, 5, 5, 5], [0, 0, 0, 5.3, 5.3, 5.3, 5.3]])  # 25/3 and 28.1/3
    assert fired(filters.tdbz(dbz, PAPER.tdbz)) == {(1, 2), (1, 3), (1, 4)}


def test_spin_needs_three_large_turns_in_five_gates():
    dbz = np.float32([[0, 0, 4, 0, 4, 4, 4], [0, 0, 4, 0, 0, 0, 0], [0, 0, 3, 0, 3, 3, 3]])
    dbz[0, 5:] = 0
    assert fired(filters.spin(dbz, PAPER.spin)) == {(0, 2), (0, 3), (0, 4)}


def test_a_spike_runs_along_a_ray_and_a_ring_across_north():
    spike, ring = field(), field()
    spike[0, 10:16], ring[np.arange(-3, 3), 30] = 24, 24
    assert fired(filters.spike(spike, PAPER.spikes[0])) == {(0, gate) for gate in range(10, 16)}
    assert fired(filters.ring(ring, PAPER.rings[0])) == {(r % 360, 30) for r in range(-3, 3)}
    assert not filters.spike(ring, PAPER.spikes[1]).any()
    assert not filters.ring(spike, PAPER.rings[0]).any()


def test_a_spike_of_two_rays_needs_the_second_filter():
    dbz = field()
    dbz[100:102, 10:30] = 24
    assert [filters.spike(dbz, line).sum() for line in PAPER.spikes] == [0, 40]


def test_speckle_counts_wet_gates_in_its_window():
    dbz, alone = field(4.9), {"tdbz": None, "spin": None, "spikes": [], "rings": []}
    dbz[:4, 20:24] = 5.1
    masks = dict(filters.gradient_masks(dbz, PAPER.model_copy(update=alone)))
    assert [masks[f"speckle_{n}"][1, 21] for n in range(1, 6)] == [False] * 4 + [True]


def test_clutter_in_rain_is_filled_and_flagged_and_in_the_dry_it_becomes_dry():
    dbz = field(NO_ECHO_DBZ)
    dbz[:180] = 20 + 0.2 * np.arange(60)
    dbz[90, 30] = dbz[270, 30] = 55
    dbz[60, 30] = np.nan
    found = gradient_clutter(sweep_of(dbz), FillingSettings())
    assert found.filled_dbz[[90, 270], 30] == pytest.approx([26, NO_ECHO_DBZ], abs=0.1)
    assert (found.flags[[90, 270], 30] & FLAGS["tdbz"]).all()
    assert (found.flags[[90, 270], 30] & FLAGS["filled"]).tolist() == [FLAGS["filled"], 0]
    assert not found.flags[[30, 300], 30].any()
    assert np.isnan(found.filled_dbz[60, 30])


def test_kriging_is_wradlibs():
    random, settings = np.random.default_rng(1), FillSettings(length_m=1500, nugget=0.05)
    sweep = sweep_of(random.uniform(10, 40, (360, 60)))
    wanted = random.random(sweep.shape) < 0.3
    wanted[:, :10] = wanted[:, 30:] = False
    values = np.where(wanted, np.nan, sweep.dbz).astype(np.float32)
    places = sweep.range_m * np.exp(1j * np.radians(sweep.azimuth_deg))[:, None]
    known, targets = (np.column_stack([p.real, p.imag]) for p in (places[~wanted], places[wanted]))
    theirs = wradlib.ipol.OrdinaryKriging(known, targets, "1 Gau(1500) + 0.05 Nug(0)", nnearest=20)
    difference = krige(sweep, values, wanted, settings) - theirs(values[~wanted])
    assert np.mean(np.abs(difference) < 1e-3) > 0.6  # the rest have a tie for the 20th neighbour
    assert np.abs(difference).mean() < 0.2


def test_a_small_island_goes_only_without_a_static_map_and_north_cuts_none():
    dbz = field(NO_ECHO_DBZ)
    dbz[100:112, 30:50] = dbz[np.arange(-12, 12), 30:50] = 20  # 0.5 and 1 km2, less their rims
    sweep, settings = sweep_of(dbz, gate_m=55), FillingSettings()
    assert gradient_clutter(sweep, settings).filled_dbz[[105, 5], 40].tolist() == [NO_ECHO_DBZ, 20]
    assert gradient_clutter(sweep.with_moments(STATIC_MAP=dbz), settings).filled_dbz[105, 40] == 20


@pytest.mark.parametrize("around_dbz", [30, NO_ECHO_DBZ])
def test_a_hole_that_the_static_map_leaves_is_filled_only_in_rain(around_dbz):
    dbz, static_z = field(around_dbz), field(0)
    dbz[100:120, 25:35], static_z[100:120, 25:35] = NO_ECHO_DBZ, 30_000
    found = gradient_clutter(sweep_of(dbz).with_moments(STATIC_MAP=static_z), FillingSettings())
    assert found.filled_dbz[110, 30] == pytest.approx(around_dbz, abs=1)
    assert bool(found.flags[110, 30] & FLAGS["static"]) == (around_dbz == 30)
