"""Finds the code that a config names, imports it, and says which of it counts in a key."""

import site
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from rainmill.model.errors import InputError
from rainmill.moved import new_homes
from rainmill.store.code_key import key_of, package_sources, reached
from rainmill.store.statements import digest


class UserCode:
    """One module, with the local modules that it imports.

    Those beside the config are imported from their source, and are in `sys.modules` only while
    they run. So neither stale bytecode nor a module of the same name can stand in for them.
    """

    def __init__(self, place: str, function: str, project: Path) -> None:
        """`place` is `file.py` or `package.module`."""
        self._name, folder, self._is_beside = _located(place, project)
        self._sources = _Sources(folder, self._name.partition(".")[0])
        self._reference = f"{self._name}:{function}"
        if self._name not in self._sources:
            raise InputError(f"there is no source of {place} in {folder}; mend its name")
        modules = reached([self._reference], self._sources)
        self.files = {m: self._sources[m] for m in modules if m not in self._sources.ours}
        self.stamp = digest({str(path): path.read_bytes().hex() for path in self.files.values()})
        self._imported: dict[str, ModuleType] = {}

    def key(self, *others: str) -> str:
        return key_of([self._reference, *others], self._sources)

    def module(self) -> ModuleType:
        with self.active():
            return import_module(self._name)

    @contextmanager
    def active(self) -> Iterator[None]:
        if not self._is_beside:
            yield
            return
        hidden = self._take_modules()
        sys.modules.update(self._imported)
        sys.meta_path.insert(0, self)
        sys.path.append(str(self._sources.folder))  # for folders without an __init__.py
        try:
            yield
        finally:
            sys.path.remove(str(self._sources.folder))
            sys.meta_path.remove(self)
            self._imported = self._take_modules()
            sys.modules.update(hidden)

    def find_spec(self, name: str, path: Sequence[str] | None, _: Any = None) -> ModuleSpec | None:
        if name in self._sources.ours or name not in self._sources:
            return None
        self.files.setdefault(name, self._sources[name])
        if spec := PathFinder.find_spec(name, path or [str(self._sources.folder)]):
            spec.loader = _FromSource(name, str(self._sources[name]))
        return spec

    def _take_modules(self) -> dict[str, ModuleType]:
        parts = (name.split(".") for name in self.files)
        names = {".".join(name[: count + 1]) for name in parts for count in range(len(name))}
        return {name: sys.modules.pop(name) for name in names if name in sys.modules}


class _FromSource(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _Sources(dict[str, Path]):
    """rainmill's modules, and those in a folder. Among installed packages, only one counts."""

    def __init__(self, folder: Path, package: str) -> None:
        super().__init__(package_sources())
        moved = new_homes().items()
        self |= {old: self.get(old) or self[homes[0]] for old, homes in moved if self.get(homes[0])}
        self.folder, self.ours = folder, set(self)
        self._only = package if folder in _installed() else None

    def __contains__(self, module: Any) -> bool:
        if not super().__contains__(module) and self._only in (None, module.partition(".")[0]):
            start = self.folder.joinpath(*module.split("."))
            for path in (start.with_suffix(".py"), start / "__init__.py") if module else ():
                self |= {module: path} if path.is_file() else {}
        return super().__contains__(module)


def _located(place: str, project: Path) -> tuple[str, Path, bool]:
    """The module's name, the folder that it is imported from, and whether that is the config's."""
    if place.endswith(".py"):
        if not (path := project / Path(place).expanduser()).is_file():
            raise InputError(f"there is no file {path}; give its path from the config's folder")
        if "." in path.stem:
            raise InputError(f"Python cannot import {path.name}; take the dots out of its name")
        folder, names = path.parent, [path.stem]
        while (folder / "__init__.py").is_file():  # so that its relative imports work
            folder, names = folder.parent, [folder.name, *names]
        return ".".join(names), folder, True
    if not all(part.isidentifier() for part in place.split(".")):
        raise InputError(f"'{place}' is no module; write file.py:function or module:function")
    package = place.partition(".")[0]
    if package != "rainmill" and place in _Sources(project, package):
        return place, project, True
    if not (spec := find_spec(package)):
        raise InputError(f"there is no module {package}; install it, or put it beside the config")
    first = next(iter(spec.submodule_search_locations or ()), spec.origin)
    return place, Path(str(first)).parent, False


@cache
def _installed() -> set[Path]:
    folders = *site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")
    return set(map(Path, folders))
