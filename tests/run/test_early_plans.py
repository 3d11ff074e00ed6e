"""What is made before the whole archive is read must be of use to the whole plan."""

import pytest

from rainmill.config.config import Config
from rainmill.inputs.radar.radar_archives import open_catalogs
from rainmill.run import early_plans
from tests.support.sweeps import write_odim


@pytest.mark.parametrize(
    ("settings", "stages"),
    [
        ({}, {"clutter", "attenuation", "vpr", "surface"}),
        ({"radome": {"method": "clutter_targets"}}, {"clutter"}),
        ({"alignment": {"method": "sun"}}, {"clutter"}),
        ({"clutter": {"static_map": {"enabled": True}}}, set()),
    ],
)
def test_they_stop_at_a_fit_and_remember_the_day_before(project, monkeypatch, settings, stages):
    monkeypatch.setattr(early_plans, "MIN_RADAR_DAYS", 2)
    sweeps = {elevation: [[20.0] * 20] * 36 for elevation in (0.5, 1.5, 2.5, 4.0, 6.0, 9.0)}
    for day, time in ((day, time) for day in range(1, 6) for time in ("00:00", "23:55")):
        path = project.folder / f"a/2020/06/{day:02}/{time[:2]}.h5"
        write_odim(path, f"2020-06-{day:02}T{time}", sweeps)
    project.configure(radars={"a": {"files": "a"}}, timestep="5min", **settings)
    config = Config(project.config)
    plans = early_plans.early_plans(config, project.output, open_catalogs(config, project.output))
    # The second stretch has the second and third day.
    jobs = [job for plan in plans for job in plan.graph.jobs.values() if "06-03" in job.name]
    assert {job.stage for job in jobs} == stages
    whole = project.plan().graph.jobs
    assert [job.stage for job in jobs if job.name not in whole] == []
