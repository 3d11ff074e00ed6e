"""A later plan does not read the gauge files again, unless that could give something else."""

import os

import pytest

from rainmill.inputs.gauges import days as gauge_days
from rainmill.inputs.gauges import reading as gauge_reading
from tests.support.project import GRID, lon_lat

PLACES_KM = {"near": (5, 0), "broken": (0, 5), "far": (30, 0)}
DEPTHS_MM = {"2020-06-01T13:00": [1.5, -1, 3.5], "2020-06-01T14:00": [2.5, 1, 0]}


@pytest.fixture
def reads(monkeypatch):
    paths, read = [], gauge_reading.read_gauge_parts
    monkeypatch.setattr(
        gauge_reading,
        "read_gauge_parts",
        lambda path, *rest: paths.append(path) or read(path, *rest),
    )
    return paths


@pytest.fixture
def planned(project):
    project.scans("2020-06-01T12:00", 2, step="1h")
    network = project.gauges("g.csv", PLACES_KM, DEPTHS_MM)
    project.plan(timestep="1h", gauges={"g": network}).write()
    return project


def content(plan):
    return list(plan.graph.jobs), plan.graph.texts, plan.context.notes


def from_nothing(project):
    for path in project.output.glob("cache/catalog/gauges/*"):
        path.unlink()
    return content(project.plan())


def replace_in(path, old, new):
    """Size and time stay, as after a copy that keeps the time."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def network_with(project, **settings):
    project.configure(gauges={"g": project.settings["gauges"]["g"] | settings})


def test_the_plan_is_the_same_without_reading(planned, reads):
    kept = content(planned.plan())
    assert not reads and any("negative values" in note for note in kept[2])
    assert kept == from_nothing(planned) and reads


@pytest.mark.parametrize(
    "change",
    [
        lambda project: replace_in(project.folder / "g.csv", "Z,1.5", "Z,9.5"),
        lambda project: network_with(project, unit="0.1mm"),
        lambda project: project.configure(grid=GRID | {"bounds": [475e3, 5514e3, 520e3, 5564e3]}),
        lambda project: project.configure(period={"end": "2020-06-01T13:00"}),
        lambda project: project.configure(timestep="30min"),
    ],
    ids=["value", "setting", "grid", "period", "step"],
)
def test_a_change_is_seen(planned, reads, change):
    before = content(planned.plan())
    change(planned)
    after = content(planned.plan())
    assert reads and after != before and after == from_nothing(planned)


def test_a_change_of_the_code_is_seen(planned, reads, monkeypatch):
    monkeypatch.setattr(gauge_days, "code_key", lambda module: "other")
    planned.plan()
    assert reads


@pytest.mark.parametrize("positions", ["stations.csv", "Metadaten_Geographie_00044.txt"])
def test_a_station_that_moved_in_another_file_is_seen(planned, positions):
    lon, lat = (f"{degrees:.3f}" for degrees in lon_lat(5, 0))
    dwd_header = "Geogr.Breite;Geogr.Laenge;von_datum"
    texts = {
        "stations.csv": f"station,lon,lat\n44,{lon},{lat}\n",
        "Metadaten_Geographie_00044.txt": f"{dwd_header}\n{lat};{lon};19500101\n",
    }
    (planned.folder / positions).write_text(texts[positions])
    (planned.folder / "produkt.txt").write_text("STATIONS_ID;MESS_DATUM;R1\n44;2020060113;2.5\n")
    listed = {"stations": positions} if positions == "stations.csv" else {}
    planned.plan(gauges={"g": {"files": "produkt.txt"} | listed}).write()
    replace_in(planned.folder / positions, lon, "9.100")
    assert planned.plan().study.networks[0].stations[0].lon == 9.1


@pytest.mark.parametrize("spoil", [lambda b: b[:-4], lambda b: b[:-30] + b"x" * 4 + b[-26:]])
def test_a_damaged_copy_is_not_used(planned, reads, spoil):
    before, (path,) = content(planned.plan()), planned.output.glob("cache/catalog/gauges/*")
    path.write_bytes(spoil(path.read_bytes()))
    assert content(planned.plan()) == before and reads
