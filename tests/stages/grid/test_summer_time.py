import numpy as np
import pytest

from tests.support.project import RATE_AT_30_DBZ, lon_lat


def test_daily_gauges_adjust_their_true_hours_on_both_sides_of_a_change_of_clocks(project):
    project.scans("2020-03-27T06:00", 71, "1h")
    rows = [
        "g{},{:.5f},{:.5f},2020-03-{},{}\n".format(east_km, *lon_lat(east_km, 0), day, mm)
        for east_km in (-6, 3, 5, 8)
        for day, mm in zip((28, 29, 30), 24 * RATE_AT_30_DBZ * np.array([2, 9, 0.5]), strict=True)
    ]
    (project.folder / "g.csv").write_text("station,lon,lat,date,rain\n" + "".join(rows))
    network = {"files": "g.csv", "label": "end", "end_hour": 7, "timezone": "Europe/Berlin"}
    chain = {name: {"method": "none"} for name in ("clutter", "attenuation")}
    plan = project.run(
        "adjustment",
        timestep="1h",
        gauges={"g": network},
        adjustment={"method": "mean_field"},
        **chain,
    )
    adjusted, plain = (project.at_radar(s)["precipitation"] for s in ("adjustment", "accumulation"))
    assert (adjusted / plain).values == pytest.approx([2] * 24 + [1] * 23 + [0.5] * 24, rel=0.02)
    assert [network.name for network in plan.study.networks] == ["g", "g (summer time)"]
