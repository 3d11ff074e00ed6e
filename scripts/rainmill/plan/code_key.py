"""A hash of the code that a module runs: its syntax tree, and those of all it imports from us.

Comments, docstrings, layout, file times and the Python version do not change it.
A template counts as part of the module that it is named after.
"""

import ast
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

PACKAGE_FOLDER = Path(__file__).resolve().parents[1]


def digest(content: object, length: int = 12) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:length]


def code_key(module: str, package_folder: Path = PACKAGE_FOLDER) -> str:
    trees: dict[str, object] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in trees and (path := _source(name, package_folder)):
            tree = ast.parse(path.read_bytes(), path)
            trees[name] = _plain(tree)
            waiting += _imports(tree, name, package_folder)
            for template in path.parent.glob(f"{path.stem}.*.j2"):
                trees[template.name] = template.read_text(encoding="utf-8")
    return digest(trees)


def _source(module: str, package_folder: Path) -> Path | None:
    package, *parts = module.split(".")
    if package != package_folder.name:
        return None
    base = package_folder.joinpath(*parts)
    candidates = [base / "__init__.py", *([base.with_suffix(".py")] if parts else [])]
    return next((path for path in candidates if path.is_file()), None)


def _imports(tree: ast.AST, module: str, package_folder: Path) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = module.split(".")[: -node.level] if node.level else []
            origin = ".".join([*parents, *filter(None, [node.module])])
            for alias in node.names:
                submodule = f"{origin}.{alias.name}"
                yield submodule if _source(submodule, package_folder) else origin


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
