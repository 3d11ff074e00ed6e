import gzip

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from rainmill import NO_ECHO_DBZ, read_volume
from rainmill.formats.instruments.mrr import read_mrr, read_mrr_header
from rainmill.formats.radar.radar_file import read_header
from rainmill.formats.tables.number_rows import labelled_rows
from rainmill.model.time import parse_time
from tests.support.x_band import RANGE_M, lawr_text, raw_dbz, write_lawr

TIMES = pd.date_range("2020-06-01T12:00", periods=3, freq="30s")
SCANS = [raw_dbz(seed=seed) for seed in range(3)]


def test_the_real_scans_have_their_files_values_at_ray_and_gate_centres(data):
    text, binary = (data / "hamburg-lawr" / n for n in ("lawr_data.txt", "lawr_l0_example.nc"))
    with netCDF4.Dataset(binary) as file:
        expected = {binary: file["Polar_Reflectivity"][0]}
    expected[text] = np.loadtxt(text, skiprows=1, usecols=range(1, 334))
    for path, time in ((text, "2017-07-20T08:46:30"), (binary, "2016-06-07T16:21:30")):
        sweep = read_volume(path)["sweep_0"]
        np.testing.assert_allclose(sweep["DBZH"], expected[path], atol=1e-5)
        np.testing.assert_allclose(sweep["range"], 59.958 * (np.arange(333) + 0.5), rtol=2e-5)
        assert (sweep["azimuth"][0], sweep["time"][0]) == (0.5, np.datetime64(time))


def write_pylawr(path):
    about = {"latitude": 53.5, "longitude": 9.9, "elevation": 3.0, "height": 95}
    axes = {"time": TIMES, "azimuth": np.arange(360) + 0.5, "range": RANGE_M}
    xr.DataArray(SCANS, axes, list(axes), "dbz", about).to_netcdf(path)


def text_of(scans=SCANS):
    return "".join(map(lawr_text, TIMES, scans))


@pytest.mark.parametrize(
    "write",
    [
        lambda path: write_lawr(path, TIMES, SCANS),
        lambda path: write_lawr(path, TIMES, SCANS, "NETCDF3_CLASSIC"),
        write_pylawr,
        lambda path: path.write_text(text_of()),
        lambda path: path.write_bytes(text_of().replace("\n", "\r\n").encode("utf-8-sig")),
        lambda path: path.write_bytes(gzip.compress(text_of().encode(), 1)),
    ],
    ids=["level 0", "classic", "pylawr", "text", "Windows text", "gzipped"],
)
def test_every_form_of_a_series_gives_the_same_scans(tmp_path, write):
    write(path := tmp_path / "scans")
    assert read_header(path).scan_starts_s == [parse_time(str(time)) for time in TIMES]
    sweep = read_volume(path, scan=2)["sweep_0"]
    np.testing.assert_allclose(sweep["DBZH"], SCANS[2], atol=1e-4)
    np.testing.assert_allclose(sweep["range"], RANGE_M)
    assert sweep["azimuth"][90] == 90.5
    with pytest.raises(ValueError, match="holds 3 scans; pass scan=0 to 2"):
        read_volume(path)


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda text: text[: len(text) // 2], "truncated: 1.. rays, not 360"),
        (lambda text: text[:-40], "the rays differ in length"),
        (lambda text: text + 40 * text.splitlines(True)[-1], "400 rays, not 360"),
        (lambda text: text.replace("7.0\t", "7.0\t?"), "is not a number"),
    ],
)
def test_a_damaged_scan_costs_only_itself(tmp_path, damage, reason):
    first, second, third = map(lawr_text, TIMES, SCANS)
    (path := tmp_path / "scans").write_text(first + damage(second) + third)
    with pytest.raises(ValueError, match=f"scan 2: .*{reason}"):
        read_volume(path, scan=1)
    np.testing.assert_allclose(read_volume(path, scan=2)["sweep_0"]["DBZH"], SCANS[2], atol=1e-4)


@given(st.lists(st.floats(-999, 999), min_size=1), st.sampled_from(["g", ".3f", "e", "", "+.0f"]))
def test_numbers_are_parsed_as_python_does(numbers, form):
    words = [format(number, form) for number in numbers]
    text = memoryview(("ppw" + "\t".join(words)).encode())
    (row,) = labelled_rows(text, b"ppw", 1, len(words))
    np.testing.assert_allclose(row, np.float32([float(word) for word in words]), rtol=1e-6)


def test_the_real_mrr_2_file(data):
    path = data / "drops/mrr/0308.ave.gz"
    lines, (profiles, damaged) = gzip.decompress(path.read_bytes()).splitlines(), read_mrr(path)
    for start, values in ((b"Z  ", profiles.dbz), (b"RR ", profiles.rate_mm_h)):
        lowest = [line[3:59].split() for line in lines if line.startswith(start)]
        np.testing.assert_allclose(values[:, :8], np.array(lowest, float), rtol=1e-6)
    assert (damaged, profiles.height_m[0, 1], read_mrr_header(path).altitude) == (0, 300, 230)
    assert profiles.start_s[0] + 60 == profiles.end_s[0] == parse_time("2024-03-08T23:00:01")


def test_the_real_mrr_pro_file(data):
    path = data / "drops/mrr/20230323_100000.nc"
    (profiles, _), theirs = read_mrr(path), xr.load_dataset(path)
    np.testing.assert_allclose(profiles.dbz[:, 1:20], theirs["Z"][:, 1:20], rtol=1e-6)
    np.testing.assert_allclose(profiles.rate_mm_h[:, 1:20], theirs["RR"][:, 1:20], rtol=1e-6)
    np.testing.assert_allclose(profiles.end_s - profiles.start_s, 10)
    assert read_mrr_header(path).lat is None


def mrr_2_record(stamp, gate_m=35):
    heights = "".join(f"{gate_m * n:7d}" for n in range(1, 32))
    head = f"MRR {stamp} AVE    10 STP {gate_m} ASL 0 TYP AVE"
    return f"{head}\r\nH  {heights}\r\nZ    20.00\r\nRR    0.50   0.00\r\n"


def test_mrr_2_zones_short_lines_new_heights_and_a_cut_record(tmp_path):
    records = [mrr_2_record(f"2006011400{s} UTC+02", m) for s, m in ((10, 35), (20, 35), (30, 50))]
    (path := tmp_path / "a.ave").write_text(records[0] + records[1][:-9] + records[2])
    profiles, damaged = read_mrr(path)
    assert (damaged, profiles.height_m[:, 0].tolist()) == (1, [35, 50])
    assert (profiles.end_s - parse_time("2020-06-01T12:00")).tolist() == [10, 30]
    np.testing.assert_equal(profiles.dbz[0, :3], [20, NO_ECHO_DBZ, np.nan])
