"""ODIM files whose contents contradict themselves."""

import numpy as np
import pytest

from rainmill.formats.radar.radar_file import read_file
from tests.support.sweeps import DRY, counts, write_odim

DATA, WHERE, HOW = "dataset1/data1/what/", "dataset1/where/", "dataset1/how/"


def read(tmp_path, dbz, edits):
    volume = read_file(write_odim(tmp_path / "v.h5", sweeps={1.0: dbz}, edits=edits))
    return volume.sweeps[0], " ".join(volume.remarks)


def echo_in_row(row, rays=360):
    dbz = np.full((rays, 20), DRY)
    dbz[row] = 30
    return dbz


def test_the_highest_count_is_missing_where_nodata_is_not_stated(tmp_path):
    sweep, _ = read(tmp_path, np.where(echo_in_row(3) > 0, np.nan, 20), {DATA + "nodata": None})
    assert np.isnan(sweep.dbz[3]).all() and np.nanmax(sweep.dbz) == 20


def test_a_gain_that_gives_impossible_echoes_spoils_its_sweep(tmp_path):
    stored = {"DBZH": counts(np.broadcast_to(np.arange(20) * 3, (360, 20)))}
    sweep, remarks = read(tmp_path, stored, {DATA + "gain": 1.0})
    assert np.isnan(sweep.dbz).all() and "over 100 dBZ" in remarks


def test_one_impossible_value_costs_only_its_gates(tmp_path):
    stored = {"DBZH": np.where(echo_in_row(3) > 0, 9999.0, 124.0)}
    sweep, _ = read(tmp_path, stored, {})
    assert np.isnan(sweep.dbz).sum() == 20 and np.nanmax(sweep.dbz) == 30


def test_azimuths_in_radians(tmp_path):
    sweep, _ = read(tmp_path, echo_in_row(90), {HOW + "startazA": np.radians(np.arange(360))})
    assert sweep.azimuth_deg[sweep.dbz[:, 0].argmax()] == pytest.approx(90.5)


def test_an_anticlockwise_sector_is_not_stretched_over_the_rest_of_the_circle(tmp_path):
    def sector(start_deg, stop_deg):
        edits = {WHERE + "startaz": start_deg, WHERE + "stopaz": stop_deg, HOW + "rpm": -2.0}
        return read(tmp_path, echo_in_row(90, 120), edits)[0]

    sweep = sector(0, 120)
    assert sweep.azimuth_deg[sweep.dbz[:, 0].argmax()] == pytest.approx(90.5)
    with pytest.raises(ValueError, match="anticlockwise sector"):
        sector(120, 0)


def test_a_transposed_array_is_refused(tmp_path):
    with pytest.raises(ValueError, match="transposed"):
        read(tmp_path, echo_in_row(90).T, {WHERE + "nrays": 360, WHERE + "nbins": 20})
