"""A finished run whose rain is known: steady, but for one dry half and one wet spot."""

import contextlib
import io

import numpy as np
import pytest

from rainmill.cli.app import main
from tests.support.project import RATE_AT_30_DBZ, Project, lon_lat
from tests.support.sweeps import DRY

STEP_MM = RATE_AT_30_DBZ / 12
SPOT_MM = STEP_MM * 10 ** (15 / 16)
SPOT, STEADY, WEST, OUT_OF_RANGE = lon_lat(4, 9), lon_lat(8, -6), lon_lat(-9, 0), lon_lat(30, 0)
UNCORRECTED = {
    "clutter": {"method": "none"},
    "attenuation": {"method": "none"},
    "accumulation": {"method": "none"},
}


def marked_run(folder):
    """From 12:00 to 14:00, without 12:10 and the half hour from 13:30."""
    dbz = np.full((360, 20), 30.0)
    dbz[200:340], dbz[14:35, 8:12] = DRY, 45
    project = Project(folder)
    project.scans("2020-06-01T12:00", 18, dbz=dbz)[2].unlink()
    period = {"start": "2020-06-01T12:00", "end": "2020-06-01T14:00"}
    project.run("sums", period=period, **UNCORRECTED)
    return project


def cli(*arguments, status=0, with_errors=True):
    """In this process. What the command printed."""
    printed = io.StringIO()
    with (
        pytest.MonkeyPatch.context() as patch,
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(printed if with_errors else io.StringIO()),
        pytest.raises(SystemExit) as end,
    ):
        patch.setattr("sys.argv", ["rainmill", *map(str, arguments)])
        main()
    assert end.value.code == status, printed.getvalue()
    return printed.getvalue()


def point(place):
    return "--point", f"{place[0]:.6f},{place[1]:.6f}"
