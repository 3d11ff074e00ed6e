"""A hash of the code that a module runs: its syntax tree, and those of all it imports from us.

Comments, docstrings, layout, file times and the Python version do not change it.
A template counts as part of the module that it is named after.
"""

import ast
import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path

PACKAGE_FOLDER = Path(__file__).resolve().parents[1]
PARSED = "cache/code.json"

Import = tuple[int, str | None, str | None]
"""The number of leading dots, the module, and the name taken from it."""
_parsed: dict[str, tuple[str, list[Import]]] = {}
"""By the hash of a file's bytes: that of its tree, and its imports."""


def digest(content: object, length: int = 12) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:length]


def code_key(module: str, package_folder: Path = PACKAGE_FOLDER) -> str:
    trees: dict[str, object] = {}
    sources, templates = _package_files(package_folder)
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in trees and name in sources:
            trees[name], imports = _parse(package_folder.parent / sources[name])
            waiting += (_resolved(own, name, sources) for own in imports)
            for path in templates[name]:
                trees[path.name] = path.read_text(encoding="utf-8")
    return digest(trees)


def parsed_text() -> str:
    """What the planner has parsed. Parsing it again would be half of a small job's time."""
    return json.dumps(_parsed, sort_keys=True)


def recall_parsed(path: Path) -> None:
    with suppress(OSError, ValueError):
        _parsed.update(json.loads(path.read_bytes()))


def _parse(path: Path) -> tuple[str, list[Import]]:
    source = path.read_bytes()
    if (key := hashlib.sha256(source).hexdigest()) not in _parsed:
        tree = ast.parse(source, path)
        _parsed[key] = digest(_plain(tree), 32), list(_imports(tree))
    return _parsed[key]


def _package_files(package_folder: Path) -> tuple[dict[str, str], dict[str, list[Path]]]:
    """Each module's file, and its templates. One listing is far quicker than a look-up each."""
    sources, templates = {}, defaultdict(list)
    for folder, subfolders, names in os.walk(package_folder):
        subfolders[:] = set(subfolders) - {"__pycache__"}
        package = Path(folder).relative_to(package_folder.parent).parts
        for name in names:
            stem, _, suffixes = name.partition(".")
            module = ".".join(package if stem == "__init__" else (*package, stem))
            if suffixes == "py":
                sources[module] = "/".join((*package, name))
            elif suffixes.endswith(".j2"):
                templates[module].append(Path(folder, name))
    return sources, templates


def _imports(tree: ast.AST) -> Iterator[Import]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((node.level, node.module, alias.name) for alias in node.names)


def _resolved(imported: Import, importer: str, modules: Container[str]) -> str:
    level, module, name = imported
    origin = ".".join([*(importer.split(".")[:-level] if level else []), *filter(None, [module])])
    return f"{origin}.{name}" if f"{origin}.{name}" in modules else origin


def _plain(node: object) -> object:
    """Nested lists. Empty fields are left out, since each Python version adds some."""
    if isinstance(node, ast.Constant):
        return repr(node.value) if not isinstance(node.value, str) else [node.value]
    if isinstance(node, ast.JoinedStr):  # some versions add empty texts to an f-string
        return ["JoinedStr", [part for part in map(_plain, node.values) if part != [""]]]
    if isinstance(node, ast.AST):
        fields = ((name, _plain(value)) for name, value in ast.iter_fields(node))
        return [
            type(node).__name__,
            {name: value for name, value in fields if value not in (None, [])},
        ]
    if isinstance(node, list):
        return [_plain(item) for item in node if not _is_docstring(item)]
    return node


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
