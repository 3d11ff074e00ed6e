"""A radar whose files a user's function reads."""

import gzip
import json
import re
import shutil
import tarfile

import h5py
import numpy as np
import pytest

from rainmill import open_result
from rainmill.api.volume_exporting import VolumeSelection, export_volumes
from rainmill.model.errors import InputError
from rainmill.stages.radar.raw_volume import opener_of
from tests.support.project import CHECKOUT, RATE_AT_30_DBZ, warm_command

MANUAL = (CHECKOUT / "docs/inputs.md").read_text().partition("## Your own reader")[2]
READER = re.search("```python\n(.*?)```", MANUAL, re.DOTALL)[1]
ODD = {"files": "odd/*", "reader": {"method": "mine.py:read_odd", "gate_m": 1000}, "band": "C"}
TIME = "2020-06-01T12:00"


@pytest.fixture
def odd(project):
    """Three scans of 30 dBZ, for the manual's reader."""
    (project.folder / "odd").mkdir()
    (project.folder / "mine.py").write_text(READER)
    for minute in (0, 5, 10):
        time = np.datetime64(TIME, "ns") + np.timedelta64(minute, "m")
        np.savez(project.folder / f"odd/{minute}.npz", dbz=np.full((360, 20), 30.0), time=time)
    return project.configure(radars={"odd": ODD}, attenuation={"method": "none"})


def edit(project, old, new):
    source = (project.folder / "mine.py").read_text()
    assert old in source
    (project.folder / "mine.py").write_text(source.replace(old, new))


def test_plain_compressed_and_archived_files_give_their_rain(odd):
    folder = odd.folder / "odd"
    (folder / "5.npz.gz").write_bytes(gzip.compress((folder / "5.npz").read_bytes()))
    with tarfile.open(folder / "late.tar", "w") as archive:
        archive.add(folder / "10.npz", "day/10.npz")
    (folder / "5.npz").unlink(), (folder / "10.npz").unlink()
    odd.run()
    rain_mm = odd.at_radar("accumulation").precipitation.values
    assert rain_mm == pytest.approx([RATE_AT_30_DBZ / 12] * 3, abs=0.01)


@pytest.mark.filterwarnings("ignore:xradar")
def test_xradar_and_read_volume_give_the_rain_of_our_reader(project):
    dbz = np.repeat(np.linspace(-32, 45, 360)[:, None], 20, axis=1)
    dbz[100:110] = np.nan
    where = {"nrays": 360, "nbins": 20, "rstart": 0.0, "a1gate": 0}
    edits = {f"dataset1/where/{key}": value for key, value in where.items()}
    project.scans(TIME, 2, dbz=dbz, edits=edits | {"dataset1/how/NI": 8.0})
    rains = []
    for reader in (None, "xradar.io:open_odim_datatree", "rainmill:read_volume"):
        project.run(radars={"a": {"files": "a/*", "reader": reader}})
        rains.append(project.open("accumulation").precipitation.load())
    assert rains[0].max() > 1
    assert (rains[0] == 0).any()
    assert all(rain.equals(rains[0]) for rain in rains)


def test_an_edit_reruns_its_radar_alone_and_an_unused_function_nothing(odd):
    def rerun(**settings):
        pending = odd.plan(**settings).pending("surface")
        return {job.name.split("/")[3] for job in pending}

    odd.scans(TIME, 3)
    odd.run("surface", radars={"odd": ODD, "a": {"files": "a/*"}})
    edit(odd, "def read_odd", "def unused():\n    return 1\n\n# A comment\ndef read_odd")
    assert rerun() == set()
    edit(odd, 'file["dbz"]', 'file["dbz"] + 1')
    assert rerun() == {"odd"}
    edit(odd, " + 1,", ",")
    assert rerun() == set()
    finer = ODD | {"reader": ODD["reader"] | {"gate_m": 999}}
    assert rerun(radars={"odd": finer, "a": {"files": "a/*"}}) == {"odd"}


def test_results_open_with_the_reader_and_name_it_also_after_a_move(odd, tmp_path_factory):
    odd.run()
    moved = shutil.move(odd.folder, tmp_path_factory.mktemp("elsewhere")) + "/output"
    assert (open_result(moved, "clutter", time=TIME)["sweep_0"]["range"][0] == 500).all()
    shutil.move(moved.removesuffix("/output"), odd.folder)
    ((path,), *_) = export_volumes(odd.output, VolumeSelection(), "odim-volume", odd.folder / "x")
    with h5py.File(path) as file:
        exported = json.loads(file["how"].attrs["provenance"])["reader"]
    assert exported["settings"] == ODD["reader"]
    (surface,) = odd.output.glob("cache/surface/*/odd/*.nc")
    with h5py.File(surface) as file:
        assert json.loads(file.attrs["provenance"])["settings"]["reader"] == exported
    explained = warm_command("explain", odd.output, "--point", "9.1,50", "--time", f"{TIME}:30")
    assert "mine.py:read_odd" in explained.stdout, explained.stderr


def test_a_reader_that_changed_after_the_run_is_refused(odd):
    odd.run("surface")
    edit(odd, 'file["dbz"]', 'file["dbz"] + 1')
    opener_of.cache_clear()  # as in another process
    with pytest.raises(InputError, match=r"mine\.py:read_odd has changed since"):
        odd.open("clutter", time=TIME)


def test_a_file_that_the_reader_fails_on_is_set_aside_with_the_line(odd):
    np.savez(odd.folder / "odd/5.npz", other=1)
    ((path, reason),) = odd.plan().context.set_aside["odd"].items()
    line = next(n for n, text in enumerate(READER.splitlines(), 1) if 'file["dbz"]' in text)
    assert path.endswith("5.npz")
    assert reason.startswith(
        f"mine.py:read_odd failed on this file: mine.py, line {line}: KeyError"
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dbz.shape", "dbs.shape", r"0\.npz: mine\.py:read_odd failed .* line \d+: NameError"),
        ("np.load(path)", "np.load('gone.npy')", r"0\.npz: .* line \d+: FileNotFoundError"),
        (
            'xr.DataTree.from_dict({"/": site, "sweep_0": sweep})',
            "sweep",
            r"line \d+.*0\.npz.*a Dataset",
        ),
        ('("azimuth", "range"), dbz', '("y", "x"), dbz', r"read_odd .*0\.npz, returned DBZH on"),
        ("* gate_m", "* 0.25", r"no file can be read .*read_odd.*gates of 0.25 m.*mend the reader"),
        ("gate_m: float", "gate_km: float", r"line \d+: radars.odd.reader.gate_m: unknown key"),
        ("def read_odd", "def read_od", r"radars.odd.reader: .* did you mean 'read_od'"),
    ],
)
def test_a_fault_of_the_reader_stops_the_run(odd, old, new, message):
    edit(odd, old, new)
    with pytest.raises(InputError, match=message):
        odd.plan()
