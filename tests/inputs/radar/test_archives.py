"""Radar files as they are shipped: compressed, in archives, in dated folders, and in thousands."""

import bz2
import fcntl
import gzip
import io
import lzma
import resource
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest

from rainmill import read_volume
from rainmill.config import patterns
from rainmill.formats import opening
from rainmill.inputs import catalog
from rainmill.model.errors import InputError
from tests.support.marked_run import UNCORRECTED
from tests.support.sweeps import damage_chunk


def pack(path, members):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return
    with tarfile.open(path, "w:gz" if path.suffix == ".tgz" else "w") as archive:
        for name, content in members.items():
            about = tarfile.TarInfo(name)
            about.size = len(content)
            archive.addfile(about, io.BytesIO(content))


def three_scans(project):
    times = ("12:00", "12:05", "12:10")
    return [project.scan(f"2020-06-01T{t}", 20 + 5 * n).read_bytes() for n, t in enumerate(times)]


def composite_dbz(project, files, **radar):
    project.run("composite", radars={"a": {"files": files, **radar}}, **UNCORRECTED)
    return project.at_radar("composite")["DBZH"].values.round(1).tolist()


@pytest.mark.parametrize("name", ["day.tar", "day.tgz", "day.zip"])
def test_members_are_read_in_place_whatever_their_names(project, name):
    first, second, third = three_scans(project)
    members = {"../../out.h5": first, "/abs/b.gz": gzip.compress(second), "$(x) {y}": third}
    pack(project.folder / name, members | {"__MACOSX/._out.h5": b"junk"})
    assert composite_dbz(project, name) == [20, 25, 30]
    assert not list(project.folder.parent.rglob("out.h5")) and not Path("/abs").exists()
    assert read_volume(project.folder / name / "abs/b.gz")["sweep_0"]["DBZH"].max() == 25


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_compression_is_known_by_content(project, compress):
    (project.folder / "v.h5").write_bytes(compress(three_scans(project)[2]))
    assert read_volume(project.folder / "v.h5")["sweep_0"]["DBZH"].max() == 30


def test_a_cut_tar_keeps_its_first_members_and_is_listed(project):
    pack(
        path := project.folder / "day.tar",
        dict(zip("abc", scans := three_scans(project), strict=True)),
    )
    path.write_bytes(path.read_bytes()[: int(2.5 * len(scans[0]))])
    assert composite_dbz(project, "day.tar") == [20, 25]
    assert "breaks off" in project.plan().context.set_aside["a"][str(path)]


def test_an_archive_is_listed_once(project, monkeypatch):
    pack(project.folder / "day.zip", dict(zip("abc", three_scans(project), strict=True)))
    composite_dbz(project, "day.zip")
    for name in ("members_of", "read_header"):
        monkeypatch.setattr(catalog, name, None)
    assert not project.plan().pending("composite")


def test_what_unpacks_past_the_limit_is_refused_without_taking_its_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "MAX_UNPACKED_BYTES", 200_000_000)
    (tmp_path / "v.gz").write_bytes(gzip.compress(bytes(10_000_000), 1) * 30)
    tracemalloc.start()
    with pytest.raises(InputError, match="over the limit of 200,000,000 bytes"):
        read_volume(tmp_path / "v.gz")
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 100_000_000


@pytest.mark.parametrize(
    "pattern", ["raw/{time:%Y/%m/%d}/*", "raw/{time:%Y/%m/%d}", "raw/**/v{time:%Y%m%d%H%M}.h5"]
)
def test_a_date_template_finds_only_the_days_around_the_period(tmp_path, pattern):
    for day in ("2020/05/31", "2020/06/01", "2020/06/20", "2021/06/01"):
        (tmp_path / "raw" / day).mkdir(parents=True)
        (tmp_path / "raw" / day / f"v{day.replace('/', '')}1200.h5").touch()

    def days(span_s):
        names = patterns.matching(pattern, tmp_path, span_s)
        return sorted(name[-15:-7] for name in names if name.endswith(".h5"))

    assert days((1590969600, 1591056000)) == ["20200531", "20200601"]
    assert len(days(None)) == 4


@pytest.mark.parametrize(
    ("spoil", "until"),
    [(lambda path: path.write_text("x"), "clutter"), (damage_chunk, "diagnostics")],
)
def test_too_many_unreadable_files_fail_the_run_and_name_the_radar(project, spoil, until):
    paths = project.scans("2020-06-01T12:00", 4, radar="north")
    spoil(paths[1]), spoil(paths[2])
    project.run(until, radars={"north": {"files": "north"}}, timestep="5min")
    with pytest.raises(InputError, match=r"north.*2 of 4 files cannot be read"):
        project.run(until, radars={"north": {"files": "north", "max_unreadable_share": 0.4}})


def test_more_files_than_handles_while_another_program_holds_a_lock(project):
    paths = project.scans("2020-06-01T00:00", 400, "1min", dbz=np.full((36, 20), 30))
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        with paths[0].open("rb") as held:
            fcntl.flock(held, fcntl.LOCK_EX)
            project.run("composite", timestep="1h", **UNCORRECTED)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert project.at_radar("composite")["DBZH"].values.round(1).tolist() == [30] * 7
    assert project.at_radar("surface")["quality"][0] == project.at_radar("surface")["quality"][1]
