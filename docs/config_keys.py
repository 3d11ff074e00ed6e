"""The config's keys and methods, as the settings classes and the stages declare them."""

import ast
import inspect
import math
from importlib import import_module
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, NamedTuple, Union, get_args, get_origin

import yaml
from pydantic_core import to_jsonable_python

from rainmill.config.drop_schema import Disdrometer
from rainmill.config.schema import Scope
from rainmill.config.sections import GRID_SECTIONS, RADAR_SECTIONS, RadarFacts
from rainmill.config.source_schema import MicroRainRadar, Network, RadarFiles, Reader, Reference
from rainmill.model.setting_types import Delay, Duration, Time
from rainmill.model.settings import Settings
from rainmill.model.time import format_duration
from rainmill.stages.method_table import Choice
from rainmill.stages.section import settings_class

SECTIONS = RADAR_SECTIONS | GRID_SECTIONS
SOURCES = {
    "gauges": (Network, "Networks of rain gauges: see docs/gauges.md."),
    "micro_rain_radars": (MicroRainRadar, "Instruments under the beam: see docs/x-band.md."),
    "disdrometers": (
        Disdrometer,
        "Drop sensors: see docs/disdrometers.md. With one, `radars` may be left out.",
    ),
    "references": (
        Reference,
        "Finished products to evaluate: see docs/other-inputs.md. With one, `radars` may be left "
        "out.",
    ),
}
OF_ONE_RADAR = ("site", "band")
"""The other `RadarFacts` can also stand at the top level."""
REQUIRED = "..."
_WORDS = {bool: "true, false", int: "integer", float: "number", str: "text", Path: "file"}
_PARSED = {"time": Time, "duration": Duration, "duration, or 0": Delay}
_LIMITS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


class Key(NamedTuple):
    name: str
    takes: str
    default: str
    """As YAML. It is empty for a group whose keys have the defaults."""
    meaning: str
    unit: str = ""
    source: str = ""
    inner: tuple["Key", ...] = ()
    """Those of a group, or of each entry of a list."""
    entries: tuple[str, ...] = ()
    """The default of such a list, as YAML."""

    @property
    def is_list(self):
        return bool(self.inner) and self.takes == "list"


# These hold other keys, so no settings class has them.
PRESET = Key(
    "preset", "text", "null", "A published chain: see docs/presets.md. A variant can name another."
)
SOURCE = Key(
    "source",
    "text",
    "null",
    "One of the `references`, whose rain stands where that of the radars would: see "
    "docs/other-inputs.md. A variant can name another, or `null` for the radars.",
)
VARIANTS = Key(
    "variants",
    "keys; by name",
    "{}",
    "Other settings to run beside these, like `{raw: {attenuation: {method: none}}}`. Under a "
    "variant's `radars.NAME` they hold for one radar: see docs/running.md.",
)
DATED = Key(
    "dated",
    "list",
    "[]",
    "Settings for a part of the time, like "
    "`[{start: 2020-03-01, end: 2021-01-01, calibration: {offset_db: 1}}]`.",
)


def keys_of(model, defaults=None):
    """They start at the first required one, so that `files` precedes what a class inherits."""
    keys = [_key(name, field, defaults) for name, field in model.model_fields.items()]
    keys = [key for key in keys if key.name != "method" or not issubclass(model, Choice)]
    first = next((n for n, key in enumerate(keys) if key.default == REQUIRED), 0)
    return (*keys[first:], *keys[:first])


def keys_by_methods(section):
    """For each set of methods, the keys that just these share. The default method's come first."""
    methods_of = {}
    for method in section.names:
        for key in keys_of(settings_class(section, method)):
            methods_of.setdefault(key, []).append(method)
    groups = {}
    for key, methods in methods_of.items():
        groups.setdefault(tuple(methods), []).append(key)
    order = sorted(groups, key=lambda methods: (section.names[0] not in methods, -len(methods)))
    return {methods: groups[methods] for methods in order}


def only_for(section, methods):
    """Their names, unless they are all that the section has."""
    return "" if set(section.methods) <= set(methods) else ", ".join(methods)


def method_meanings(section):
    """By the names of each built-in method."""
    names_of = {}
    for name in section.names:
        names_of.setdefault(section.methods.built_in.get(name), []).append(name)
    return {
        tuple(names): summary_of(*reference.split(":")) if reference else "Leaves this stage out."
        for reference, names in names_of.items()
    }


def section_notes(section):
    """What holds for its keys beside their meanings."""
    notes = ["The method can also be a function of yours, like `file.py:function`."]
    notes *= bool(section.methods._adapter)
    for method in dict.fromkeys(section.implied.values()):
        keys = ", ".join(f"`{key}`" for key, to in section.implied.items() if to == method)
        notes.append(f"If no method is named, `{method}` is implied by {keys}.")
    return notes


def summary_of(module, name=""):
    """The first paragraph of the docstring of a name, or else of its module."""
    tree = ast.parse(inspect.getsource(import_module(module)))
    text = ast.get_docstring(tree)
    for node, following in zip(tree.body, [*tree.body[1:], None], strict=True):
        if isinstance(node, ast.FunctionDef) and node.name == name:
            text = ast.get_docstring(node) or text
        elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == name:
            text = following.value.value if isinstance(following, ast.Expr) else text
    return " ".join(text.split("\n\n")[0].split())


def flattened(keys, prefix=""):
    """Each with its dotted path."""
    for key in keys:
        yield prefix + key.name, key
        yield from flattened(key.inner, f"{prefix}{key.name}{'[]' * key.is_list}.")


def every_key():
    """By their paths, with a section's keys once for each method that takes them."""
    yield from flattened(keys_of(Scope))
    yield from flattened(keys_of(RadarFiles) + keys_of(RadarFacts), "radars.NAME.")
    for name, (model, _) in SOURCES.items():
        yield from flattened(keys_of(model), f"{name}.NAME.")
    for name, section in SECTIONS.items():
        for method in section.names:
            yield from flattened(keys_of(settings_class(section, method)), f"{name}:{method}.")


def _key(name, field, defaults):
    about = field.json_schema_extra or {}
    key = Key(name, "", "", field.description or "", about.get("unit", ""), about.get("source", ""))
    default = getattr(defaults, name) if defaults else field.get_default(call_default_factory=True)
    if not (inner := _settings_in(field.annotation)):
        takes = _takes(field.annotation, field.metadata)
        is_required = field.is_required() and not defaults
        return key._replace(
            takes=takes, default=REQUIRED if is_required else _as_yaml(default, takes)
        )
    if isinstance(default, list | tuple):
        entries = tuple(map(_as_yaml, default))
        spelled = f"[{', '.join(entries)}]"
        return key._replace(takes="list", default=spelled, inner=keys_of(inner), entries=entries)
    spelled = "null" if default is None else ""
    return key._replace(takes="keys", default=spelled, inner=keys_of(inner, default))


def _settings_in(kind):
    if isinstance(kind, type) and issubclass(kind, Settings) and kind is not Choice:
        return kind
    return next(filter(None, map(_settings_in, get_args(kind))), None)


def _takes(kind, marks=()):
    origin, parts = get_origin(kind), get_args(kind)
    if kind in (Choice, Reader):
        return "a function"
    if origin is Annotated:
        return _takes(parts[0], [*marks, *parts[1:]])
    if origin in (Union, UnionType):
        return " or ".join(_takes(part, marks) for part in parts if part is not NoneType)
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin is dict:
        return f"{_takes(parts[1])}; by name"
    if Ellipsis in parts and get_args(parts[0])[:1] == (Choice,):
        return "list of methods"
    if origin is list or Ellipsis in parts:
        return f"list of {_takes(parts[0])}"
    if origin is tuple:
        return f"[{', '.join(map(_takes, parts))}]"
    marks = [inner for mark in marks for inner in getattr(mark, "metadata", [mark])]
    for word, parsed in _PARSED.items():
        if get_args(parsed)[1] in marks:
            return word
    limits = (
        f"{sign} {getattr(m, n):g}" for n, sign in _LIMITS.items() for m in marks if hasattr(m, n)
    )
    return " ".join([_WORDS.get(kind, "anything"), ", ".join(limits)]).strip()


def _as_yaml(value, takes=""):
    def plain(part):
        if isinstance(part, dict):
            return {key: plain(item) for key, item in part.items()}
        if isinstance(part, list):
            return list(map(plain, part))
        if part is not None and "duration" in takes:
            return format_duration(part)
        return int(part) if isinstance(part, float) and part.is_integer() else part

    style = {"default_flow_style": True, "sort_keys": False, "width": math.inf}
    return yaml.safe_dump([plain(to_jsonable_python(value))], **style).strip()[1:-1]
