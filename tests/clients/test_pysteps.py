"""`make test-pysteps` runs these, since pysteps needs a compiler."""

import numpy as np
import pyproj
import pytest
from pysteps.io import importers

from tests.support.marked_run import OUT_OF_RANGE, SPOT, SPOT_MM, STEADY, STEP_MM, WEST, cli


@pytest.mark.parametrize(
    ("file_format", "quantity", "scale"),
    [("odim", "ACRR", 1), ("odim", "RATE", 12), ("knmi", "ACRR", 1)],
)
def test_the_marked_pixel_has_its_place_and_value(marked, tmp_path, file_format, quantity, scale):
    cli("export", marked.output, "--format", file_format, "-o", tmp_path)
    read = getattr(importers, f"import_{file_format}_hdf5")
    rain, quality, about = read(str(min(tmp_path.iterdir())), qty=quantity)
    x, y = pyproj.Proj(about["projection"])(*np.transpose([SPOT, STEADY, WEST, OUT_OF_RANGE]))
    assert about["yorigin"] == "upper"
    rows, columns = (about["y2"] - y) / about["ypixelsize"], (x - about["x1"]) / about["xpixelsize"]
    assert (rows[0], columns[0]) == pytest.approx((16.5, 29.5), abs=0.001)
    cells = rows.astype(int), columns.astype(int)
    np.testing.assert_allclose(rain[cells] / scale, [SPOT_MM, STEP_MM, 0, np.nan], atol=0.0051)
    assert file_format == "knmi" or 0 < quality[cells][0] < 1
