"""The rerun table of docs/reruns.md. These run Snakemake, and count the jobs in its log."""

import json
import os
import re
import shutil
from collections import defaultdict

import pytest

from rainmill.plan.stage_files import STAGES
from tests.support.marked_run import cli
from tests.support.project import CHECKOUT, Project, run_here, warm_command

PLACES_KM = {"g1": (5, 0), "g2": (-5, 3), "g3": (0, -8)}
RADAR_STAGES = ("clutter", "attenuation", "surface")
ALL_DAYS = ["1", "2", "3", "4"]


def noon_gauges(project, days=ALL_DAYS):
    depths_mm = {f"2020-06-0{day}T{hour}:00": 4 for day in days for hour in (13, 14)}
    return {"g": project.gauges("g.csv", PLACES_KM, depths_mm)}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Radar a on 1 to 4 June, radar b on the 2nd, and hourly gauges."""
    project = Project(tmp_path_factory.mktemp("finished"))
    project.scans("2020-06-01T12:00", 4, "24h")
    project.scan("2020-06-02T12:00", radar="b", site=(9.2, 50.0, 100.0))
    project.configure(
        timestep="1h",
        period={"start": "2020-06-01", "end": "2020-06-05"},
        radars={"a": {"files": "a/*"}, "b": {"files": "b/*"}},
        gauges=noon_gauges(project),
        sums=["period"],
        report={"figures": ["scores", "rain"]},
    )
    run_here(project.config, project.output, "report")
    return project


@pytest.fixture
def project(finished, tmp_path):
    """A copy in another place, which by itself must not cause a rerun."""
    return finished.copy_to(tmp_path / "project")


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "checkout"
    being_written = shutil.ignore_patterns("*." + 8 * "[0-9a-f]", "*.pyc.*")  # by another worker
    for name in ("scripts", "rules", "envs"):
        shutil.copytree(CHECKOUT / name, folder / name, ignore=being_written)
    shutil.copy(CHECKOUT / "Snakefile", folder)
    return folder


def rerun(project, until="adjustment", checkout=CHECKOUT, options=(), **settings):
    """The days, and radars, of the jobs that really run. `status` must have foretold them."""
    project.configure(**settings)
    asking = "status", project.config, "--json"
    status = json.loads(
        cli(*asking) if checkout == CHECKOUT else warm_command(*asking, checkout=checkout).stdout
    )
    shutil.rmtree(project.output / "logs", ignore_errors=True)
    result = warm_command(
        "run", project.config, "--until", until, "--cores", 2, "--", *options, checkout=checkout
    )
    assert result.returncode == 0, result.stderr
    log = "".join(path.read_text() for path in project.output.glob("logs/snakemake-*.log"))
    jobs = defaultdict(list)
    for stage, stem in re.findall(
        r"^    output: cache/(\w+)/[^/ ]+/(\S+)-\w+\.", log, re.MULTILINE
    ):
        jobs[stage].append(stem.replace("2020-06-0", ""))
    wanted = STAGES[: STAGES.index(until) + 1]
    foretold = {stage: count for stage, count in status["jobs"].items() if stage in wanted}
    assert options or foretold == {stage: len(stems) for stage, stems in jobs.items()}
    project.reasons = status["reasons"]
    return {stage: sorted(stems) for stage, stems in jobs.items()}


def after_surface(day):
    """The day before reads this day's first scan, and the next day's gauge checks look back."""
    both = [str(int(day) - 1), day] if day != "1" else [day]
    checked = [*both, str(int(day) + 1)] if day in "123" else both
    sampled = [f"g/{date}" for date in both if date in ALL_DAYS]
    return {"composite": [day], "accumulation": both, "sampling": sampled, "adjustment": checked}


def edit(checkout, old, new):
    (path,) = (path for path in checkout.rglob("*.py") if old in path.read_text())
    path.write_text(path.read_text().replace(old, new))


def test_nothing_a_reordered_config_and_touched_cache_files_run_no_stage(project):
    project.settings = dict(reversed(project.settings.items()))
    for age_s, path in enumerate(sorted((project.output / "cache").rglob("*.*"), reverse=True)):
        os.utime(path, (1e9 + age_s, 1e9 + age_s))
    radars = {"b": {"files": "b/*"}, "a": {"files": "a/*", "attenuation": {"max_dbz": 59}}}
    assert rerun(project, "report", options=["--printshellcmds"], radars=radars) == {}
    assert rerun(project, "report") == {}


def test_a_new_checkout_with_comment_and_docstring_edits_runs_no_stage(project, checkout):
    for path in checkout.rglob("*.py"):
        path.write_text(
            "# a comment\n" + path.read_text().replace('"""Rain rate', '"""The rain rate')
        )
    assert rerun(project, "report", checkout, options=["--printshellcmds"]) == {}


def test_a_setting_runs_its_stage_and_all_after_and_putting_it_back_runs_none(project):
    before = project.table()
    ran = rerun(project, "report", adjustment={"max_factor_db": 1})
    assert {stage: len(stems) for stage, stems in ran.items()} == {
        "adjustment": 4,
        "sums": 6,
        "pairs": 4,
        "evaluation": 1,
        "uncertainty": 1,
        "diagnostics": 1,
        "figures": 2,
        "events": 1,
        "screening": 1,
        "report": 1,
    }
    assert project.reasons["adjustment"] == {"new settings: max_factor_db": 4}
    assert not project.table().equals(before)
    assert rerun(project, "report", adjustment=None) == {}
    assert project.table().equals(before)


def test_imported_code_runs_its_stage_and_all_after_and_putting_it_back_runs_none(
    project, checkout
):
    def rain_mm():
        return float(project.at_radar("accumulation")["precipitation"].sum())

    before_mm = rain_mm()
    edit(checkout, "= rain_rate_mm_h(dbz, settings.zr)", "= 2 * rain_rate_mm_h(dbz, settings.zr)")
    assert rerun(project, checkout=checkout) == {
        "accumulation": ALL_DAYS,
        "sampling": [f"g/{day}" for day in ALL_DAYS],
        "adjustment": ALL_DAYS,
    }
    assert project.reasons["accumulation"] == {"the code changed": 4}
    assert rain_mm() == pytest.approx(2 * before_mm)
    edit(checkout, "= 2 * rain_rate_mm_h", "= rain_rate_mm_h")
    assert rerun(project, "report", checkout) == {}
    assert rain_mm() == before_mm


def test_restyling_runs_only_the_figures_and_the_report(project, checkout):
    edit(checkout, '"font.size": 9', '"font.size": 8')
    ran = rerun(project, "report", checkout)
    assert ran == {"figures": ["rain-main", "scores"], "report": ["report"]}


def test_a_setting_of_one_radar_runs_that_radar(project):
    radars = project.settings["radars"] | {"b": {"files": "b/*", "attenuation": {"max_pia_db": 5}}}
    assert rerun(project, radars=radars) == {
        "attenuation": ["b/2"],
        "surface": ["b/2"],
        **after_surface("2"),
    }


def test_a_dated_entry_runs_its_days(project):
    entry = {"start": "2020-06-04", "surface": {"mast_height_m": 60}}
    radars = project.settings["radars"] | {"a": {"files": "a/*", "dated": [entry]}}
    assert rerun(project, radars=radars) == {"surface": ["a/4"], **after_surface("4")}


@pytest.mark.parametrize(
    ("time", "day"),
    [("2020-06-03T00:00", "3"), ("2020-06-01T12:00:00", "1")],
    ids=["late", "replaced"],
)
def test_a_late_or_replaced_file_runs_its_day_and_the_one_that_reads_it(project, time, day):
    project.scan(time, dbz=20)
    assert rerun(project) == {stage: [f"a/{day}"] for stage in RADAR_STAGES} | after_surface(day)
    assert project.reasons["clutter"] == {"raw files changed": 1}
    assert project.at_radar("composite", time=time)["DBZH"].item() == pytest.approx(20, abs=0.1)


def test_a_late_file_runs_the_days_that_share_its_daily_gauge_factor(project):
    depths_mm = {f"2020-06-0{day}T06:00": 40 for day in range(1, 6)}
    project.run("adjustment", gauges={"g": project.gauges("daily.csv", PLACES_KM, depths_mm)})
    project.scan("2020-06-04T00:00")
    assert rerun(project)["adjustment"] == ["2", "3", "4"]


def test_a_new_variant_runs_only_where_it_differs(project):
    variants = {
        "same": {"attenuation": {"method": "kraemer"}},
        "mean": {"adjustment": {"method": "mean_field"}},
    }
    assert rerun(project, variants=variants) == {"adjustment": ALL_DAYS}


def test_a_new_radar_runs_its_own_days(project):
    project.scan("2020-06-01T12:00", radar="c", site=(8.9, 50.0, 100.0))
    ran = rerun(project, radars=project.settings["radars"] | {"c": {"files": "c/*"}})
    assert ran == {stage: ["c/1"] for stage in RADAR_STAGES} | after_surface("1")


def test_a_new_gauge_file_runs_the_days_that_it_has_values_for_or_check(project):
    project.gauges("g-more.csv", {"g4": (8, 8)}, {"2020-06-03T13:00": 5})
    gauges = {"g": {"files": "g*.csv", "label": "end"}}
    assert rerun(project, gauges=gauges) == {"sampling": ["g/3"], "adjustment": ["3", "4"]}


def test_a_longer_period_runs_the_new_day_and_the_one_that_reads_it(project):
    project.scan("2020-06-05T12:00")
    ran = rerun(project, period={"start": "2020-06-01", "end": "2020-06-06"})
    assert ran == {stage: ["a/5"] for stage in RADAR_STAGES} | after_surface("5")


def test_a_deleted_file_is_made_again(project):
    next(project.output.glob("cache/composite/*/2020-06-01-*.nc")).unlink()
    (project.output / "results/main/composite/2020-06-02.nc").unlink()
    assert rerun(project) == {"composite": ["1"]}
    assert project.open("composite").sizes["time"] == 96


def test_a_forced_stage_reaches_the_stages_after_it(project):
    ran = rerun(project, "accumulation", options=["--forcerun", "composite"])
    assert ran == {"composite": ALL_DAYS, "accumulation": ALL_DAYS}
