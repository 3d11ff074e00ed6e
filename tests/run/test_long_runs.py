"""Batches, early plans, `keep` and `prune`. A stand-in for Snakemake runs the jobs."""

import contextlib
import json
from collections import Counter
from pathlib import Path

import pytest

from rainmill.inputs import catalog
from rainmill.model.errors import InputError
from rainmill.plan.stage_files import job_name
from rainmill.run import batches, early_plans
from rainmill.run.execute import execute
from rainmill.run.snakemake_process import Snakemake
from rainmill.store.job import Job
from tests.support.marked_run import cli
from tests.support.project import assert_same_results, run_here
from tests.support.sweeps import write_odim

DAYS = 8


@pytest.fixture
def events(monkeypatch):
    """In order: the names of opened files, and the lists of each batch's jobs."""
    seen, read_header = [], catalog.read_header

    def run(self, output, batch, log, lock):
        targets = json.loads((output / batch).read_text())["targets"]
        seen.append(names := list(dict.fromkeys(map(job_name, targets))))
        with contextlib.chdir(output):
            for name in names:
                execute(Job.load(Path(f"{name}.job.json")))
        return 0, []

    monkeypatch.setattr(Snakemake, "run", run)
    monkeypatch.setattr(catalog, "read_header", lambda p: seen.append(p.name) or read_header(p))
    monkeypatch.setattr(early_plans, "MIN_RADAR_DAYS", 5)
    monkeypatch.setattr(batches, "MAX_JOBS", 10)
    return seen


@pytest.fixture
def week(project):
    for day, hour in ((day, hour) for day in range(1, DAYS + 1) for hour in (0, 23)):
        path = project.folder / f"a/2020/06/{day:02}/{day}-{hour}.h5"
        write_odim(path, f"2020-06-{day:02}T{hour:02}:00", {1.0: [[20.0 + day + hour] * 20] * 36})
    return project.configure(radars={"a": {"files": "a"}}, timestep="1h", sums=["period"])


def run(project, **settings):
    return cli("run", project.configure(**settings).config, "--until", "sums", "--cores", 1)


def jobs_in(events):
    return [name for batch in events if isinstance(batch, list) for name in batch]


def test_work_starts_before_the_archive_is_read_and_ends_as_in_one_piece(week, events):
    run(week)
    first = next(number for number, event in enumerate(events) if isinstance(event, list))
    assert events[:first] == ["1-0.h5", "1-23.h5", "2-0.h5", "2-23.h5"]
    assert max(len(event) for event in events if isinstance(event, list)) == 10
    assert set(Counter(jobs_in(events)).values()) == {1}
    assert set(jobs_in(events)) == {job.name for job in week.plan().up_to("sums")}
    run_here(week.config, week.folder / "whole", "sums")
    assert_same_results(week.output, week.folder / "whole")
    events.clear()
    assert "No job had to run" in run(week) and not events


def test_a_file_in_the_wrong_days_folder_counts_at_its_own_time(week, events):
    write_odim(week.folder / "a/2020/06/08/late.h5", "2020-06-01T12:00")
    run(week)
    assert week.at_radar("composite", time="2020-06-01T12:00")["DBZH"] == pytest.approx(30, abs=0.1)


def layers(project):
    return Counter(path.parts[-4] for path in project.output.glob("cache/*/*/a/*.h5"))


def test_keep_drops_layers_as_the_run_goes_and_reruns_nothing(week, events, monkeypatch):
    most, run_batch = [], Snakemake.run
    monkeypatch.setattr(
        Snakemake, "run", lambda *call: most.append(layers(week)["clutter"]) or run_batch(*call)
    )
    run(week, keep=["attenuation"])
    assert layers(week) == {"attenuation": DAYS} and max(most) < DAYS / 2
    assert set(Counter(jobs_in(events)).values()) == {1}
    events.clear()
    run(week, keep=[])
    assert not events and not layers(week) and not week.plan().pending("sums")
    with pytest.raises(InputError, match="check `keep`"):
        week.open("clutter", time="2020-06-01")
    entry = {"start": "2020-06-08", "surface": {"mast_height_m": 9}}
    week.configure(radars={"a": {"files": "a", "dated": [entry]}})
    reasons = json.loads(cli("status", week.config, "--json"))["reasons"]
    assert reasons["clutter"] == {"needed, and not in `keep`": 1}
    run(week)
    polar = [name.split("/")[1] for name in jobs_in(events) if "/a/" in name]
    assert polar == ["clutter", "attenuation", "surface"] and not layers(week)


def test_the_report_is_made_although_the_layers_have_gone(project, events):
    project.scans("2020-06-01T12:00", 2)
    run(project, keep=[], report={"figures": ["volume"]})
    cli("run", project.config)
    assert not layers(project) and project.page().count("<img") == 1


def test_prune_takes_only_what_no_variant_and_no_result_uses(week, events):
    def files():
        return {
            p.relative_to(week.folder).as_posix() for p in week.folder.rglob("*") if p.is_file()
        }

    run(week, attenuation={"max_pia_db": 1}), run(week, attenuation={"max_pia_db": 2})
    (week.output / "cache/clutter/my-notes.txt").write_text("mine")
    (week.output / "cache/clutter/a-202006012300.h5").write_text("mine")
    (week.output / "logs/run-0123456789ab.log").write_text("mine")
    (week.output / "cache/raw").symlink_to(week.folder / "a")
    week.configure(attenuation={"max_pia_db": 3})  # results/ is still that of 2
    before = files()
    assert "cache/attenuation/kraemer-" in cli("prune", week.config) and files() == before
    cli("prune", week.config, "--delete")
    gone = before - files()
    assert all(path.startswith("output/cache/") for path in gone)
    assert not [path for path in gone if "/clutter/" in path or "/catalog/" in path]
    assert layers(week) == {"clutter": DAYS, "attenuation": DAYS}
    assert "Nothing is unused" in cli("prune", week.config)
    assert not week.plan(attenuation={"max_pia_db": 2}).pending("sums")


def test_a_fit_between_a_days_stages_splits_its_group(project):
    project.scans("2020-06-01T12:00", 2)
    plan = project.plan(radome={"method": "clutter_targets"})
    plan.write()
    entries = json.loads(
        (
            plan.output
            / batches.write_batch(plan, next(batches.in_batches(plan, plan.pending("surface"))))
        ).read_text()
    )
    groups = {
        job.stage: entries["jobs"][job.name.split("/", 2)[2]]["group"]
        for job in plan.pending("surface")
    }
    assert groups["radome_targets"] is None and groups["clutter"] != groups["radome"]
    assert groups["radome"] == groups["attenuation"] == groups["surface"]


def test_a_partial_run_says_that_it_took_outdated_results_away(week, events):
    run(week)
    week.configure(attenuation={"max_pia_db": 1})
    assert "outdated results have left" in cli("run", week.config, "--until", "clutter")
    assert "outdated" not in run(week)


def test_status_and_a_partial_run_name_a_file_that_is_set_aside(week, events):
    (junk := week.folder / "a/2020/06/02/2-12.h5").write_text("an error page")
    for said in (cli("status", week.config), cli("run", week.config, "--until", "clutter")):
        assert f"a: 1 file set aside, such as {junk}: " in said
