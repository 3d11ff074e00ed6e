import numpy as np
import pytest

from rainmill.model.errors import InputError
from tests.support.products import steady_maps

PLACES = {f"p{n}": (n - 4, n % 3) for n in range(8)}


def configured(project, **network):
    steady_maps([2.0] * 4, step="15min").to_netcdf(project.folder / "rain.nc")
    depths_mm = {
        f"2020-06-01T{12 + m // 60}:{m % 60:02d}": np.full(8, 0.2) for m in range(5, 65, 5)
    }
    depths_mm["2020-06-01T12:30"][3] = 30
    gauges = project.gauges("g.csv", PLACES, depths_mm) | {"private": {"enabled": True}} | network
    references = {"qpe": {"files": "rain.nc"}}
    return project.configure(
        radars=None, references=references, source="qpe", gauges={"pws": gauges}
    )


def test_they_adjust_with_their_factor_and_without_an_influx(project):
    configured(project, use=["adjust"]).run("report", report={"figures": []})
    hour_mm = project.open("adjustment")["precipitation"].sum("time").sel(x=499_500, y=5_538_500)
    assert hour_mm.values == pytest.approx(12 * 0.2 * 1.24, rel=0.03)
    rejected = project.table("gauge-rejections.csv")
    assert rejected[["station", "check", "gauge_mm"]].values.tolist() == [["p3", "high influx", 30]]
    assert "after de Vos et al. 2019" in project.page()


def test_they_cannot_score(project):
    with pytest.raises(InputError, match=r"cannot score the rain; set use: \[adjust\]"):
        configured(project).plan()
