"""What keeps a method's imports small, and its compiled code current."""

import ast
import inspect
import pkgutil
from functools import cache
from importlib import import_module

import pytest

import rainmill.methods
from rainmill.config.sections import GRID_SECTIONS, RADAR_SECTIONS


@cache
def imported_by(module):
    nodes = ast.walk(ast.parse(inspect.getsource(import_module(module))))
    named = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    ours = {name for name in named if name.startswith("rainmill.methods.")}
    return ours.union(*map(imported_by, ours))


@pytest.mark.parametrize(
    ("stage", "method", "builds_on"),
    [
        ("clutter", "single_pol", set()),
        ("clutter", "fuzzy", {"single_pol"}),
        ("clutter", "gradients", set()),
        ("clutter", "static_map", set()),
        ("attenuation", "auto", {"kdp", "kraemer"}),
        ("attenuation", "kdp", set()),
        ("attenuation", "zphi", {"kdp"}),
        ("attenuation", "kraemer", set()),
        ("alignment", "fixed", set()),
        ("calibration", "sun", {"offset"}),
        ("surface", "pseudo_cappi", set()),
        ("accumulation", "none", set()),
    ],
)
def test_a_method_imports_only_the_siblings_that_it_builds_on(stage, method, builds_on):
    places = (RADAR_SECTIONS | GRID_SECTIONS)[stage].methods.built_in
    modules = {name: place.partition(":")[0] for name, place in places.items()}
    loaded = {modules[method], *imported_by(modules[method])}
    assert {name for name in modules if modules[name] in loaded} == {method, *builds_on}


def test_a_kernel_calls_no_kernel_of_another_module():
    """numba's cache would not notice an edit of that one."""
    calls = set()
    for about in pkgutil.walk_packages(rainmill.methods.__path__, "rainmill.methods."):
        names = vars(import_module(about.name))
        kernels = {
            name: value.py_func for name, value in names.items() if hasattr(value, "py_func")
        }
        for caller in kernels.values():
            called = kernels.keys() & set(caller.__code__.co_names)
            calls |= {(caller.__module__, kernels[name].__module__) for name in called}
    assert calls
    assert not [(caller, called) for caller, called in calls if caller != called]
