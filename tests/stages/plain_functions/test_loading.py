"""How a config finds a function, checks its settings, and knows when it has changed."""

import json
import os
import textwrap
from collections import Counter
from contextlib import chdir

import numpy as np
import pytest

from rainmill.config.config import Config
from rainmill.model.errors import InputError
from rainmill.run.execute import execute

NOON = "2020-06-01T12:00"
MINE = """\
from tools import above


def strong(sweep, limit_dbz: float = 40):
    return above(sweep, limit_dbz)


def weak(sweep):
    return sweep["DBZH"] < 1
"""
TOOLS = "def above(sweep, limit):\n    return sweep['DBZH'] > limit + 0\n"


def chosen(project, source, **clutter):
    (project.folder / "mine.py").write_text(textwrap.dedent(source))
    project.configure(clutter={"method": "mine.py:f"} | clutter)
    return Config(project.config).radar_settings("main", "a", 0).sections["clutter"]


@pytest.fixture
def study(project):
    (project.folder / "mine.py").write_text(MINE)
    (project.folder / "tools.py").write_text(TOOLS)
    project.scan(NOON, 45.0)
    variants = {name: {"clutter": {"method": f"mine.py:{name}"}} for name in ("strong", "weak")}
    project.run("accumulation", variants=variants, timestep="5min", attenuation={"method": "none"})
    return project


def edit(path, old, new):
    """Within the same second and size, where Python would trust its bytecode."""
    before = path.stat()
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(
    ("name", "old", "new"), [("mine.py", "= 40", "= 50"), ("tools.py", "+ 0", "+ 9")]
)
def test_editing_a_method_or_what_it_imports_reruns_only_its_variant(study, name, old, new):
    def is_removed():
        return np.isnan(study.open("clutter", variant="strong", time=NOON)["sweep_0/DBZH"]).all()

    assert is_removed()
    edit(study.folder / name, old, new)
    pending = study.plan().pending("accumulation")
    assert Counter(job.stage for job in pending) == dict.fromkeys(
        ("clutter", "surface", "composite", "accumulation"), 1
    )
    assert "strong" in pending[0].name
    study.run("accumulation")
    assert not is_removed()


def test_unused_methods_and_comments_rerun_nothing(study):
    names = set(study.plan().graph.jobs)
    unused = "import math\n\nSCALE = 2\n\n\ndef unused(sweep):\n    return math.pi * SCALE\n"
    for addition in (unused, unused.replace("pi", "e").replace("2", "3")):
        commented = MINE.replace("(sweep):\n", '(sweep):\n    """Why."""  # and how\n')
        (study.folder / "mine.py").write_text(commented + addition)
        (study.folder / "tools.py").write_text(TOOLS + addition)
        assert set(study.plan().graph.jobs) == names


def test_a_job_refuses_a_method_that_changed_after_the_plan(project):
    project.scan(NOON)
    chosen(project, "def f(sweep):\n    return sweep['DBZH'] > 1\n")
    plan = project.plan(timestep="5min")
    plan.write()
    edit(project.folder / "mine.py", "1", "2")
    with chdir(project.output), pytest.raises(InputError, match="changed since this run began"):
        execute(plan.pending("clutter")[0].load())


def test_a_file_among_the_settings_is_found_beside_the_config_and_is_part_of_the_key(project):
    np.save(project.folder / "mask.npy", np.eye(360, 20) > 0)
    source = "import numpy, pathlib\ndef f(sweep, mask: pathlib.Path):\n    return numpy.load(mask)"
    project.scan(NOON)
    chosen(project, source, mask="mask.npy")
    project.run("surface", timestep="5min")
    assert np.isnan(project.open("clutter", time=NOON)["sweep_0/DBZH"]).sum() == 20
    np.save(project.folder / "mask.npy", np.eye(360, 20, 1) > 0)
    assert project.plan().pending("clutter")
    with pytest.raises(InputError, match=r"clutter\.mask: there is no file other\.npy"):
        chosen(project, source, mask="other.npy")


def test_a_package_offers_a_method_by_its_path_and_by_an_entry_point(project, monkeypatch):
    site = project.folder / "site"
    (site / "filters_of_ours").mkdir(parents=True)
    (site / "filters_of_ours/__init__.py").write_text("from .simple import strong\n")
    (site / "filters_of_ours/simple.py").write_text("def strong(sweep):\n    return sweep.DBZH > 9")
    (about := site / "filters_of_ours-1.0.dist-info").mkdir()
    (about / "METADATA").write_text("Name: filters-of-ours\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[rainmill.clutter]\nstrong = filters_of_ours:strong\n")
    monkeypatch.syspath_prepend(site)
    project.scan(NOON)
    variants = {"by-path": {"clutter": {"method": "filters_of_ours.simple:strong"}}}
    plan = project.run("surface", clutter={"method": "strong"}, variants=variants, timestep="5min")
    for variant in ("main", "by-path"):
        assert np.isnan(project.open("clutter", variant=variant, time=NOON)["sweep_0/DBZH"]).all()
    job = next(job for job in plan.graph.jobs.values() if job.stage == "clutter").load()
    assert json.dumps(job.methods).startswith('{"clutter strong": "')
    edit(site / "filters_of_ours/simple.py", "9", "8")
    assert len(project.plan().pending("clutter")) == 2
    with pytest.raises(InputError, match="did you mean 'strong'"):
        project.plan(clutter={"method": "strnog"})


def test_files_of_the_same_name_in_two_folders_stay_apart(project):
    for folder, limit in (("low", 1), ("high", 99)):
        (project.folder / folder).mkdir()
        source = "def f(sweep):\n    import limit\n    return sweep['DBZH'] > limit.DBZ\n"
        (project.folder / folder / "mine.py").write_text(source)
        (project.folder / folder / "limit.py").write_text(f"DBZ = {limit}\n")
    project.scan(NOON)
    variants = {name: {"clutter": {"method": f"{name}/mine.py:f"}} for name in ("low", "high")}
    project.run("surface", variants=variants, timestep="5min")
    trees = (project.open("clutter", variant=name, time=NOON) for name in variants)
    assert [np.isnan(tree["sweep_0/DBZH"]).mean() for tree in trees] == [1, 0]


def test_settings_get_the_types_of_their_annotations_or_defaults(project):
    source = """
        from __future__ import annotations
        import math
        from typing import Literal
        def f(sweep: Unknown, a: int, b=1, c=False, d=None, e: Literal[3, 5] = 3, name="x",
              limits: tuple[float, float] = None, top=math.inf, how=max, **others): ...
    """
    given = {"a": "7", "b": "1.5", "c": "true", "d": [1, "y"], "e": "5", "name": "08"}
    choice = chosen(project, source, **given).alone()
    expected = {"a": 7, "b": 1.5, "c": True, "d": [1, "y"], "e": 5, "name": "08"}
    expected |= {"limits": None, "top": np.inf, "method": "mine.py:f"}
    assert dict(choice) == expected
    assert dict(choice.model_validate(json.loads(json.dumps(dict(choice))))) == expected


@pytest.mark.parametrize(
    ("source", "settings", "said"),
    [
        ("def f(sweep, a: int = 1): ...", {"a": "1.5"}, r"line \d+: clutter\.a: .*integer"),
        ("def f(sweep, a: float = 2): ...", {"a": "true"}, r"clutter\.a: .*number"),
        ("def f(sweep, a: int): ...", {}, r"clutter\.a: this is required"),
        ("def f(sweep, limit=1): ...", {"limti": 2}, "did you mean 'limit'"),
        ("def f(): ...", {}, "must take sweep first"),
        ("def f(sweep, holes=1): ...", {}, "rename that argument"),
        ("import numpy\ndef f(sweep, a: numpy.ndarray): ...", {}, "cannot give its argument a"),
        ("def ff(sweep): ...", {}, "has no function 'f'; did you mean 'ff'"),
        ("\ndef f(sweep)", {}, r"cannot be imported: mine\.py, line 2: SyntaxError"),
        ("import no_such\ndef f(sweep): ...", {}, r"mine\.py, line 1: ModuleNotFoundError"),
        ("", {"method": "other.py:f"}, r"there is no file .*other\.py"),
        ("", {"method": "mine.py"}, r"like mine\.py:f"),
        ("", {"method": "no_such.module:f"}, "there is no module no_such"),
    ],
)
def test_a_mistake_is_named_before_any_work(project, source, settings, said):
    with pytest.raises(InputError, match=said):
        chosen(project, source, **settings)
