from dataclasses import replace

import numpy as np
import pytest

from rainmill.formats.radar.radar_file import read_file
from rainmill.methods.calibration.sun_power import (
    SunFitSettings,
    fit_to_sun,
    fit_with_hits,
    flux_at_band_sfu,
    sun_hit,
)
from rainmill.model.time import parse_time
from rainmill.model.volume import Receiver, Site
from rainmill.simulate.sun import sun_dbz_at_1km
from tests.support.sweeps import sweep

SITE, RECEIVER = Site(5.0, 52.0, 40.0), Receiver(70, 45, 1, 1.5, 0.016)
RANGE_KM, SUNRISE_S = np.arange(200) + 0.5, parse_time("2020-03-21T05:30")


def hits(bias_db=-1.0, gas_db_km=0.016, pointing_deg=(0, 0), elevations_deg=(2, 4, 7)):
    """From the simulator, which sums over the sun's disc."""
    azimuth_deg, found = np.arange(360) + 0.5, []
    for time_s in range(SUNRISE_S, SUNRISE_S + 4500, 90):
        for elevation_deg in elevations_deg:
            times_s = np.full(360, float(time_s))
            true = azimuth_deg + pointing_deg[0], elevation_deg + pointing_deg[1]
            at_1km = sun_dbz_at_1km(times_s, *true, SITE, 135)[:, None] + bias_db
            dbz = np.where(
                at_1km > -48, at_1km + 20 * np.log10(RANGE_KM) + gas_db_km * RANGE_KM, -32
            )
            timed = replace(sweep(dbz, elevation_deg), ray_time_s=times_s)
            found += filter(None, [sun_hit(timed, 5.0, 52.0, RECEIVER, 5.3)])
    return np.array(found)


def fit(found, flux_sfu=135):
    return fit_to_sun(found, np.full(len(found), flux_sfu), SunFitSettings())


@pytest.mark.parametrize(
    "case", [{}, {"gas_db_km": 0}, {"pointing_deg": (0.3, -0.25)}, {"bias_db": 2.5}]
)
def test_the_offset_is_found_whatever_the_pointing_and_the_gas_correction(case):
    assert fit(hits(**case)).offset_db == pytest.approx(-case.get("bias_db", -1), abs=0.25)


def test_a_few_false_hits_do_not_move_it():
    found = hits()
    spoilt = found.copy()
    spoilt[::12, 6] += 9
    assert fit(spoilt).offset_db == pytest.approx(fit(found).offset_db, abs=0.05)


def test_no_offset_comes_from_few_hits_or_a_wrong_flux():
    found = hits()
    assert fit(found[:6]).note == "it needs 10 sun hits with a known flux, and has 6"
    assert fit(found, 1350).offset_db is None and "check the flux" in fit(found, 1350).note


def test_the_quiet_sun_is_brighter_at_shorter_wavelengths():
    assert [flux_at_band_sfu(np.array(164), band) for band in "SCX"] == [164, 197, 324]


def test_real_files_give_their_constants(data):
    receiver = read_file(data / "formats/odim/sehem_scan_20200414T160000Z.h5").sweeps[0].receiver
    assert list(vars(receiver).values()) == pytest.approx([77.558, 44.3, 2.0, 1.2, 0.017], abs=1e-3)


def test_two_real_hits_agree_once_the_beam_is_allowed_for(data):
    volume = read_file(data / "formats/odim/20130429043000.rad.bewid.pvol.dbzh.scan1.hdf")
    found = (sun_hit(s, volume.site.lon, volume.site.lat, RECEIVER, 5.3) for s in volume.sweeps)
    lower, upper = filter(None, found)
    assert lower.up_deg < 0 < upper.up_deg
    assert abs(lower.flux_db - upper.flux_db) < 2.5


def test_each_hit_gives_its_own_offset_for_the_days_series():
    plain, high = hits(bias_db=0), hits(bias_db=0.8)
    found = np.vstack([plain, high])
    _, offsets_db = fit_with_hits(found, np.full(len(found), 135), SunFitSettings())
    before_db, after_db = map(np.nanmedian, np.split(offsets_db, [len(plain)]))
    assert (before_db, after_db) == pytest.approx((0, -0.8), abs=0.2)
