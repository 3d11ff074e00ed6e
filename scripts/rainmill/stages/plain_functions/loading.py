"""From a name under `method:` to the plain function that it stands for."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from importlib import metadata
from pathlib import Path
from typing import Any

from rainmill.model.errors import InputError, suggestion
from rainmill.stages.plain_functions.function import PlainFunction, described
from rainmill.stages.plain_functions.user_code import UserCode

Loaded = tuple[PlainFunction, Callable[[str], str]]
"""With the key of its code and of an adapter's."""
_loaded: dict[tuple[object, ...], Loaded] = {}
_at_hand: dict[str, Callable[..., Any]] = {}


@contextmanager
def naming_functions() -> Iterator[Callable[[Callable[..., Any]], str]]:
    """For functions without a file, as in a notebook. Their names can be loaded in this block."""

    def name_of(function: Callable[..., Any]) -> str:
        name = f"{getattr(function, '__module__', '')}:{getattr(function, '__name__', 'function')}"
        while _at_hand.setdefault(name, function) is not function:
            name += "_"
        return name

    try:
        yield name_of
    finally:
        _at_hand.clear()


def entry_points_of(table: str) -> dict[str, str]:
    return {point.name: point.value for point in metadata.entry_points(group=f"rainmill.{table}")}


def load(table: str, name: str, reference: str, project: Path) -> Loaded:
    """It is imported anew when one of its files has changed."""
    if function := _at_hand.get(name):  # no job is stored for it, so it needs no key
        unkeyed = PlainFunction(name, function, project), str
        return _loaded.setdefault((table, name, project, id(function)), unkeyed)
    place, _, attribute = (part.strip() for part in reference.rpartition(":"))
    try:
        code = UserCode(place, attribute, project)
    except SyntaxError as error:
        raise InputError(f"{name} cannot be imported: {described(error, ())}") from None
    if (key := (table, name, project, code.stamp)) not in _loaded:
        _loaded[key] = (
            PlainFunction(name, _function(code, name, attribute), project, code),
            code.key,
        )
    return _loaded[key]


def _function(code: UserCode, name: str, attribute: str) -> Any:
    try:
        with redirect_stdout(sys.stderr):  # `status --json` writes there
            module = code.module()
    except (Exception, SystemExit) as error:
        problem = described(error, code.files.values())
        raise InputError(f"{name} cannot be imported: {problem}") from None
    if not callable(function := getattr(module, attribute, None)):
        known = [
            k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        remedy = suggestion(attribute, known) if known else "define it there"
        raise InputError(f"{module.__file__} has no function '{attribute}'; {remedy}")
    return function
