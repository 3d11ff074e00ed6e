"""Writes config.md, stages.md and config/default.yaml from what the code declares: `make docs`."""

import re
from pathlib import Path

from docs.config_keys import (
    DATED,
    OF_ONE_RADAR,
    PRESET,
    REQUIRED,
    SECTIONS,
    SOURCE,
    SOURCES,
    VARIANTS,
    every_key,
    keys_by_methods,
    keys_of,
    method_meanings,
    only_for,
    section_notes,
    summary_of,
)
from docs.default_config import default_config
from rainmill.config.schema import Scope
from rainmill.config.sections import RadarFacts
from rainmill.config.source_schema import RadarFiles
from rainmill.stages.chain import CHAIN
from rainmill.stages.declaration import ANY_BEFORE, LAYERS_BEFORE
from rainmill.stages.overview import stages_read_by

PAGE = Path(__file__).with_name("config.md")
CONFIG_INTRODUCTION = """\
# Config reference

This page lists every key with its meaning, what it takes, and its default. `make docs` writes it
from the settings classes. [config/default.yaml](../config/default.yaml) has the same as a config to
copy from. [Running](running.md#the-config) explains how presets, variants and dated entries add up.

A dot stands for nesting, and `[]` for the entries of a list. `-` means unset or derived. The source
says where a default or a method is from, and "ours" marks a choice that no paper makes.
"""
STAGES_INTRODUCTION = """\
# Stages

Each stage is a Snakemake rule from files to files, and comes after those that it reads. A stage
that has nothing to do for a config gets no job. `make docs` writes this page from the stages'
declarations.

Under "Reads", names in code are stages, and the others are inputs. A job reads only those that its
config calls for. The first method is the default.
"""
COLUMNS = ["Key", "Meaning", "Takes", "Default", "Unit", "Source"]


def all_keys():
    """Their paths, and each section's methods."""
    yield from (path for path, _ in every_key())
    for name, section in SECTIONS.items():
        yield from (f"{name}:{method}" for method in section.names)


def page():
    facts, listed = keys_of(RadarFacts), {}
    shared = [key for key in facts if key.name not in OF_ONE_RADAR]
    of_radar = [*keys_of(RadarFiles), *(key for key in facts if key not in shared), DATED]
    parts = [
        ("Top level", "", [*keys_of(Scope), PRESET, SOURCE, VARIANTS]),
        ("`radars.NAME`", "", of_radar),
        ("Top level, or `radars.NAME`", "", shared),
        *((f"`{name}.NAME`", text, keys_of(model)) for name, (model, text) in SOURCES.items()),
    ]
    blocks = [CONFIG_INTRODUCTION]
    for title, text, keys in parts:
        blocks += [f"## {title}\n", text and f"{_linked(text)}\n"]
        blocks.append(_table(COLUMNS, _rows(keys, "", listed)))
    for section in SECTIONS.values():
        blocks += _section_blocks(section, listed)
    return "\n".join(filter(None, blocks))


def stages_page():
    header = ["Stage", "What it does", "A job covers", "Reads", "Files", "Methods"]
    return "\n".join([STAGES_INTRODUCTION, _table(header, map(_stage_row, CHAIN.values()))])


def generated():
    """The text of each file."""
    return {
        PAGE: page(),
        PAGE.with_name("stages.md"): stages_page(),
        PAGE.parents[1] / "config/default.yaml": default_config(),
    }


def _section_blocks(section, listed):
    notes = [f"The default method is `{section.names[0]}`.", *section_notes(section)]
    yield from (f"## `{section.name}`\n", " ".join(notes) + "\n")
    meanings = method_meanings(section).items()
    yield _table(["`method`", "Meaning"], [(_in_code(names), text) for names, text in meanings])
    for methods, keys in keys_by_methods(section).items():
        yield f"For {_in_code(methods)}:\n" if only_for(section, methods) else "For every method:\n"
        yield _table(COLUMNS, _rows(keys, "", listed))


def _rows(keys, prefix, listed):
    """`listed` says where the keys of a group or list that is not filled in were first shown."""
    for key in keys:
        path, is_unset = prefix + key.name, key.inner and key.default
        place = listed.get(key.inner) if is_unset else None
        meaning = key.meaning + f" Its keys are as in `{place}` above." * bool(place)
        words = {REQUIRED: "required", "null": "-", "": ""}
        default = words.get(key.default, f"`{key.default}`")
        yield f"`{path}`", meaning, key.takes, default, key.unit, key.source
        if key.inner and not place:
            listed.setdefault(key.inner, path)
            yield from _rows(key.inner, f"{path}{'[]' * key.is_list}.", listed)


def _stage_row(stage):
    inputs = [name for name in stage.reads if name not in (*CHAIN, LAYERS_BEFORE)]
    stages = [] if ANY_BEFORE in inputs else stages_read_by(stage.name)
    reads = [*(name.replace("_", " ") for name in inputs), _in_code(stages)]
    section = stage.section
    return (
        f"`{stage.name}`",
        summary_of(f"rainmill.stages.{CHAIN.modules[stage.name]}"),
        stage.over,
        ", ".join(filter(None, reads)),
        _in_code(stage.files),
        f"[{_in_code(section.names)}](config.md#{section.name})" if section else "",
    )


def _table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    cells = ([_linked(cell).replace("|", r"\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def _in_code(names):
    return ", ".join(f"`{name}`" for name in names)


def _linked(text):
    return re.sub(r"\bdocs/([\w-]+\.md)", r"[\1](\1)", text)


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
