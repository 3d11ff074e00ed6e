import gzip

import h5py
import numpy as np
import pytest
import xradar

from rainmill import NO_ECHO_DBZ, read_volume
from rainmill.formats.hdf5 import Attributes
from tests.support.sweeps import DRY, counts, damage_chunk, write_odim

WHAT = "dataset1/data1/what/"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "volume.h5"


def echo_in_row(row, rays=360):
    dbz = np.full((rays, 8), DRY)
    dbz[row] = 40
    return dbz


def echo_azimuth_deg(path):
    dbz = read_volume(path)["sweep_0"]["DBZH"]
    assert (np.diff(dbz.azimuth) > 0).all()
    return float(dbz.isel(range=0).idxmax())


@pytest.mark.parametrize(
    "name",
    [
        "belgium-2019-06/bejab.pvol.hdf",
        "formats/odim/dwd_test_data.hdf5",
        "formats/odim/volume.h5",
        "formats/odim/T_PAGZ35_C_ENMI_20170421090837.hdf",
    ],
)
def test_agrees_with_xradar_on_real_files(data, name):
    ours, theirs = read_volume(data / name), xradar.io.open_odim_datatree(data / name)
    by_elevation = sorted(
        theirs.match("sweep_*").children.values(), key=lambda s: float(s["sweep_fixed_angle"])
    )
    for mine, other in zip(ours.children.values(), by_elevation, strict=True):
        np.testing.assert_allclose(mine["azimuth"], other["azimuth"], atol=1e-3)
        np.testing.assert_allclose(mine["range"], other["range"], atol=0.01)
        echo = mine["DBZH"].values != NO_ECHO_DBZ
        np.testing.assert_allclose(mine["DBZH"].values[echo], other["DBZH"].values[echo], atol=1e-4)
        assert other["DBZH"].values[~echo].max() <= -31
    for coordinate in ("longitude", "latitude", "altitude"):
        assert float(ours[coordinate]) == float(theirs[coordinate])


def test_xradar_can_georeference_the_tree(path):
    located = read_volume(write_odim(path)).xradar.georeference()["sweep_0"]
    assert float(located["x"].sel(azimuth=89.5, range=10_500)) == pytest.approx(10_498, abs=2)


def test_every_real_sample_reads_but_the_two_broken_ones(data):
    refused = {}
    for sample in (data / "formats/odim").rglob("*.h*"):
        try:
            assert "DBZH" in read_volume(sample)["sweep_0"]
        except ValueError as error:
            refused[sample.name[:10]] = error.reason
    assert refused == {
        "pvol_seovi": "the radar reported a malfunction",
        "sehem_pvol": "dataset1/data2/data has a damaged chunk",
    }


@pytest.mark.parametrize(("version", "rstart"), [("H5rad 2.3", 0.5), ("H5rad 2.4", 500.0)])
def test_range_start_changed_its_unit(path, version, rstart):
    edits = {
        "what/version": version,
        "dataset1/where/rstart": rstart,
        "dataset1/where/rscale": 500.0,
    }
    assert read_volume(write_odim(path, edits=edits))["sweep_0"]["range"][0] == 750


STARTS = np.arange(360.0)


@pytest.mark.parametrize(
    ("edits", "row", "expected_deg"),
    [
        ({"dataset1/where/a1gate": 137}, 90, 90.5),
        ({"dataset1/how/astart": -0.5}, 90, 90),
        ({"how/astart": -0.75}, 0, 359.75),
        (
            {"dataset1/how/startazA": (STARTS - 0.3) % 360, "dataset1/how/stopazA": STARTS + 0.7},
            0,
            0.2,
        ),
        ({"dataset1/how/startazA": -STARTS % 360, "dataset1/how/stopazA": 359 - STARTS}, 0, 359.5),
        ({"dataset1/how/startazA": (STARTS + 137) % 360}, 3, 140.5),
        (
            {
                "dataset1/how/azangles": "".join(
                    f"{(a + 10) % 360}:{(a + 11) % 360}," for a in range(360)
                )
            },
            5,
            15.5,
        ),
    ],
)
def test_rays_get_their_true_centres(path, edits, row, expected_deg):
    write_odim(path, sweeps={1.0: echo_in_row(row)}, edits=edits)
    assert echo_azimuth_deg(path) == pytest.approx(expected_deg)


def test_sweeps_keep_their_own_geometry_and_rise(path):
    edits = {"dataset2/where/rscale": 250.0, "dataset2/data1/what/gain": 0.25}
    tree = read_volume(
        write_odim(path, sweeps={5.0: np.zeros((360, 9)), 0.5: np.zeros((720, 40))}, edits=edits)
    )
    found = [
        (s["DBZH"].shape, float(s["range"][0]), float(s["DBZH"].max()))
        for s in tree.children.values()
    ]
    assert found == [((720, 40), 125, -16), ((360, 9), 500, 0)]


def test_scaling_is_inherited_from_the_dataset(path):
    edits = {WHAT + key: None for key in ("gain", "offset")}
    edits |= {"dataset1/what/gain": 0.5, "dataset1/what/offset": -31.0}
    assert read_volume(write_odim(path, edits=edits))["sweep_0"]["DBZH"].max() == 31


@pytest.mark.parametrize(
    ("dtype", "undetect", "nodata"),
    [
        ("u1", 254, 255),
        ("u2", 0, 65535),
        (">u2", 0, 65535),
        ("i2", 0, -1),
        ("f4", 0, -9999),
        ("f8", -np.inf, np.nan),
        ("u1", 0, 0),
    ],
)
def test_no_echo_and_missing_stay_apart(path, dtype, undetect, nodata):
    stored = np.array([[undetect, nodata, 124]] * 4, dtype)
    edits = {WHAT + "undetect": undetect, WHAT + "nodata": nodata}
    dbz = read_volume(write_odim(path, sweeps={1.0: {"DBZH": stored}}, edits=edits))["sweep_0"][
        "DBZH"
    ]
    np.testing.assert_array_equal(dbz[0], [DRY, DRY if undetect == nodata else np.nan, 30])


def test_odd_attributes_layouts_and_gzip_change_nothing(path, tmp_path):
    expected = read_volume(write_odim(path, sweeps={1.0: echo_in_row(7)}))
    edits = {"how/wavelength": None, "what/source": np.bytes_(b"PLC:\xc4ngelholm")}
    edits |= {
        "dataset1/where/elangle": np.array([1.0], "f4"),
        WHAT + "quantity": np.array([b"DBZH"]),
    }
    odd = write_odim(tmp_path / "odd.h5", sweeps={1.0: echo_in_row(7)}, edits=edits)
    with h5py.File(odd, "r+") as file:
        file["what"].attrs["date"] = "20200601"
        del file["dataset1/data1/data"]
        file["dataset1/data1"].create_dataset(
            "data", data=counts(echo_in_row(7)), chunks=(45, 4), compression="gzip"
        )
        file.create_group("dataset1/data1/quality1")
        file.move("dataset1", "dataset4")
    odd.write_bytes(gzip.compress(odd.read_bytes()))
    del expected.attrs["wavelength_cm"]
    assert read_volume(odd).identical(expected)


def test_files_by_sweep_and_moment_make_one_volume(tmp_path):
    paths = [
        write_odim(
            tmp_path / f"{moment}{elevation}.h5",
            sweeps={elevation: {moment: counts(np.full((36, 5), value))}},
        )
        for elevation in (2.0, 0.5)
        for moment, value in (("TH", 40), ("DBZH", 30))
    ]
    tree = read_volume(paths)
    assert tree["sweep_fixed_angle"].values.tolist() == [0.5, 2.0]
    assert all(s["DBZH"].max() == 30 and s["TH"].max() == 40 for s in tree.children.values())
    with pytest.raises(ValueError, match="a second file for the same time"):
        read_volume([*paths, paths[0]])
    with pytest.raises(ValueError, match="from another radar"):
        read_volume([*paths, write_odim(tmp_path / "other.h5", site=(12.0, 50.0, 9.0))])


def test_th_serves_and_a_malfunctioning_sweep_is_left_out_on_record(path):
    sweeps = {0.5: {"TH": counts(echo_in_row(1))}, 1.5: echo_in_row(2)}
    tree = read_volume(write_odim(path, sweeps=sweeps, edits={"dataset2/how/malfunc": "True"}))
    assert list(tree.children) == ["sweep_0"]
    assert tree["sweep_0"]["DBZH"].max() == 40
    assert "malfunction" in tree.attrs["comment"]
    assert "TH serves" in tree.attrs["comment"]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda p: p.write_bytes(b""), "the file is empty"),
        (lambda p: p.write_text("<html>404</html>"), "not ODIM_H5, KNMI"),
        (lambda p: p.write_bytes(p.read_bytes()[:3000]), "truncated"),
        (damage_chunk, "damaged chunk"),
        (lambda p: write_odim(p, edits={"what/object": "COMP"}), "no ODIM polar volume"),
        (lambda p: write_odim(p, edits={WHAT + "gain": None}), "no gain"),
        (lambda p: write_odim(p, edits={"dataset1/where/rscale": None}), "rscale is missing"),
    ],
)
def test_a_bad_file_is_named_with_its_reason(path, spoil, reason):
    spoil(write_odim(path))
    with pytest.raises(ValueError, match=f"volume.h5: .*{reason}"):
        read_volume(path)


def test_a_huge_sweep_is_refused_before_it_is_read(path):
    with h5py.File(write_odim(path), "r+") as file:
        del file["dataset1/data1/data"]
        file["dataset1/data1"].create_dataset("data", (10**6, 10**6), "u1", chunks=(100, 100))
    with pytest.raises(ValueError, match="over the limit"):
        read_volume(path)


def test_attributes_are_read_whole(tmp_path):
    with h5py.File(tmp_path / "file.h5", "w") as file:
        file.create_group("how").attrs.update({"pair": np.float32([1, 2]), "long": "x" * 100})
        file["how"].attrs.update({"null": h5py.Empty("f4"), "none": np.zeros(0)})
        how = Attributes(file, "how")
        file["how"].attrs.update(word="n/a", digits=np.bytes_("1.5"), text="2.5", byte=np.int8(-3))
        names = "pair", "null", "none", "word", "digits", "text", "byte"
        assert [how.optional_number(n) for n in names] == [1, None, None, None, 1.5, 2.5, -3]
        assert (how.numbers("null"), how.text("none")) == (None, "")
        assert (how.numbers("pair").tolist(), how.text("long")) == ([1, 2], "x" * 100)
