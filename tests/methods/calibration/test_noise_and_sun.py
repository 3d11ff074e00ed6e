import numpy as np
import pytest

from rainmill.formats.radar.radar_file import read_file
from rainmill.methods.calibration.alignment import Acceptance, mean_offsets_deg, sun_events
from rainmill.methods.calibration.pointing import aligned
from rainmill.methods.calibration.sun_spokes import (
    Look,
    SpokeSearch,
    look_for_sun,
    sun_position_deg,
)
from rainmill.methods.clutter.noise import Estimate, NoiseSettings, estimate_noise, running_level
from rainmill.model.time import parse_time
from rainmill.simulate.sun import sun_deg
from tests.support.x_band import NOISE, RANGE_M, raw_dbz, sweep_of

HAMBURG, SUNSET_S = (9.974, 53.568), parse_time("2020-03-02T16:20")
TENTH_PERCENTILE = NOISE * (1 - 1.2816 * 0.03)


@pytest.mark.parametrize(("name", "level"), [("data.txt", 4.61e-7), ("l0_example.nc", 3.71e-7)])
def test_the_real_scans_have_their_known_noise(data, name, level):
    (sweep,) = read_file(data / f"hamburg-lawr/lawr_{name}", scan=0).sweeps
    estimate = estimate_noise(sweep, 0, NoiseSettings())
    assert estimate.is_rain_free
    assert estimate.level == pytest.approx(level, rel=0.005)


@pytest.mark.parametrize("rain_dbz", [12, 25, 45])
def test_rain_over_the_whole_scan_is_not_noise(rain_dbz):
    dry, wet = (estimate_noise(sweep_of(raw_dbz(z)), 0, NoiseSettings()) for z in (-99, rain_dbz))
    assert (dry.is_rain_free, wet.is_rain_free) == (True, False)
    level = running_level(wet, [dry], NoiseSettings())
    assert level == (pytest.approx(TENTH_PERCENTILE, rel=0.003), True)
    guess = running_level(wet, [], NoiseSettings())
    assert not guess.is_measured
    assert guess.power * RANGE_M[-1] ** 2 < NOISE * RANGE_M[-1] ** 2 + 0.2 * 10 ** (rain_dbz / 10)


def test_the_level_is_the_mean_of_the_last_ten_and_follows_a_step_at_once():
    levels = [*np.linspace(1, 1.011, 12), 2, 2.02]
    dry = [Estimate(30 * n, level, True, 0) for n, level in enumerate(levels)]
    found = [running_level(scan, dry, NoiseSettings()).power for scan in dry[-3:]]
    assert found == pytest.approx([1.0065, 2, 2.01])
    much_later = Estimate(90_000, 5, False, 0.5)
    assert running_level(much_later, dry, NoiseSettings()) == (0.5, False)


def test_the_sun_stands_where_the_paper_and_another_formula_have_it():
    assert sun_position_deg(SUNSET_S, *HAMBURG)[1] == pytest.approx(251.4, abs=0.05)
    for time_s in range(SUNSET_S, SUNSET_S + 2400, 300):
        ours, theirs = sun_position_deg(time_s, *HAMBURG), sun_deg(time_s, *HAMBURG)
        assert ours == pytest.approx(theirs, abs=0.05)


@pytest.mark.parametrize(
    ("name", "spokes_deg"),
    [
        ("20130429043000.rad.bewid.pvol.dbzh.scan1.hdf", {0.9: 68.5, 1.8: 68.5}),
        ("KNMI-PVOL-Den_Helder.h5", {0.3: 126.5}),
    ],
)
def test_the_real_spokes_are_found_and_no_others(data, name, spokes_deg):
    volume = read_file(data / "formats/odim" / name)
    looks = (
        look_for_sun(s, volume.site.lon, volume.site.lat, SpokeSearch()) for s in volume.sweeps
    )
    found = {round(k.nominal_elevation_deg, 1): k.spoke_azimuth_deg for k in looks if k and k.power}
    assert found == pytest.approx(spokes_deg, abs=0.1)


def test_a_spoke_is_told_from_a_line_of_rain_and_rain_hides_the_sun():
    def look(rain_dbz=-99, sun=0.0):
        noise = NOISE * (1 + sun * np.isin(np.arange(360), (254, 255, 256)))[:, None]
        sweep = sweep_of(raw_dbz(rain_dbz, noise), time_s=SUNSET_S)
        return look_for_sun(sweep, *HAMBURG, SpokeSearch())

    assert look(sun=1).spoke_azimuth_deg == pytest.approx(255.5, abs=0.1)
    assert look(np.where(np.arange(360) == 255, 30, -99)[:, None]).power == 0
    assert look(30, sun=1) is None


def sunrise(day=0, per_minute=0.15, hidden=(0, 0), drift=0.0):
    """The beam is 1.5 degrees too high, and its azimuth reads 3 degrees too much."""
    looks = []
    for minute in np.arange(0, 9 / per_minute, 0.5):
        up_deg, azimuth_deg = per_minute * minute, 90 + minute / 5
        power = 0.5 ** ((2 * (up_deg - 4.5) / 2.8) ** 2)
        if not hidden[0] < up_deg < hidden[1]:
            spoke_deg = azimuth_deg + 3 + drift * (up_deg - 4.5)
            looks.append(Look(86400 * day + 60 * minute, 3, up_deg, azimuth_deg, spoke_deg, power))
    return looks


def test_events_are_judged_by_the_papers_rules_and_averaged():
    days = (
        sunrise(),
        sunrise(1, 0.25),
        sunrise(2, drift=1.35),
        sunrise(3, 0.08, (4.6, 8)),
        sunrise(4),
    )
    events = list(sun_events([look for day in days for look in day], Acceptance()))
    assert [e.rejected for e in events] == ["", "too short", "too scattered", "partly hidden", ""]
    assert mean_offsets_deg(events)[0] == pytest.approx([1.5, 3], abs=0.02)


def test_the_true_azimuth_is_the_measured_less_the_offset():
    dbz = np.where(np.arange(360) == 1, 40.0, 0)[:, None] * np.ones(4)
    sweep = aligned(sweep_of(dbz), {"azimuth_offset": 3.2, "elevation": 5.4})
    assert sweep.azimuth_deg[sweep.dbz[:, 0].argmax()] == pytest.approx(358.3)
    assert (np.diff(sweep.azimuth_deg) > 0).all()
    assert (sweep.elevation_deg, sweep.ray_elevation_deg[0]) == pytest.approx((5.4, 5.4))


def test_a_transmitter_that_stands_still_is_not_the_sun():
    looks = [look._replace(spoke_azimuth_deg=99.0) for look in sunrise(per_minute=0.17)]
    assert [event.rejected for event in sun_events(looks, Acceptance())] == ["not the sun"]


def test_a_blanked_sector_and_one_odd_scan_do_not_set_the_level():
    dbz = np.where(np.arange(360)[:, None] < 50, -32, raw_dbz())
    estimate = estimate_noise(sweep_of(dbz), 0, NoiseSettings())
    assert estimate.level == pytest.approx(TENTH_PERCENTILE, rel=0.003)
    dry = [Estimate(time_s, level, True, 0) for time_s, level in enumerate([1, 1, 1, 0.1])]
    assert running_level(Estimate(9, 3, False, 0), dry, NoiseSettings()).power == 1
