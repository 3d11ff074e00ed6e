"""Every public name of a release still exists, and takes the calls that it took."""

import inspect
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

from rainmill.moved import new_homes


def find(name):
    module, path = name.split(":")
    found = import_module(f"rainmill.{module}".rstrip("."))
    for part in path.split("."):
        is_field = part in getattr(found, "__annotations__", {}) and not hasattr(found, part)
        found = None if is_field else getattr(found, part)
    return getattr(found, "py_func", found)


def check_calls(found, released):
    if hasattr(found, "_fields"):  # a longer tuple no longer unpacks
        assert list(found._fields) == [word.rstrip("=") for word in released]
    now = {n: p for n, p in inspect.signature(found).parameters.items() if n not in ("self", "cls")}
    in_order = [word.rstrip("=") for word in released if word[0] != "*"]
    assert list(now)[: len(in_order)] == in_order
    assert {word[1:] for word in released if word[0] == "*"} <= now.keys()
    required = {n for n, p in now.items() if p.default is p.empty and "VAR" not in p.kind.name}
    assert required <= {word.lstrip("*") for word in released}


@pytest.mark.parametrize("listing", sorted(Path(__file__).parent.glob("names-*.txt")))
def test_every_released_name_takes_its_calls(listing):
    lines, broken = listing.read_text().splitlines(), []
    for name, *released in map(str.split, lines):
        try:
            found = find(name)
            if released:
                check_calls(found, released)
        except (ImportError, AttributeError, AssertionError):
            broken.append(name)
    assert len(lines) > 1000
    assert not broken


def test_a_module_that_moved_is_the_same_under_both_names():
    import rainmill.plan.config

    from rainmill.methods import kraemer

    assert kraemer is import_module("rainmill.methods.attenuation.kraemer")
    assert rainmill.plan.config.Config is import_module("rainmill.config.config").Config


def test_every_row_of_the_table_leads_somewhere_and_gives_all_its_names():
    for old, homes in new_homes().items():
        assert all(map(resolve_name, homes))
        names = {}
        exec(f"from {old} import *", names)
        assert len(names) > 1, old
