"""The options after `--`, profiles, and what a run says meanwhile."""

import json
import re
from pathlib import Path

import pytest

from rainmill.cli import progress
from rainmill.run.snakemake_process import Snakemake
from tests.support.marked_run import cli
from tests.support.project import warm_command
from tests.support.warm_python import warm_python

ON_SLURM = "executor: slurm\njobs: 10\n"


@pytest.fixture
def config(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    project.scan("2020-06-01T12:00")
    return project.configure().config


def write_profile(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def test_a_quiet_run_publishes_also_with_a_home_that_is_read_only(project, config, monkeypatch):
    monkeypatch.setenv("HOME", "/dev/null/home")
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    said = cli("run", config, "--until", "clutter", "--", "--quiet")
    assert "Ran 1 job in" in said and "jobs done" not in said
    assert project.open("clutter", time="2020-06-01T12:00")["sweep_0"]["DBZH"].count()


def test_a_job_without_its_seal_fails_the_run_whatever_snakemake_says(project, config, monkeypatch):
    lines = ["Finished jobid: 1 (Rule: clutter)", "2 of 2 steps (100%) done", *["Alas"] * 18]
    monkeypatch.setattr(Snakemake, "run", lambda *_: (0, lines))
    assert cli("run", config, "--until", "clutter", status=1).count("Alas") == 1
    assert not (project.output / "results").exists()


def test_a_graph_is_alone_on_stdout(config):
    result = warm_command("run", config, "--until", "surface", "--", "--rulegraph")
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith("digraph") and result.stdout.rstrip().endswith("}")
    assert "Time step" in result.stderr


def test_paths_count_from_the_users_folder(project, config, monkeypatch):
    monkeypatch.setattr("sys.executable", warm_python())
    project.run("clutter")
    layer = next(Path().glob("output/cache/clutter/**/*.h5"))
    options = "--forcerun", layer, "--report-after-run", "--report", "all.html"
    assert "Ran 1 job in" in cli("run", config, "--until", "clutter", "--", *options)
    assert (project.folder / "all.html").exists()


@pytest.mark.parametrize(
    ("file", "profile", "options", "variable"),
    [
        ("site/profile.yaml", "site", [], None),
        ("site/config.v8+.yaml", "site/", [], None),
        ("site/mine.yaml", "site/mine.yaml", [], None),
        ("settings/snakemake/named/profile.yaml", "named", [], None),
        ("site/config.yaml", None, ["--profile=site"], None),
        ("site/config.yaml", None, [], "site"),
        ("profiles/default/profile.yaml", None, [], None),
        ("unused/profile.yaml", None, ["-eslurm", "-j5"], None),
    ],
)
def test_each_way_to_a_cluster_is_known(tmp_path, monkeypatch, file, profile, options, variable):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "settings"))
    if variable:
        monkeypatch.setenv("SNAKEMAKE_PROFILE", variable)
    write_profile(tmp_path / file, ON_SLURM)
    assert Snakemake(1, profile, options).is_on_cluster
    assert not Snakemake(1, profile, [*options, "-np"]).is_on_cluster
    assert not Snakemake(1, profile, [*options, "--executor", "local"]).is_on_cluster


def test_the_lock_knows_of_a_profile_in_the_environment(project, config, monkeypatch):
    write_profile(project.folder / "site/profile.yaml", ON_SLURM)
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "site")
    monkeypatch.setattr("shutil.which", lambda name: name if name == "sbatch" else None)
    marks = []

    def note_the_lock(self, output, *_):
        marks.append(json.loads((output / "run.lock").read_text())["cluster"])
        return 1, []

    monkeypatch.setattr(Snakemake, "run", note_the_lock)
    for options in ([], ["--profile", "none"]):
        cli("run", config, "--until", "clutter", *options, status=1)
    assert marks == [True, False]


def test_a_local_profile_gets_cores_and_keeps_its_own(tmp_path):
    write_profile(silent := tmp_path / "silent.yaml", "retries: 1\n")
    write_profile(three := tmp_path / "three.yaml", "cores: 3\n")
    assert Snakemake(2, str(silent), [], False).placement[-2:] == ["--cores", "2"]
    assert Snakemake(2, str(three), [], True).placement[-2:] == ["--cores", "2"]
    write_profile(many := tmp_path / "many.yaml", "jobs: 30\n")
    assert Snakemake(2, str(many), [], True).placement[2:] == ["--jobs", "2", "--cores", "2"]
    assert "--cores" not in Snakemake(2, str(three), [], False).placement


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--profile", "absent"], "there is no profile 'absent'"),
        (["--profile", "broken"], "Couldn't parse config file"),
        (["--profile", "slurm"], "there is no sbatch here"),
        (["--", "--no-such"], "unrecognized arguments: --no-such"),
        (["--", "--set-threads", "many"], "see snakemake --help"),
        (["--", "-d", "elsewhere"], "--directory cannot be used: name the output folder with"),
        (["--", "--config", "timestep=1h"], "put the setting in the config"),
        (["--", "--immediate-submit"], "must wait for the jobs"),
    ],
)
def test_a_wrong_option_gets_one_line_before_any_work(
    project, config, monkeypatch, options, message
):
    write_profile(project.folder / "broken/profile.yaml", "jobs: [")
    monkeypatch.setattr("shutil.which", lambda _: None)
    said = cli("run", config, *options, status=2)
    assert message in said and said.count("\n") == 1
    assert not project.output.exists()


def test_a_log_file_gets_a_line_each_minute_and_at_half_way(monkeypatch, capsys):
    clock_s = [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock_s[0])
    with progress.shown_progress() as show:
        for done in range(1, 101):
            clock_s[0] += 70 if done == 30 else 1
            show(done, 100)
    shown = re.findall(r"(\d+) of 100 jobs done\n", capsys.readouterr().out)
    assert shown == ["30", "50"]
