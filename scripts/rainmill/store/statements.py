"""A source file as its top-level statements: what each binds, uses and imports, and its hash.

Comments, docstrings, layout, the wording of settings and the Python version change no hash.
"""

import ast
import hashlib
import json
from collections.abc import Iterator
from typing import NamedTuple

Import = tuple[int, str | None, str | None]
"""The number of leading dots, the module, and the name taken from it."""

_DECLARATIONS = {"Method", "Section", "Stage", "RadarStage", "PolarStage"}
_LAZY_TABLES = {"MethodTable", "Chain"}
"""Their entries are only names. A job's key has those that it uses."""
_WORDING = {"setting": {"meaning", "unit", "source"}, "Method": {"phrase"}}
_MERE_WRAPPERS = {"cache", "contextmanager", "dataclass", "jit", "kernel", "lru_cache", "njit"}
_LOOKUPS_BY_TEXT = {"eval", "exec", "globals", "modules", "__init_subclass__", "__subclasses__"}


class Statement(NamedTuple):
    tree: str
    """The hash of its syntax tree."""
    binds: list[str]
    uses: list[str]
    imports: list[Import]
    always_counts: bool
    """Or else only when something that counts uses what it binds."""


def digest(content: object, length: int = 12) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:length]


def statements_of(source: bytes, path: object) -> list[Statement]:
    nodes = list(_one_import_each(ast.parse(source, str(path)).body))
    binds, words = [_bound_by(node) for node in nodes], [_words_in(node) for node in nodes]
    bound, used = set().union(*binds), set().union(*words)
    is_opaque = not used.isdisjoint(_LOOKUPS_BY_TEXT)
    return [
        Statement(
            digest(_plain(node), 16),
            sorted(names),
            sorted(mentioned & bound),
            list(_imports(node)),
            is_opaque or not (_is_definition(node) or (_only_binds(node) and names & used)),
        )
        for node, names, mentioned in zip(nodes, binds, words, strict=True)
    ]


def _one_import_each(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for node in body:
        if isinstance(node, ast.ImportFrom):
            yield from (ast.ImportFrom(node.module, [name], node.level) for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (ast.Import([name]) for name in node.names)
        elif not _is_docstring(node):
            yield node


def _bound_by(node: ast.stmt) -> set[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    parts = list(ast.walk(node))
    names = {(n.asname or n.name).partition(".")[0] for n in parts if isinstance(n, ast.alias)}
    return names | {n.id for n in parts if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}


def _words_in(node: ast.stmt) -> set[str]:
    """With attributes and texts, since a name may be looked up through either."""
    words = set()
    for part in ast.walk(node):
        if isinstance(part, ast.Name) and not isinstance(part.ctx, ast.Store):
            words.add(part.id)
        elif isinstance(part, ast.Attribute) and part.attr in _LOOKUPS_BY_TEXT:
            words.add(part.attr)
        elif isinstance(part, ast.FunctionDef) and part.name in _LOOKUPS_BY_TEXT:
            words.add(part.name)
        elif isinstance(part, ast.Constant) and str(part.value).isidentifier():
            words |= {str(part.value)} - _LOOKUPS_BY_TEXT
        elif isinstance(part, ast.AugAssign) and isinstance(part.target, ast.Name):
            words.add(part.target.id)
    return words


def _is_definition(node: ast.stmt) -> bool:
    """It does nothing until it is used. Another decorator might register it somewhere."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        is_plain = {_called(wrapper) for wrapper in node.decorator_list} <= _MERE_WRAPPERS
        return is_plain and not getattr(node, "keywords", None)
    is_call = isinstance(node, ast.Assign | ast.AnnAssign) and isinstance(node.value, ast.Call)
    return is_call and _called(getattr(node, "value", node)) in _DECLARATIONS | _LAZY_TABLES


def _only_binds(node: ast.stmt) -> bool:
    if isinstance(node, ast.Import | ast.ImportFrom):
        return True
    targets = getattr(node, "targets", None) or [getattr(node, "target", None)]
    return (
        isinstance(node, ast.Assign | ast.AnnAssign)
        and all(isinstance(target, ast.Name) for target in targets)
        and not any(isinstance(part, ast.Call) for part in ast.walk(node))
    )


def _called(node: ast.AST) -> str:
    function = node.func if isinstance(node, ast.Call) else node
    return getattr(function, "id", None) or getattr(function, "attr", "")


def _imports(tree: ast.AST) -> Iterator[Import]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((node.level, node.module, alias.name) for alias in node.names)


def _plain(node: object) -> object:
    """Nested lists. Empty fields are left out, since each Python version adds some."""
    if isinstance(node, ast.Constant):
        return repr(node.value) if not isinstance(node.value, str) else [node.value]
    if isinstance(node, ast.JoinedStr):  # some versions add empty texts to an f-string
        return ["JoinedStr", [part for part in map(_plain, node.values) if part != [""]]]
    if isinstance(node, ast.Call):
        node = _without_wording(node)
    if isinstance(node, ast.AST):
        fields = ((name, _plain(value)) for name, value in ast.iter_fields(node))
        return [
            type(node).__name__,
            {name: value for name, value in fields if value not in (None, [])},
        ]
    if isinstance(node, list):
        return [_plain(item) for item in node if not _is_docstring(item)]
    return node


def _without_wording(call: ast.Call) -> ast.Call:
    if (name := _called(call)) in _LAZY_TABLES:
        return ast.Call(call.func, [], [])
    keywords = [word for word in call.keywords if word.arg not in _WORDING.get(name, ())]
    return ast.Call(call.func, call.args[:1] if name == "setting" else call.args, keywords)


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
