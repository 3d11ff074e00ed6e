"""The pages and the default config that are written from the settings classes."""

import re

import pytest
import yaml

from docs import config_reference
from docs.config_keys import SECTIONS, SOURCES, every_key
from rainmill.config.config import TOP_KEYS, Config
from rainmill.config.schema import Scope
from rainmill.config.sections import GRID_SECTIONS
from tests.support.project import CHECKOUT

DEFAULT_CONFIG = (CHECKOUT / "config/default.yaml").read_text(encoding="utf-8")
# Longer endings come before those that they end in.
UNITS = {
    "db_km": "dB/km",
    "mm_h": "mm/h",
    "m_s": "m/s",
    "db": "dB",
    "dbz": "dBZ",
    "deg": "deg",
    "km2": "km²",
    "mm2": "mm²",
    "km": "km",
    "cm": "cm",
    "mm": "mm",
    "m": "m",
    "mhz": "MHz",
    "h": "h",
    "hours": "h",
    "minutes": "min",
    "s": "s",
}


@pytest.fixture
def load(tmp_path):
    def load_text(text):
        (tmp_path / "config.yaml").write_text(text, encoding="utf-8")
        return Config(tmp_path / "config.yaml")

    return load_text


def chain_of(config):
    radar = config.radar_settings("main", "example", 0)
    choices = radar.sections | {n: config.choice("main", s) for n, s in GRID_SECTIONS.items()}
    return radar.facts, {name: choice.model_dump() for name, choice in choices.items()}


def uncommented(lines):
    """But for the headings, and the meanings at the right."""
    return re.sub(r"^( {0,2})# (?!--)", r"\1", lines, flags=re.MULTILINE)


def block(name):
    return re.search(rf"^{name}:.*?\n$", DEFAULT_CONFIG, re.MULTILINE | re.DOTALL)[0]


def test_the_written_files_are_current():
    for path, text in config_reference.generated().items():
        assert path.read_text(encoding="utf-8") == text, f"{path.name} is outdated: make docs"


def test_every_key_has_a_meaning():
    keys = dict(every_key())
    assert len(keys) > 500
    assert not [path for path, key in keys.items() if not key.meaning.endswith(".")]


def test_a_key_that_ends_in_a_unit_has_that_unit():
    checked = {}
    for path, key in every_key():
        if unit := next((UNITS[end] for end in UNITS if f"_{key.name}".endswith(f"_{end}")), None):
            checked[path] = key.unit, unit
    assert len(checked) > 100
    assert not {path: units for path, units in checked.items() if units[0] != units[1]}


def test_a_plain_function_is_described_from_its_signature():
    key = dict(every_key())["clutter:wradlib_gabella.tr1"]
    assert (key.takes, key.default, key.unit, key.source) == ("number > 0", "6", "dB", "wradlib")


def test_the_default_config_changes_nothing(load):
    annotated, bare = load(DEFAULT_CONFIG), load("radars: {example: {files: raw/*.h5}}")
    assert annotated.scope == Scope(sums=bare.scope.sums)
    assert annotated.radar_files == bare.radar_files
    assert chain_of(annotated) == chain_of(bare)
    assert annotated.variants == ["main"]
    assert not annotated.networks | annotated.mrrs | annotated.disdrometers | annotated.references


def test_the_default_config_spells_out_the_default_methods(load):
    written, (_, sections) = yaml.safe_load(DEFAULT_CONFIG), chain_of(load(DEFAULT_CONFIG))
    assert written.keys() == set(TOP_KEYS)
    for name, values in sections.items():
        assert written[name].keys() == values.keys()


@pytest.mark.parametrize("name", SOURCES)
def test_an_optional_input_has_its_defaults_once_it_is_uncommented(load, name):
    def sources(text):
        config = load(f"radars: {{example: {{files: x}}}}\n{text}")
        return config.networks | config.mrrs | config.disdrometers | config.references

    assert sources(uncommented(block(name))) == sources(f"{name}: {{NAME: {{files: '...'}}}}")


@pytest.mark.parametrize(
    ("name", "method"),
    [("alignment", "sun"), ("radome", "clutter_targets"), ("composite", "range_weighted")],
)
def test_another_method_has_its_defaults_once_it_is_uncommented(load, name, method):
    radar, default = "radars: {example: {files: x}}\n", SECTIONS[name].names[0]
    keys = uncommented(block(name)).replace(f"method: {default}", f"method: {method}")
    shown, bare = load(radar + keys), load(f"{radar}{name}: {{method: {method}}}")
    assert chain_of(shown) == chain_of(bare)
    assert yaml.safe_load(keys)[name].keys() == chain_of(bare)[1][name].keys()
