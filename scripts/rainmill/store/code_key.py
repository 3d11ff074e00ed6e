"""A hash of the code that a module, or one name in it, can run.

It follows names from statement to statement and through imports, so a function that nothing
reaches is no part of it. A template counts as part of the module that it is named after.
"""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from rainmill.model.paths import PACKAGE_FOLDER
from rainmill.store.statements import Import, Statement, digest, statements_of

PARSED = "cache/statements.json"

Sources = Mapping[str, Path]
"""The files of the modules that count, by their names."""
_parsed: dict[str, list[Statement]] = {}
"""By the hash of a file's bytes."""


def code_key(module: str, package_folder: Path = PACKAGE_FOLDER) -> str:
    """Of `package.module`, or of `package.module:name`."""
    return key_of([module], package_sources(package_folder))


def key_of(references: Iterable[str], sources: Sources) -> str:
    trees: dict[str, object] = {}
    for module, statements in reached(references, sources).items():
        trees[module] = [statement.tree for statement in statements]
        with suppress(FileNotFoundError):
            trees[f"{module}.j2"] = sources[module].with_suffix(".html.j2").read_text("utf-8")
    return digest(trees)


def reached(references: Iterable[str], sources: Sources) -> dict[str, list[Statement]]:
    """By module, in their order there. A name that a module does not bind stands for all of it."""
    parsed: dict[str, list[Statement]] = {}
    counted: dict[str, set[int]] = defaultdict(set)
    waiting, seen = [text.partition(":")[::2] for text in references], set()
    while waiting:
        module, name = place = waiting.pop()
        if place in seen or module not in sources:
            continue
        seen.add(place)
        statements = parsed[module] = parsed.get(module) or _parse(sources[module])
        named = {n for n, statement in enumerate(statements) if name in statement.binds}
        for number, statement in enumerate(statements):
            is_reached = number in named or not named or statement.always_counts
            if is_reached and number not in counted[module]:
                counted[module].add(number)
                waiting += ((module, used) for used in statement.uses)
                for imported in statement.imports:
                    waiting += _places(imported, module, sources)
    return {module: [parsed[module][n] for n in sorted(counted[module])] for module in parsed}


def package_sources(package_folder: Path = PACKAGE_FOLDER) -> dict[str, Path]:
    """One listing is far quicker than a look-up for each module."""
    sources = {}
    for folder, subfolders, names in os.walk(package_folder):
        subfolders[:] = set(subfolders) - {"__pycache__"}
        package = (place := Path(folder)).relative_to(package_folder.parent).parts
        for stem in (name.removesuffix(".py") for name in names if name.endswith(".py")):
            module = ".".join(package if stem == "__init__" else (*package, stem))
            sources[module] = place / f"{stem}.py"
    return sources


def parsed_text() -> str:
    """What the planner has parsed. Parsing it again would be half of a small job's time."""
    return json.dumps(_parsed, sort_keys=True, separators=(",", ":"))


def recall_parsed(path: Path) -> None:
    with suppress(OSError, ValueError):
        _parsed.update(json.loads(path.read_bytes()))


def _parse(path: Path) -> list[Statement]:
    source = path.read_bytes()
    if (key := hashlib.sha256(source).hexdigest()[:32]) not in _parsed:
        _parsed[key] = statements_of(source, path)
    return list(map(Statement._make, _parsed[key]))


def _places(imported: Import, importer: str, sources: Sources) -> Iterator[tuple[str, str]]:
    level, module, name = imported
    package = importer.split(".")[: None if sources[importer].stem == "__init__" else -1]
    start = package[: len(package) + 1 - level] if level else []
    origin = ".".join([*start, *filter(None, [module])])
    is_module = name and f"{origin}.{name}" in sources
    yield (f"{origin}.{name}", "") if is_module else (origin, name or "")
    while origin := origin if is_module else origin.rpartition(".")[0]:  # these run first
        if origin.partition(".")[0] != PACKAGE_FOLDER.name:  # ours hold no code
            yield origin, ""
        is_module = False
