"""The text of config/default.yaml: a valid config that spells out every default."""

import re
import textwrap

from docs.config_keys import (
    DATED,
    OF_ONE_RADAR,
    PRESET,
    SECTIONS,
    SOURCE,
    SOURCES,
    VARIANTS,
    keys_by_methods,
    keys_of,
    method_meanings,
    only_for,
    section_notes,
)
from rainmill.config.schema import Scope
from rainmill.config.sections import RADAR_SECTIONS, RadarFacts
from rainmill.config.source_schema import RadarFiles

HEADER = """\
# Every setting with its default. Copy only what you change: a run needs no more than
# radars.NAME.files. Paths are relative to the config, and times are UTC.
# Brackets give a value's unit and where it is from; "ours" marks a choice that no paper makes.
# The keys of other methods and of optional inputs are commented out. Those with ... are required.
# `make docs` writes this file from the settings classes. docs/config.md has the limits too.
"""
COMMENT_COLUMN, WIDTH = 36, 120
_UNBROKEN = "\N{NO-BREAK SPACE}"


def default_config():
    scope, facts, listed = keys_of(Scope), keys_of(RadarFacts), {}
    after_chain = [key.name for key in scope].index("sums")
    shared = [key for key in facts if key.name not in OF_ONE_RADAR]
    blocks = [
        _radars([key for key in facts if key not in shared], shared, listed),
        _lines(scope[:after_chain], "", "", listed),
        _lines([PRESET, SOURCE, VARIANTS], "", "", listed),
        _lines(shared, "", "", listed),
        *(_source(name, *source, listed) for name, source in SOURCES.items()),
        *(_section(section, listed) for section in SECTIONS.values()),
        _lines([key for key in scope[after_chain:] if not key.inner], "", "", listed),
        *(_lines([key], "", "", listed) for key in scope[after_chain:] if key.inner),
    ]
    return "\n".join([HEADER, *("".join(f"{line}\n" for line in block) for block in blocks)])


def _radars(facts, shared, listed):
    files, *others = keys_of(RadarFiles)
    yield from ("radars:", "  example:")
    keys = [files._replace(default="raw/*.h5"), *others, *facts, DATED]
    yield from _lines(keys, "    ", "radars.NAME.", listed)
    first, *_, last = RADAR_SECTIONS
    yield f"    # Also here, and in dated entries: {', '.join(key.name for key in shared)},"
    yield f"    # and the sections from {first} to {last}."


def _source(name, model, meaning, listed):
    yield from _with_comment(f"{name}:", meaning)
    yield "#   NAME:"
    yield from _lines(keys_of(model), "#     ", f"{name}.NAME.", listed)


def _section(section, listed):
    default = section.names[0]
    meanings = [f"{', '.join(names)}: {text}" for names, text in method_meanings(section).items()]
    yield f"{section.name}:"
    yield from _with_comment(f"  method: {default}", *meanings, *section_notes(section))
    for methods, keys in keys_by_methods(section).items():
        if only_for(section, methods) or default not in methods:
            yield f"  # -- For {', '.join(methods)}"
        yield from _lines(keys, "  " if default in methods else "  # ", f"{section.name}.", listed)


def _lines(keys, margin, path, listed):
    """`listed` says where the keys of a group or list that is not filled in were first shown."""
    for key in keys:
        is_unset = key.inner and key.default
        place = listed.setdefault(key.inner, path + key.name) if is_unset else path + key.name
        is_repeat = place != path + key.name
        has_block = key.entries or (key.takes == "keys" and not is_repeat)
        text = f"{margin}{key.name}:" + f" {key.default}" * (not has_block)
        yield from _with_comment(text, _comment(key, f"Its keys are as in {place}." * is_repeat))
        yield from (f"{margin}  - {entry}" for entry in key.entries)
        if key.is_list and not is_repeat:
            yield from _lines(key.inner[:1], f"{margin}  # - ", f"{place}.", listed)
            yield from _lines(key.inner[1:], f"{margin}  #   ", f"{place}.", listed)
        elif not is_repeat:
            yield from _lines(key.inner, margin + "  " + "# " * bool(is_unset), f"{place}.", listed)


def _comment(key, addition):
    choices = re.findall(r"`([^`]+)`", key.takes)
    is_named = set(choices) <= set(re.findall(r"\w+", f"{key.default} {key.meaning}"))
    takes = "" if is_named else f"The choices are {', '.join(choices)}."
    about = "; ".join(filter(None, [key.unit, key.source])).replace(" ", _UNBROKEN)
    return " ".join(filter(None, [key.meaning, takes, addition, about and f"[{about}]"]))


def _with_whole_code(text):
    return re.sub(r"`[^`]*`", lambda code: code[0].replace(" ", _UNBROKEN), text)


def _with_comment(text, *paragraphs):
    width = WIDTH - COMMENT_COLUMN - 2
    comments = [
        line
        for paragraph in paragraphs
        for line in textwrap.wrap(_with_whole_code(paragraph), width, break_on_hyphens=False)
    ]
    if len(text) > COMMENT_COLUMN - 2 or not comments:
        yield text
        text = ""
    for comment in comments:
        yield f"{text:{COMMENT_COLUMN}}# {comment}".replace(_UNBROKEN, " ")
        text = ""
