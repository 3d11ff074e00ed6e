"""A key is worked out from the source. Here it is held against what a job really calls."""

import ast
import contextlib
import sys
from functools import cache
from pathlib import Path

from rainmill.model.paths import PACKAGE_FOLDER
from rainmill.stages.chain import CHAIN
from rainmill.stages.overview import stages_read_by
from rainmill.store.code_key import package_sources, reached

# They load and check code, and take no part in a result.
_MACHINERY = ("moved.py", "declaration.py", "code_key.py", "statements.py")


@cache
def top_level_names(path):
    """By line."""
    body = (node for node in ast.parse(Path(path).read_bytes()).body if hasattr(node, "name"))
    return {n: node.name for node in body for n in range(node.lineno, node.end_lineno + 1)}


def calls_of(job):
    codes = set()
    sys.setprofile(lambda frame, *_: codes.add(frame.f_code))
    try:
        CHAIN[job.stage].run(job)
    finally:
        sys.setprofile(None)
    ours = (code for code in codes if code.co_filename.startswith(str(PACKAGE_FOLDER)))
    functions = (code for code in ours if "<" not in code.co_name and code.co_flags & 1)
    return {
        (code.co_filename, name)
        for code in functions
        if not code.co_filename.endswith(_MACHINERY)
        and (name := top_level_names(code.co_filename).get(list(code.co_lines())[-1][2]))
    }


def covered_by(job, sources):
    """Its own code and its methods', and how the layers that it reads are applied."""
    layers = (CHAIN[name] for name in stages_read_by(job.stage))
    roots = [
        *CHAIN[job.stage].code,
        *(r for s in layers if hasattr(s, "apply") for r in s.code[3:4]),
    ]
    for table, name in map(str.split, job.methods):
        roots.append(CHAIN[table].section.methods.built_in[name])
    return {
        (str(sources[module]), name)
        for module, statements in reached(roots, sources).items()
        for statement in statements
        for name in statement.binds
    }


def uncovered_calls(plan, until):
    sources, uncovered = package_sources(), {}
    plan.write()
    with contextlib.chdir(plan.output):
        for job in (planned.load() for planned in plan.up_to(until)):
            calls = calls_of(job)
            assert calls
            if missed := calls - covered_by(job, sources):
                uncovered[job.stage] = missed
    return uncovered


def test_every_function_that_a_job_calls_is_in_its_key(project):
    project.scans("2020-06-01T12:00", 12)
    places_km = {"a": (1, 2), "b": (-6, 3), "c": (7, -5), "d": (0, -9)}
    gauges = {
        "g": project.gauges("g.csv", places_km, {"2020-06-01T13:00": [3, 4, 5, 4]})
        | {"duration": "1h"}
    }
    assert uncovered_calls(project.plan(gauges=gauges), "diagnostics") == {}
