import json

import numpy as np
from PIL import Image

from tests.support.marked_run import cli
from tests.support.products import radolan
from tests.support.project import command
from tests.support.sweeps import DRY, counts, write_odim


def test_inspect_goes_on_past_a_bad_file_and_names_it(project):
    dbz = np.where(np.arange(20) < 5, 41.5, DRY)
    scan, bad = project.scan("2020-06-01T12:00", dbz), project.folder / "bad.h5"
    bad.write_bytes(scan.read_bytes()[:3000])
    project.gauges("g.csv", {"a": (0, 0)}, {"2020-06-01T13:00": 2.5})
    printed = cli("inspect", bad, scan, project.folder / "g.csv", status=2)
    assert "bad.h5: truncated" in printed and "lon 9, lat 50, altitude 100" in printed
    assert "1.0 deg, 360 rays x 20 gates of 1000 m; DBZH; 25% echo up to 41.5 dBZ" in printed
    assert "largest value: 2.5" in printed and "the config must give: label" in printed


def test_inspect_draws_an_echo_in_the_north_east(project):
    dbz = np.full((360, 20), DRY)
    dbz[30:60, 10:] = 58
    cli("inspect", project.scan("2020-06-01T12:00", dbz), "--plot", project.folder / "a.png")
    pixels = np.array(Image.open(project.folder / "a.png").convert("RGB"), int)
    is_echo = (pixels[..., 2] > pixels[..., 1] + 50) & (pixels[..., 0] > pixels[..., 1] + 30)
    row, column = np.median(np.argwhere(is_echo), axis=0) / is_echo.shape
    assert row < 0.45 and 0.5 < column < 0.75
    (project.folder / "rw").write_bytes(radolan(np.ones((900, 900), "u2")))
    assert "900 x 900" in cli("inspect", project.folder / "rw", "--plot", project.folder / "b.png")


def test_check_reports_what_a_run_would_meet_and_writes_nothing(project):
    field = counts(np.full((360, 20), 30))
    both = {"DBZH": field, "RHOHV": np.ones((360, 20), "f4")}
    for minute in (0, 5, 10, 30, 35):
        sweeps = {0.5 + minute % 2 / 10: both, 1.5: both} if minute < 30 else {0.5: {"DBZH": field}}
        edits = {"how/VPRCorr": "True"}
        write_odim(
            project.folder / f"a/{minute}.h5", f"2020-06-01T12:{minute:02}", sweeps, edits=edits
        )
    (project.folder / "a/empty.h5").touch()
    project.gauges("g1.csv", {"in": (0, 0), "off": (90, 0)}, {"2020-06-01T13:00": 1})
    project.gauges("g2.csv", {"old": (1, 0)}, {"2019-06-01T13:00": 1})
    project.configure(gauges={"g": {"files": "g?.csv", "label": "end", "duration": "1h"}})
    printed = cli("check", project.config)
    for finding in (
        "Time step 5min",
        "2020-06-01T12:15:00Z to 2020-06-01T12:30:00Z",
        "strategy CHANGES:\n    0.5 1.5 deg, gates of 1000 m to 20 km: 3 volume(s)",
        "RHOHV is MISSING in 2 volume(s)",
        "no PHIDP or KDP",
        "ALREADY CORRECTED for vpr",
        "SET ASIDE (the file is empty)",
        "off the grid: off",
        "no value in the period: old",
    ):
        assert finding in printed
    assert not project.output.exists()


def test_the_estimate_grows_with_the_grid_and_counts_only_what_is_left(project):
    def disk_gb(**settings):
        return json.loads(cli("check", project.configure(**settings).config, "--json"))["disk_gb"]

    project.scans("2020-06-01T12:00", 2)
    whole = disk_gb(report={"figures": []})
    project.run("evaluation")
    assert disk_gb() < whole / 2
    assert disk_gb(grid=project.settings["grid"] | {"resolution": 20}) > 10 * whole


def test_a_letter_that_the_terminal_lacks_is_escaped(project, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    project.scans("2020-06-01T12:00", 1, step="1h")
    network = project.gauges("g.csv", {"a": (0, 0), "Köln": (90, 0)}, {"2020-06-01T13:00": 1})
    project.configure(timestep="1h", gauges={"g": network | {"duration": "1h"}})
    result = command("status", project.config)
    assert result.returncode == 0 and r"off the grid: K\xf6ln" in result.stdout
