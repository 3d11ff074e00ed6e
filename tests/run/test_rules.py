"""The rules agree with the stages' declarations, and serve conda and other workflows."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml
from snakemake.api import SnakemakeApi
from snakemake.settings.types import (
    ConfigSettings,
    DeploymentMethod,
    DeploymentSettings,
    ResourceSettings,
)

from rainmill.config.config import Config
from rainmill.model.errors import InputError
from rainmill.run import batches
from rainmill.run.as_module import module_config
from rainmill.run.job_command import search_path_of_planner
from rainmill.stages.chain import CHAIN
from rainmill.stages.declaration import ANY_BEFORE
from rainmill.stages.overview import LAYERS, stages_read_by
from tests.support.project import CHECKOUT, Project, warm_command

MAIN_STAGES = [
    *("noise", "clutter", "blockage", "radome", "calibration", "attenuation", "vpr", "surface"),
    *("composite", "accumulation", "adjustment", "sums", "pairs", "evaluation"),
    *("figures", "report"),
]
OTHER_WORKFLOW = """
rule all:
    input:
        "mine/scores.csv",
        "mine/total.txt",

module rain:
    snakefile:
        "SNAKEFILE"
    config:
        config

use rule * from rain as rain_*

use rule evaluation from rain as rain_evaluation with:
    priority: 5

rule scores:
    input:
        "study/output/results/scores.csv",
    output:
        "mine/scores.csv",
    shell:
        "cp {input} {output}"

rule total:
    input:
        f"{rain.RESULTS}/A_MAP",
    output:
        "mine/total.txt",
    run:
        Path(output[0]).write_text(f"{config['colour']} {Path(input[0]).stat().st_size}")
"""


@contextmanager
def parsed(folder, batch=None, checkout=CHECKOUT, methods=()):
    with SnakemakeApi() as api:
        yield api.workflow(
            resource_settings=ResourceSettings(cores=1),
            config_settings=ConfigSettings(config={"planned_batch": batch} if batch else {}),
            deployment_settings=DeploymentSettings(deployment_method=set(methods)),
            snakefile=checkout / "Snakefile",
            workdir=folder,
        )._workflow


@pytest.fixture(autouse=True)
def keeps_the_search_path(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])


def batch_of(project, until):
    project.scan("2020-06-01T12:00")
    plan = project.plan()
    plan.write()
    return batches.write_batch(plan, plan.pending(until)), plan.pending(until)[-1]


def test_the_rules_name_what_their_stages_read_and_snakemake_finds_no_fault(tmp_path):
    with parsed(tmp_path) as workflow:
        rules = {rule.name: rule for rule in workflow.rules}
        assert not workflow.lint()
    assert rules.keys() - set(CHAIN) == {"all", "stage", "radar_stage", "animation", "publish"}
    newer_layers = set(LAYERS) - set(MAIN_STAGES)
    for name, stage in CHAIN.items():
        named, read = set(rules[name].input.keys()), set(stages_read_by(name))
        assert named <= read, name
        if name in MAIN_STAGES and ANY_BEFORE not in stage.reads:
            assert named >= read - newer_layers, name
        assert [path[path.index("}") + 1 :] for path in rules[name].output] == [*stage.files]
        assert rules[name].docstring.endswith("."), name


def test_a_new_polar_stage_takes_one_rule_and_the_later_ones_wait_for_it(project, capsys):
    batch, surface = batch_of(project, "surface")
    content = json.loads((project.output / batch).read_text())
    content["stages"]["rough"] = content["stages"]["clutter"]
    job = SimpleNamespace(job=surface.name.split("/", 2)[2])
    content["jobs"][job.job]["inputs"].append(layer := "cache/rough/plain-1/a/2020-06-01-2.h5")
    (project.output / batch).write_text(json.dumps(content))
    with pytest.raises(SystemExit, match="2"), parsed(project.output, batch):
        pass
    assert "the stage rough has no rule; add one to rules/" in capsys.readouterr().err

    shutil.copytree(CHECKOUT / "rules", project.folder / "rules")
    shutil.copy(CHECKOUT / "Snakefile", project.folder)
    text = (project.folder / "rules/radar.smk").read_text()
    noise = next(part for part in text.split("\n\n\n") if " as noise " in part)
    (project.folder / "rules/radar.smk").write_text(f"{text}\n{noise.replace('noise', 'rough')}\n")
    with parsed(project.output, batch, project.folder) as workflow:
        inputs = workflow.get_rule("surface").expand_input(vars(job))[0]
        assert workflow.get_rule("rough").is_producer(layer)
    assert list(inputs.files) == [layer]
    assert [path.split("/")[1] for path in inputs.clutter] == ["clutter"]
    layers = [path for path in surface.inputs if path.endswith(".h5")]
    assert sorted(inputs) == sorted([*layers, layer, f"{surface.name}.job.json"])


def test_with_conda_a_job_takes_that_python_with_the_pins_and_this_rainmill_alone(project):
    batch, job = batch_of(project, "clutter")
    with parsed(project.output, batch, methods=[DeploymentMethod.CONDA]) as workflow:
        rule = workflow.get_rule("clutter")
        line = f"{rule.params.command(None, None)} {job.name}.job.json"
    environment = yaml.safe_load(Path(rule.conda_env).read_text())
    pins = (CHECKOUT / "envs/requirements.txt").read_text().splitlines()
    assert environment["dependencies"][-1] == {"pip": pins}

    python = project.folder / "env/bin/python"
    python.parent.mkdir(parents=True)
    python.write_text('#!/bin/sh\necho "$PYTHONPATH"\n')
    python.chmod(0o755)
    variables = {"CONDA_PREFIX": str(python.parents[1])}
    first = (
        subprocess.check_output(line, shell=True, env=variables, text=True).strip().split(":")[0]
    )
    assert (Path(first) / "rainmill").resolve() == (CHECKOUT / "scripts/rainmill").resolve()
    assert not (Path(first) / "numpy").exists()


def test_jobs_search_the_folders_in_which_the_planner_found_modules(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", "relative")
    for folder in ("used", "unused"):
        (tmp_path / folder).mkdir()
        monkeypatch.syspath_prepend(tmp_path / folder)
    (tmp_path / "used/methods_of_mine.py").touch()
    __import__("methods_of_mine")
    found = [Path(folder) for folder in search_path_of_planner()]
    assert [path.name for path in found if path.parent == tmp_path] == ["relative", "used"]


def test_a_jobs_message_is_the_last_line_of_its_log_whatever_it_has_printed(project):
    _, job = batch_of(project, "clutter")
    script = (
        "import rainmill.run.execute as job\n"
        "def fail(_): print('so far'); raise job.InputError('it is wrong;\\nmend it')\n"
        "job.execute = fail; job.main()"
    )
    arguments = [sys.executable, "-c", script, project.output / f"{job.name}.job.json"]
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    variables["PYTHONPATH"] = str(CHECKOUT / "scripts")
    result = subprocess.run(
        arguments, env=variables, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert (result.returncode, result.stdout) == (1, "so far\nit is wrong; mend it\n")


def test_another_workflow_waits_for_fresh_results_and_writes_into_its_own_folder(tmp_path):
    study = Project(tmp_path / "study")
    study.scans("2020-06-01T12:00", 2, step="30min")
    gauges = study.gauges("g.csv", {"g1": (5, 0), "g2": (-5, 3)}, {"2020-06-01T13:00": [3, 4]})
    settings = {"gauges": {"g": gauges | {"duration": "1h"}}, "report": {"figures": []}}
    plan = study.run("report", **settings, evaluation={"min_pairs": 3})
    outdated = study.table()
    study.configure(evaluation={"min_pairs": 2}, colour="blue")
    rain = next(name for name in plan.index["sources"] if name.endswith(".nc"))
    text = OTHER_WORKFLOW.replace("SNAKEFILE", str(CHECKOUT / "Snakefile"))
    (tmp_path / "Snakefile").write_text(text.replace("A_MAP", rain))

    options = "--configfile", "study/config.yaml", "--cores", 1
    result = warm_command(*options, module="snakemake", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "left to your workflow: colour" in result.stderr
    assert "rain_evaluation" in result.stderr and "rain_clutter" not in result.stderr
    assert pd.read_csv(tmp_path / "mine/scores.csv").equals(study.table())
    assert not study.table().equals(outdated)
    size = (study.output / "results" / rain).stat().st_size
    assert (tmp_path / "mine/total.txt").read_text() == f"blue {size}"
    assert {path.name for path in tmp_path.iterdir()} == {
        ".snakemake",
        "Snakefile",
        "mine",
        "study",
    }
    assert "Nothing to be done" in warm_command(*options, module="snakemake", cwd=tmp_path).stderr
    plan = study.plan(colour=None)
    assert not plan.pending() and plan.is_published()


def test_a_modules_config_may_be_a_section_and_keeps_its_spelling_lines_and_folder(tmp_path):
    def read(text, **changes):
        path.write_text(text)
        return module_config(workflow, yaml.safe_load(text)["rain"] | changes)

    (path := tmp_path / "settings/all.yaml").parent.mkdir()
    workflow = SimpleNamespace(configfiles=[path], main_snakefile=tmp_path / "Snakefile")
    text = "period: mine\nrain:\n  radars: {no: {files: raw}}\n  timestep: 5min\n"
    config = read(text, timestep="10min")
    assert (list(config.radar_files), config.scope.timestep) == (["no"], 600)
    assert config.folder == path.parent
    with pytest.raises(InputError, match=r"all.yaml, line 5: atenuation: unknown key"):
        read(f"{text}  atenuation: {{method: none}}\n")

    workflow.configfiles = []
    given = {"radars": {"a": {"files": "raw"}}, "attenuation": {"max_pia_db": 4}}
    (tmp_path / "same.yaml").write_text(yaml.safe_dump(given))
    config, same = module_config(workflow, given), Config(tmp_path / "same.yaml")
    assert (config.key, config.folder) == (same.key, tmp_path)
