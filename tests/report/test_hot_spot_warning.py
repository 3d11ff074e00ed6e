"""From a product's steps to the warning and the map."""

import json

import numpy as np
import pytest

from rainmill.cli.summary import print_results
from rainmill.report.findings import problem_lines
from tests.support.products import cf_maps
from tests.support.project import lon_lat


def run(project, rates_mm_h):
    """The steps lie on both sides of a month's end, so the counts pass through every sum."""
    cf_maps(rates_mm_h, start="2020-06-30T20:00").to_netcdf(project.folder / "rain.nc")
    references, report = {"theirs": {"files": "rain.nc"}}, {"figures": ["hot-spots"]}
    project.run("report", radars=None, grid=None, references=references, report=report)
    return json.loads((project.output / "results/diagnostics.json").read_text())


def test_hot_spots_are_named_in_the_summary_and_the_report(project, capsys):
    rates_mm_h = np.ones((8, 31, 31))
    rates_mm_h[:, 20, 5:7], rates_mm_h[:, 3, 25] = (30, 40), 10
    diagnostics = run(project, rates_mm_h)
    (found,) = diagnostics["hot_spots"]
    assert (found["product"], found["cells"]) == ("theirs", 3)
    assert found["rain_share"] == pytest.approx(80 / (80 + 958), rel=1e-3)
    worst = [[cell[key] for key in ("mm", "surroundings_mm")] for cell in found["worst"]]
    np.testing.assert_allclose(worst, [[320, 8], [80, 8]], rtol=1e-3)
    lon, lat = lon_lat(-9, 5)
    print_results(project.output)
    for text in (capsys.readouterr().out, project.page()):
        assert "PROBABLY CLUTTER in 3 cells with 7.7 % of all rain" in text
        assert f"320.0 mm against 8.0 at lon {lon:.3f}, lat {lat:.3f}" in text
        assert "static_map" not in text  # a finished product has no clutter stage
    marked = project.table("figures/hot-spots.csv").query("layer == 'hot spot'")
    assert sorted(marked["mm"].round()) == [80, 240, 320]
    assert (marked["standout_steps"] == 8).all()

    del diagnostics["hot_spots"]  # as version 0.1 stored it
    assert not list(problem_lines(diagnostics))


@pytest.mark.parametrize("rate_mm_h", [0, 1, np.nan])
def test_even_rain_or_none_gives_no_warning(project, rate_mm_h):
    (found,) = run(project, np.full((8, 31, 31), float(rate_mm_h)))["hot_spots"]
    assert (found["cells"], found["rain_share"], found["worst"]) == (0, 0, [])
    assert "CLUTTER" not in project.page()
