import contextlib

import numpy as np
import pytest
import wradlib
from hypothesis import given
from hypothesis import strategies as st

from rainmill import NO_ECHO_DBZ, read_volume
from rainmill.formats.radar.radar_file import read_file, read_header
from rainmill.formats.radar.readers import dx
from rainmill.model.time import parse_time


def dx_bytes():
    """In every ray: 100 dry gates, 30 dBZ, 30 dBZ marked as clutter, 26 dry gates."""
    rays = [
        [0x2000, 10 * ray, 8, 0x1000 + 100, 125, 0x8000 + 125, 0x1000 + 26] for ray in range(360)
    ]
    body = np.array(rays, "<u2").tobytes()
    return f"DX110005103920718BY{len(body) + 30:5d}VS 2\x03\x03".encode() + body


def test_values_flags_and_geometry(tmp_path):
    (path := tmp_path / "any-name").write_bytes(dx_bytes())
    (sweep,) = read_file(path).sweeps
    assert sweep.dbz[7].tolist() == [NO_ECHO_DBZ] * 100 + [30, 30] + [NO_ECHO_DBZ] * 26
    assert np.flatnonzero(sweep.flagged_as_clutter[7]).tolist() == [101]
    assert (sweep.azimuth_deg[7], sweep.elevation_deg, sweep.range_m[0]) == (7.5, 0.8, 500)
    assert read_header(path).start_s == parse_time("2018-07-11T00:05")


@pytest.mark.parametrize(
    "pattern",
    ["southwest-germany-2008-06/dx/*1630*", "proetzel-2018-07/dx/*0712000*", "formats/dx/*"],
)
def test_agrees_with_wradlib_on_real_files(data, pattern):
    paths = list(data.glob(pattern))
    assert paths
    for path in paths:
        dbz, attributes = wradlib.io.read_dx(str(path))
        ours = read_volume(path)["sweep_0"]
        np.testing.assert_array_equal(ours["DBZH"], np.maximum(dbz, NO_ECHO_DBZ))
        np.testing.assert_array_equal(ours["elevation"], attributes["elev"])
        assert read_header(path).start_s == attributes["datetime"].timestamp()


def test_a_file_cut_between_rays_is_refused(tmp_path):
    (path := tmp_path / "cut").write_bytes(dx_bytes()[: -14 * 10])
    with pytest.raises(ValueError, match="truncated"):
        read_volume(path)


@given(st.integers(0, 200), st.binary(min_size=1, max_size=6))
def test_a_mutated_file_gives_whole_rays_or_an_error(position, noise):
    content = bytearray(dx_bytes())
    content[position : position + len(noise)] = noise
    with contextlib.suppress(ValueError):
        assert dx.read_volume(bytes(content)).sweeps[0].dbz.shape[1] == 128
