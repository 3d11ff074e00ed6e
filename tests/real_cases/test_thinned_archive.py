"""Real storms, seen at an interval that changes from volume to volume."""

import numpy as np

from tests.support.project import Project

SITE = {"lon": 13.85821, "lat": 52.64867, "altitude": 194}


def test_half_of_proetzels_scans_give_the_rain_of_all(data, tmp_path):
    scans = sorted((data / "proetzel-2018-07/dx").glob("*-18071116*"))
    scans += sorted((data / "proetzel-2018-07/dx").glob("*-18071117*"))
    totals_mm = []
    for numbers in (range(24), (0, 2, 3, 6, 8, 9, 10, 13, 15, 18, 20, 22, 23)):
        radar = {"files": [str(scans[n]) for n in numbers], "site": SITE, "band": "C"}
        project = Project(tmp_path)
        project.run("accumulation", radars={"p": radar}, grid=None, timestep="5min")
        totals_mm.append(project.open("accumulation")["precipitation"].values.sum(axis=0))
    whole_mm, thinned_mm = (mm[np.isfinite(totals_mm[0])] for mm in totals_mm)
    assert whole_mm.max() > 10
    assert 0.97 < thinned_mm.sum() / whole_mm.sum() < 1.03
    assert np.corrcoef(whole_mm, thinned_mm)[0, 1] > 0.97
