"""Writes config.md from the settings classes: `make docs`."""

import json
import re
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, NamedTuple, Union, get_args, get_origin

from pydantic_core import to_jsonable_python

from rainmill.config import schema
from rainmill.config.drop_schema import Disdrometer
from rainmill.config.sections import GRID_SECTIONS, RADAR_SECTIONS, RadarFacts
from rainmill.config.source_schema import MicroRainRadar, Network, RadarFiles, Reference
from rainmill.model.setting_types import Delay, Duration, Time
from rainmill.model.settings import Settings
from rainmill.model.time import format_duration
from rainmill.stages.section import settings_class

PAGE = Path(__file__).with_name("config.md")
INTRODUCTION = """\
# Config reference

Every key, what it takes, and its default. `make docs` writes this page from the settings classes.
[config/default.yaml](../config/default.yaml) says what each key means, and where its value is from.
[Running](running.md#the-config) explains `preset`, `variants` and `dated`, which hold these keys.

A dot stands for nesting, and `[]` for the entries of a list. `-` means unset or derived.
"""
PARTS = {
    "Top level": ("", schema.Scope),
    "`radars.NAME`": ("radars.NAME.", RadarFiles),
    "`radars.NAME`, or the top level but for `site` and `band`": ("radars.NAME.", RadarFacts),
    "`gauges.NAME`": ("gauges.NAME.", Network),
    "`micro_rain_radars.NAME`": ("micro_rain_radars.NAME.", MicroRainRadar),
    "`disdrometers.NAME`": ("disdrometers.NAME.", Disdrometer),
    "`references.NAME`": ("references.NAME.", Reference),
}
SECTIONS = RADAR_SECTIONS | GRID_SECTIONS
WORDS = {bool: "true, false", int: "integer", float: "number", str: "text"}
PARSED = {"time": Time, "duration": Duration, "duration, or 0": Delay}
LIMITS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


class Key(NamedTuple):
    name: str
    takes: str
    default: str


def keys_of(model, prefix="", defaults=None):
    for name, field in model.model_fields.items():
        if name == "method":
            continue
        default = (
            getattr(defaults, name) if defaults else field.get_default(call_default_factory=True)
        )
        if inner := _settings_in(field.annotation):
            is_list = isinstance(default, list | tuple)
            if is_list and default:
                yield Key(prefix + name, "list", "see default.yaml")
            own = default if isinstance(default, Settings) else None
            keys = keys_of(inner, f"{prefix}{name}{'[]' * is_list}.", own)
            yield from (k._replace(default=k.default.replace("required", "-")) for k in keys)
        else:
            takes = _takes(field.annotation, field.metadata)
            is_required = field.is_required() and not defaults
            yield Key(prefix + name, takes, "required" if is_required else _spelled(default, takes))


def all_keys():
    """With a section's keys once for each method that takes them."""
    for prefix, model in PARTS.values():
        yield from (key.name for key in keys_of(model, prefix))
    for name, section in SECTIONS.items():
        for method in section.names:
            yield f"{name}:{method}"
            yield from (
                k.name for k in keys_of(settings_class(section, method), f"{name}:{method}.")
            )


def _settings_in(kind):
    if isinstance(kind, type) and issubclass(kind, Settings):
        return kind
    return next(filter(None, map(_settings_in, get_args(kind))), None)


def _takes(kind, marks=()):
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _takes(parts[0], [*marks, *parts[1:]])
    if origin in (Union, UnionType):
        return " or ".join(_takes(part, marks) for part in parts if part is not NoneType)
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin is dict:
        return f"{_takes(parts[1])}; by name"
    if origin is list or Ellipsis in parts:
        return f"list of {_takes(parts[0])}"
    if origin is tuple:
        return f"[{', '.join(map(_takes, parts))}]"
    marks = [inner for mark in marks for inner in getattr(mark, "metadata", [mark])]
    for word, parsed in PARSED.items():
        if get_args(parsed)[1] in marks:
            return word
    limits = (
        f"{sign} {getattr(m, n):g}" for n, sign in LIMITS.items() for m in marks if hasattr(m, n)
    )
    return " ".join([WORDS[kind], ", ".join(limits)]).strip()


def _spelled(default, takes):
    if default is None:
        return "-"
    if "duration" in takes:
        default = (
            list(map(format_duration, default)) if "list" in takes else format_duration(default)
        )
    return "`{}`".format(re.sub(r'"(\w+)"', r"\1", json.dumps(to_jsonable_python(default))))


def _table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _section_table(name, section):
    methods_of = {}
    for method in section.names:
        for key in keys_of(settings_class(section, method)):
            methods_of.setdefault(key, []).append(method)
    everyone = set(section.names) - {"none"}
    rows = [["`method`", _takes(Literal[*section.names]), f"`{next(iter(section.names))}`", ""]]
    for key, methods in methods_of.items():
        only = "" if everyone <= set(methods) else ", ".join(methods)
        rows.append([f"`{key.name}`", key.takes, key.default, only])
    return _table(f"`{name}`", ["Key", "Takes", "Default", "Only for"], rows)


def page():
    tables = [
        _table(
            title, ["Key", "Takes", "Default"], [(f"`{k.name}`", *k[1:]) for k in keys_of(model)]
        )
        for title, (_, model) in PARTS.items()
    ]
    return "\n".join([INTRODUCTION, *tables, *map(_section_table, SECTIONS, SECTIONS.values())])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
