"""Trees as users' readers return them, held against our own readers and against known values."""

from contextlib import nullcontext

import numpy as np
import pytest
import xarray as xr
import xradar

from rainmill import read_volume
from rainmill.formats.radar.radar_file import read_header
from rainmill.formats.radar.radar_volume import Part, read_files
from rainmill.formats.radar.readers.trees import stated_volume
from rainmill.formats.radar.stated_volume import LayoutError
from tests.support.sweeps import counts, write_odim

pytestmark = pytest.mark.filterwarnings("ignore:xradar")


def plain_tree(dbz):
    rays, gates = np.shape(dbz)
    coords = {"azimuth": np.arange(rays) + 0.5, "range": 1000 * (np.arange(gates) + 0.5)}
    sweep = xr.Dataset(
        {"DBZH": (("azimuth", "range"), dbz), "sweep_fixed_angle": 1.0},
        coords | {"time": np.datetime64("2020-06-01T12:00", "ns")},
    )
    site = xr.Dataset(coords={"longitude": 9.0, "latitude": 50.0, "altitude": 100.0})
    return xr.DataTree.from_dict({"/": site, "sweep_0": sweep})


def opener(function):
    return lambda path: nullcontext(stated_volume(function(path)))


def read(paths, function=None):
    volume, set_aside = read_files(map(Part, paths), None, function and opener(function))
    assert not set_aside
    return volume


def only_sweep(tree):
    (sweep,) = read(["any"], lambda _: tree).sweeps
    return sweep


def assert_same(volume, expected):
    assert volume.site == expected.site
    assert len(volume.sweeps) == len(expected.sweeps)
    for sweep, other in zip(volume.sweeps, expected.sweeps, strict=True):
        assert sweep.elevation_deg == other.elevation_deg
        assert sweep.moments.keys() == other.moments.keys()
        for name in ("azimuth_deg", "ray_elevation_deg", "range_m"):
            np.testing.assert_array_equal(getattr(sweep, name), getattr(other, name))
        np.testing.assert_allclose(sweep.ray_time_s, other.ray_time_s, 0, 1e-3)
        for name, values in sweep.moments.items():
            np.testing.assert_array_equal(values, other.moments[name], name)


def odim(path, **edits):
    """Ray 0 has no echo, and ray 1 is missing. Count 0 would be rain if it were unpacked."""
    stored = np.random.default_rng(1).integers(1, 100, (360, 20)).astype(np.uint8)
    stored[0], stored[1] = 0, 255
    about = {"data1/what/offset": 10.0, "data1/what/gain": 0.4, "where/nrays": 360}
    about |= {"where/nbins": 20, "where/rstart": 0.0, "where/a1gate": 100}
    about |= {"what/enddate": "20200601", "what/endtime": "120020", **edits}
    about = {f"dataset1/{key}": value for key, value in about.items()}
    return write_odim(path, sweeps={1.0: {"DBZH": stored}}, edits=about | {"/how/NI": 8.0})


@pytest.mark.parametrize(
    "options", [{}, {"first_dim": "time"}, {"mask_and_scale": False}], ids=lambda o: str([*o])
)
@pytest.mark.parametrize(
    "edits", [{}, {"data1/what/undetect": 255}, {"data1/what/nodata": None}], ids=["2", "1", "top"]
)
def test_xradars_odim_tree_keeps_no_echo_apart_from_missing(tmp_path, options, edits):
    paths = [odim(tmp_path / "a.h5", **edits)]
    volume = read(paths, lambda path: xradar.io.open_odim_datatree(path, **options))
    assert_same(volume, read(paths))
    if not edits:
        assert (volume.sweeps[0].dbz[0] == -32).all()
        assert np.isnan(volume.sweeps[0].dbz[1]).all()


def test_a_real_odim_volume_is_the_same_through_xradar(data):
    paths = sorted((data / "helchteren-2020-02").glob("20200207130000*"))
    assert_same(read(paths, xradar.io.open_odim_datatree), read(paths))


@pytest.mark.parametrize(
    "pattern", ["belgium-2019-06/bewid*", "lema-2022-06/*00[12].nc", "formats/dx/*"]
)
def test_a_tree_of_read_volume_stands_in_for_real_files(data, pattern):
    paths = sorted(data.glob(pattern))[: 1 + ("lema" in pattern)]
    volume, expected = read(paths, read_volume), read(paths)
    assert_same(volume, expected)
    for sweep, other in zip(volume.sweeps, expected.sweeps, strict=True):
        assert (sweep.beamwidth_deg, sweep.receiver) == (other.beamwidth_deg, other.receiver)
        assert np.array_equal(sweep.flagged_as_clutter, other.flagged_as_clutter)
    header, ours = read_header(paths[0], opener(read_volume)), read_header(paths[0])
    for name in ("nominal_s", "start_s", "wavelength_cm", "moments", "corrected_for", "site"):
        assert getattr(header, name) == getattr(ours, name), name


def test_the_unfiltered_file_does_not_hide_the_filtered_one(tmp_path):
    paths = [
        write_odim(tmp_path / name, sweeps={1.0: {name: counts(np.full((360, 20), dbz))}})
        for name, dbz in (("TH", 50), ("DBZH", 20))
    ]
    (sweep,) = read(paths, read_volume).sweeps
    assert (sweep.dbz == 20).all()
    assert (sweep.moments["TH"] == 50).all()


def test_a_tree_may_have_other_names_units_and_orders():
    dbz, order = np.arange(360.0)[:, None] / 10 + np.zeros(20), np.random.default_rng(1).permutation
    tree = plain_tree(dbz)
    dataset = tree["sweep_0"].to_dataset().isel(azimuth=order(360)).transpose("range", "azimuth")
    dataset["range"] = ("range", dataset["range"].values / 1000, {"units": "km"})
    tree["sweep_0"] = dataset.rename(DBZH="reflectivity")
    tree["frequency"] = xr.DataArray(9.4, attrs={"units": "GHz"})
    sweep = only_sweep(tree)
    np.testing.assert_array_equal(sweep.dbz, dbz.astype(np.float32))
    assert (sweep.first_gate_centre_m, sweep.gate_length_m) == (500, 1000)
    assert stated_volume(tree).wavelength_cm == pytest.approx(3.19, abs=0.01)


def test_nan_and_codes_are_missing_and_minus_infinity_is_dry():
    dbz = np.full((360, 20), 30.0)
    dbz[0, :6] = np.nan, -9999, np.inf, 200, -np.inf, -40
    expected = [np.nan] * 4 + [-32, -32, 30]
    np.testing.assert_array_equal(only_sweep(plain_tree(dbz)).dbz[0, :7], expected)


def test_a_sweep_that_is_nan_where_it_may_be_dry_gets_a_remark():
    dbz = np.full((360, 20), np.nan)
    dbz[:50] = 30
    volume = read(["any"], lambda _: plain_tree(dbz))
    assert np.isnan(volume.sweeps[0].dbz[50:]).all()
    assert "NaN is missing" in volume.remarks[0]


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda s: s.drop_vars("azimuth"), "without a coordinate azimuth"),
        (lambda s: s.drop_vars("sweep_fixed_angle"), "without sweep_fixed_angle or elevation"),
        (lambda s: s.assign(DBZH=(("x", "y"), s.DBZH.values)), "DBZH on .'x', 'y'."),
        (lambda s: s.assign(DBZH=s.DBZH.assign_attrs(units="mm6 m-3")), "give it in dBZ"),
        (lambda s: s.assign_coords(time=0.0), "give datetime64"),
    ],
)
def test_a_wrong_layout_is_named(change, problem):
    tree = plain_tree(np.full((360, 20), 30.0))
    tree["sweep_0"] = change(tree["sweep_0"].to_dataset())
    with pytest.raises(LayoutError, match=problem):
        only_sweep(tree)


def test_the_rays_elevation_alone_needs_no_remark():
    def by_rays(sweep):
        return sweep.drop_vars("sweep_fixed_angle").assign(elevation=1.5 + 0 * sweep["azimuth"])

    tree = plain_tree(np.full((360, 4), 30.0))
    tree["sweep_0"] = by_rays(tree["sweep_0"].to_dataset())
    volume = read(["any"], lambda _: tree)
    assert (volume.sweeps[0].elevation_deg, list(volume.remarks)) == (1.5, [])
