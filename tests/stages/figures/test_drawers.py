import contextlib
from dataclasses import replace
from pkgutil import resolve_name

import pytest

from rainmill.model.errors import InputError
from rainmill.report.captions import FIGURES
from rainmill.stages.chain import CHAIN
from rainmill.stages.figures.figures import DRAWERS
from rainmill.store.code_key import package_sources, reached


def test_every_kind_of_figure_has_a_drawer():
    assert [n for n, kind in FIGURES.items() if n not in resolve_name(DRAWERS[kind.reads])] == []


def test_a_charts_code_counts_only_for_the_figures_of_its_family():
    sources = package_sources()
    roots = {"stage": CHAIN["figures"].code} | {name: [to] for name, to in DRAWERS.items()}
    chart = "rainmill.report.charts.rain_maps"
    assert [name for name in roots if chart in reached(roots[name], sources)] == ["maps"]


def test_a_figure_is_not_drawn_by_other_code_than_was_planned(project):
    project.scans("2020-06-01T12:00", 2)
    (planned,) = (
        job.load()
        for job in project.plan(report={"figures": ["rain"]}).graph.jobs.values()
        if job.stage == "figures"
    )
    job = replace(planned, settings=planned.settings | {"drawing_code": "older"})
    with contextlib.chdir(project.folder), pytest.raises(InputError, match="code changed"):
        CHAIN["figures"].run(job)
