"""Keeps the import paths of earlier releases working. `moved.txt` says where each module went."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from types import CodeType, ModuleType
from typing import Any


@cache
def new_homes() -> dict[str, list[str]]:
    """For each old module, those that hold its names now."""
    lines = Path(__file__).with_suffix(".txt").read_text(encoding="utf-8").splitlines()
    rows = ([f"rainmill.{name}" for name in line.split()] for line in lines if line[0] != "#")
    return {old: homes for old, *homes in rows}


class MovedModules:
    """A module that moved whole is the same object under both names."""

    def find_spec(self, name: str, path: Sequence[str] | None, _: Any = None) -> ModuleSpec | None:
        if not name.startswith("rainmill.") or name not in new_homes():
            return None
        if (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _Remainder(name, spec.origin)
            return spec
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if len(homes := new_homes()[module.__name__]) == 1:
            sys.modules[module.__name__] = import_module(homes[0])
        else:
            vars(module)["__getattr__"] = partial(_moved_name, module.__name__)

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        spec: Any = find_spec(new_homes()[name][0])
        return spec.loader.get_code(spec.name)  # type: ignore[no-any-return]


class _Remainder(SourceFileLoader):
    """Loads a module or package that is still there, but has lost names to others."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_moved_name, module.__name__)


def _moved_name(old: str, name: str) -> Any:
    homes = map(resolve_name, new_homes()[old])
    if name == "__all__":
        found = [sys.modules[old], *homes]
        return [word for module in found for word in vars(module) if word[0] != "_"]
    is_package = "__path__" in vars(sys.modules[old])
    if not (name.startswith("__") or (is_package and find_spec(f"{old}.{name}"))):
        for home in homes:
            with suppress(AttributeError):
                return getattr(home, name)
    raise AttributeError(f"module {old!r} has no attribute {name!r}")
