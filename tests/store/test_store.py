import zlib

import h5py
import numpy as np
import pytest

from rainmill.methods.stored_corrections import add_loss
from rainmill.model.errors import InputError
from rainmill.model.hdf5 import deflate, inflate
from rainmill.store.atomic import atomic_path, write_text
from rainmill.store.layer_packing import COUNTS_PER_DB, pack_loss
from rainmill.store.packing import DBZH, PRECIPITATION, QUALITY, unpack
from rainmill.store.results_folder import publish, read_index
from rainmill.store.table_file import write_csv


def through(variable, values):
    return unpack(variable.pack(np.array(values, np.float32)), variable.scale)


def test_reflectivity_keeps_a_hundredth_of_a_db_and_exact_no_echo():
    values = np.append(np.linspace(-32, 95, 9999), np.nan)
    np.testing.assert_allclose(through(DBZH, values), values, atol=0.004)
    assert through(DBZH, [-32])[0] == -32


def test_drizzle_cloudbursts_and_tiny_qualities_survive():
    depths_mm = [0, 0.0008, 1234.5, np.nan]
    np.testing.assert_allclose(through(PRECIPITATION, depths_mm), depths_mm, rtol=1.3e-4)
    np.testing.assert_allclose(through(QUALITY, [0, 1e-9, 0.3, 1]), [0, 1e-9, 0.3, 1], rtol=0.004)


@pytest.mark.parametrize("largest_rise_db", [0.001, 5.0])
def test_packing_errors_do_not_add_up_along_a_ray(largest_rise_db):
    pia_db = np.linspace(0, 0.9, 900, dtype=np.float32)[None, :].copy()
    pia_db[:, 500:] += largest_rise_db
    dbz = np.array([[-32, np.nan] + [10] * 998], np.float32)
    unpacked = add_loss(dbz, pack_loss(pia_db), 1 / COUNTS_PER_DB)
    np.testing.assert_array_equal(dbz[0], [-32, np.nan, *(10 + unpacked[0, 2:])])
    np.testing.assert_allclose(unpacked[:, :900], pia_db, atol=0.004)
    assert (unpacked[:, 900:] == unpacked[0, 899]).all()


def test_chunks_are_plain_zlib_and_checked():
    values = np.array([[0x0102, 0x0304]], "<u2")
    assert zlib.decompress(deflate(values)) == bytes([2, 4, 1, 3])
    np.testing.assert_array_equal(inflate(deflate(values), "<u2", (1, 2)), values)
    with pytest.raises(ValueError, match="damaged"):
        inflate(deflate(values)[:-2], "<u2", (1, 2))


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_text(path := tmp_path / "result", "old")
    with pytest.raises(OSError, match="disk full"), atomic_path(path) as partial:
        partial.write_text("half")
        raise OSError("disk full")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("result", "old")]


def test_names_do_not_become_formulas(tmp_path):
    write_csv(tmp_path / "t.csv", ["name", "bias"], [["=1+1", -2.5], ["a,b", float("nan")]])
    assert (tmp_path / "t.csv").read_text() == 'name,bias\n\'=1+1,-2.5\n"a,b",\n'


def test_publishing_withdraws_stale_results_and_keeps_the_users_files(tmp_path):
    for name in ("one", "two"):
        write_text(tmp_path / "cache" / name, name)
    publish(
        tmp_path, {"sources": {"kept": "cache/one", "old/gone": "cache/one", "stale": "cache/one"}}
    )
    write_text(tmp_path / "results/notes.txt", "mine")
    publish(tmp_path, {"sources": {"kept": "cache/two", "stale": "cache/not-made-yet"}})
    assert {p.name for p in (tmp_path / "results").iterdir()} == {"index.json", "kept", "notes.txt"}
    assert (tmp_path / "results/kept").read_text() == "two"
    assert (tmp_path / "cache/one").read_text() == "one"


def test_a_newer_format_is_refused(tmp_path):
    write_text(tmp_path / "results/index.json", '{"format_version": 99}')
    with pytest.raises(InputError, match="upgrade rainmill"):
        read_index(tmp_path)


def test_a_layer_with_a_changed_byte_is_refused(project):
    project.scans("2020-06-01T12:00", 1)
    project.run("surface")
    (path,) = project.output.glob("cache/attenuation/*/a/*.h5")
    with h5py.File(path, "r+") as file:
        (volume,) = file.values()
        volume[len(volume) - 9] ^= 1
    with pytest.raises(ValueError, match="is damaged; delete it"):
        project.open("attenuation", radar="a", time="2020-06-01T12:00")


@pytest.mark.parametrize("loss_db", [[0, 1, 0.98], [0, np.nan, 1], [0, 1, np.inf], [-1, 0, 1]])
def test_a_loss_that_cannot_be_stored_is_refused(loss_db):
    with pytest.raises(ValueError, match="never fall along a ray"):
        pack_loss(np.array([loss_db], np.float32))
