"""Our volumes in other tools: trees through xradar's writers and Py-ART, and `export`."""

import h5py
import numpy as np
import pyart
import pytest
import xarray as xr
import xradar

from rainmill import read_volume
from rainmill.formats.radar.radar_file import read_header
from tests.support.marked_run import cli
from tests.support.project import Project
from tests.support.sweeps import DRY, counts, write_odim

ELEVATIONS_DEG = [0.5, 1.5, 3.0]


def scan(path, time, edits):
    """Scanned from the top down, with one time a sweep. Each has rain, dry gates and a gap."""
    sweeps = {}
    for number, elevation_deg in enumerate(ELEVATIONS_DEG[::-1], 1):
        dbz = np.full((360, 20 + 2 * number), 40.0 + number)
        dbz[200:300], dbz[100:110] = DRY, np.nan
        sweeps[elevation_deg] = {"DBZH": counts(dbz), "RHOHV": np.full(dbz.shape, 0.99, "f4")}
        edits = edits | {f"dataset{number}/what/starttime": f"{time.replace(':', '')}{number}0"}
    return write_odim(path, f"2020-06-01T{time}", sweeps, edits=edits)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The second volume has a sweep with finer gates, and one that is a sector."""
    project = Project(tmp_path_factory.mktemp("volumes"))
    scan(project.folder / "a/1.h5", "12:00", {})
    sector = {"dataset2/where/startaz": 0.0, "dataset2/where/stopaz": 180.0}
    scan(project.folder / "a/2.h5", "12:05", {"dataset1/where/rscale": 500.0} | sector)
    project.run("surface", vpr={"method": "none"})
    return project


@pytest.fixture(params=["read_volume", "open_result"])
def tree(request, run):
    if request.param == "read_volume":
        return read_volume(run.folder / "a/1.h5")
    return run.open("attenuation", time="2020-06-01T12:00")


def assert_same_dbz(found, expected):
    """What was found may be padded with missing rays and gates."""
    for name, sweep in expected.children.items():
        assert found[name]["sweep_fixed_angle"] == sweep["sweep_fixed_angle"]
        dbz = found[name]["DBZH"]
        assert dbz.count() == sweep["DBZH"].count() < sweep["DBZH"].size
        in_place = dbz.reindex(
            azimuth=sweep["azimuth"], range=sweep["range"], method="nearest", tolerance=1e-3
        )
        np.testing.assert_array_equal(in_place, sweep["DBZH"])


def assert_pyart_has_the_dbz(radar, expected, field="DBZH"):
    assert sorted(radar.fixed_angle["data"]) == ELEVATIONS_DEG
    for number, angle_deg in enumerate(radar.fixed_angle["data"]):
        dbz = expected[f"sweep_{ELEVATIONS_DEG.index(angle_deg)}"]["DBZH"]
        found = np.ma.filled(radar.get_field(number, field), np.nan)
        np.testing.assert_array_equal(
            found[np.argsort(radar.get_azimuth(number)), : dbz.shape[1]], dbz
        )


@pytest.mark.parametrize(
    "write",
    [
        lambda tree, path: xradar.io.to_odim(tree, path, source="NOD:a"),
        xradar.io.to_cfradial1,
        xradar.io.to_cfradial2,
    ],
    ids=["ODIM", "CfRadial 1", "CfRadial 2"],
)
def test_a_tree_goes_through_xradars_writers(tree, tmp_path, write):
    write(tree.copy(), tmp_path / "f")
    assert_same_dbz(found := read_volume(tmp_path / "f"), tree)
    assert not found.attrs["comment"]


def test_xradars_cfradial_of_a_tree_has_the_right_angles_in_pyart(tree, tmp_path):
    xradar.io.to_cfradial1(tree.copy(), tmp_path / "f")
    assert_pyart_has_the_dbz(pyart.io.read_cfradial(str(tmp_path / "f")), tree)


def test_a_tree_goes_into_pyart(tree):
    assert_pyart_has_the_dbz(tree.pyart.to_radar(), tree)


def test_sweeps_with_one_elevation_and_one_time_stay_apart(tmp_path):
    sweeps = {1.0: np.full((36, 4), 20), 2.0: np.full((36, 4), 30)}
    tree = read_volume(
        write_odim(tmp_path / "f", sweeps=sweeps, edits={"dataset2/where/elangle": 1.0})
    )
    xradar.io.to_cfradial1(tree.copy(), tmp_path / "g")
    for radar in (tree.pyart.to_radar(), pyart.io.read_cfradial(str(tmp_path / "g"))):
        assert [radar.get_field(number, "DBZH").mean() for number in (0, 1)] == [20, 30]


def export(run, target, *options):
    cli("export", run.config, "-o", target, *options)
    return sorted(target.iterdir())


@pytest.mark.parametrize(
    ("file_format", "ends"),
    [
        ("odim-volume", ["0000.pvol.h5", "0500.pvol.h5"]),
        ("cfradial", ["0000.cfradial.nc", "0500_part1.cfradial.nc", "0500_part2.cfradial.nc"]),
    ],
)
def test_exported_volumes_read_back_as_the_corrected_ones(run, tmp_path, file_format, ends):
    paths = export(run, tmp_path, "--format", file_format)
    assert [path.name for path in paths] == [f"main_a_attenuation_2020060112{end}" for end in ends]
    for files, time in ((paths[:1], "12:00"), (paths[1:], "12:05")):
        corrected = run.open("attenuation", time=f"2020-06-01T{time}")
        assert_same_dbz(read_volume(files), corrected)
        assert corrected["sweep_0"]["PIA"].max() > 0.5
    header = read_header(paths[0])
    assert "attenuation" in header.corrected_for and header.wavelength_cm == pytest.approx(5.3)


def test_other_tools_read_an_exported_cfradial(run, tmp_path):
    (path,) = export(run, tmp_path, "--format", "cfradial", "--end", "2020-06-01T12:05")
    corrected = run.open("attenuation", time="2020-06-01T12:00")
    assert_pyart_has_the_dbz(pyart.io.read(str(path)), corrected)
    with xr.open_dataset(path, engine="cfradial1", group="sweep_2") as sweep:
        np.testing.assert_array_equal(sweep["DBZH"], corrected["sweep_0"]["DBZH"])


def test_other_tools_read_an_exported_odim_volume(run, tmp_path):
    first, second = export(run, tmp_path, "--format", "odim", "--stage", "clutter", "--radar", "a")
    assert first.name.startswith("main_a_clutter_")
    dbz = run.open("clutter", time="2020-06-01T12:00")["sweep_0"]["DBZH"].values
    with xr.open_dataset(first, engine="odim", group="sweep_0") as sweep:
        np.testing.assert_array_equal(sweep["DBZH"], dbz)
    echoes = pyart.aux_io.read_odim_h5(str(first), file_field_names=True).get_field(0, "DBZH")
    np.testing.assert_array_equal(echoes.filled(np.nan), np.where(dbz > DRY, dbz, np.nan))
    with h5py.File(second) as file:
        stored, what = file["dataset2/data1/data"][()], file["dataset2/data1/what"].attrs
        assert len(stored) == 720 and (stored[360:] == what["nodata"]).all()
        assert (stored[210:290] == what["undetect"]).all()


@pytest.mark.parametrize("file_format", ["odim", "odim-volume"])
def test_every_odim_string_ends_in_a_null(run, marked, tmp_path, file_format):
    path = export(
        run if file_format == "odim-volume" else marked, tmp_path, "--format", file_format
    )[0]
    with h5py.File(path) as file:
        objects = [file]
        file.visititems(lambda _, found: objects.append(found))
        texts = [
            (o.attrs.get_id(n).get_type(), t)
            for o in objects
            for n, t in o.attrs.items()
            if isinstance(t, bytes | str)
        ]
        assert len(texts) > 15
        for kind, text in texts:
            assert (kind.get_strpad(), kind.get_size()) == (h5py.h5t.STR_NULLTERM, len(text) + 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("cfradial --stage cluter", "did you mean 'clutter'"),
        ("cfradial --radar b", "--radar: unknown 'b'"),
        ("cfradial --duration 1h", "volumes are no sums"),
        ("cfradial --start 2021-01-01", "no volume starts between"),
        ("geotiff --stage vpr", "holds no polar volume"),
    ],
)
def test_a_mistake_gets_its_remedy(run, options, message):
    assert message in cli("export", run.config, "--format", *options.split(), status=2)
