"""The national chains of Schleiss et al. (2020), under steady rain that the gauges see doubled."""

import numpy as np
import pandas as pd
import pytest

from tests.support.project import CHECKOUT, RATE_AT_30_DBZ


@pytest.mark.parametrize(
    ("preset", "rate_mm_h", "factor", "phrase"),
    [
        ("denmark", RATE_AT_30_DBZ, 2, "every 24h by a mean-field bias"),
        ("netherlands-2009", RATE_AT_30_DBZ, 2, "mean-field bias, and then every 24h by Barnes"),
        ("finland", (1000 / 223) ** (1 / 1.53), 1, "R = 21 Kdp^0.72"),
        ("sweden", RATE_AT_30_DBZ, 2, "fitted on the last 30 days"),
    ],
)
def test_a_national_chain_runs_as_its_paper_says(project, preset, rate_mm_h, factor, phrase):
    project.scans("2020-06-01T00:00", 24, "1h")
    ends = pd.date_range("2020-06-01T01:00", periods=24, freq="1h").strftime("%Y-%m-%dT%H:%M")
    places_km = {"g1": (5, 0), "g2": (-5, 3), "g3": (0, -8)}
    gauges = project.gauges("g.csv", places_km, dict.fromkeys(ends, round(2 * RATE_AT_30_DBZ, 4)))
    project.run(
        "report", preset=preset, gauges={"g": gauges}, sums=["period"], report={"figures": []}
    )
    np.testing.assert_allclose(
        project.at_radar("accumulation")["precipitation"], rate_mm_h, rtol=0.02
    )
    np.testing.assert_allclose(project.at_radar("adjustment")["factor"], factor, rtol=0.02)
    assert phrase in project.page()
    assert ("Doppler filter is off" in project.page()) == (preset in ("denmark", "sweden"))
    assert "# Departures:" in (CHECKOUT / f"config/presets/{preset}.yaml").read_text()
