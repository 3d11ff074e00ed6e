"""Settings resolved through layers: preset, top level, radar, dated entry, variant."""

from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any, Literal

import pydantic

from rainmill.methods.alignment import Pointing, SunSettings
from rainmill.methods.barnes import BarnesSettings
from rainmill.methods.calibration import RadarFitSettings
from rainmill.methods.gabella import GabellaSettings
from rainmill.methods.gauge_pairs import AdjustmentSettings
from rainmill.methods.holes import HoleSettings
from rainmill.methods.kdp_rain import KdpRainSettings
from rainmill.methods.radome import RadomeSettings
from rainmill.methods.static_clutter import StaticMapSettings
from rainmill.methods.sun_power import SunPowerSettings
from rainmill.model.errors import suggestion
from rainmill.model.settings import Method, Settings
from rainmill.plan.config_file import ConfigFile, Location
from rainmill.plan.drop_schema import ZRSource
from rainmill.plan.freezing_level import FreezingLevelSource
from rainmill.plan.schema import Delay, Duration, Hour, OneOrMore, Patterns
from rainmill.plan.source_schema import Band, GivenSite
from rainmill.stages import (
    accumulation,
    adjustment_methods,
    attenuation,
    blockage,
    clutter,
    composite,
    noise,
    surface,
    vpr,
)
from rainmill.stages.radar_day import CalibrationSettings

Layer = tuple[Location, dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Section:
    """A stage's settings classes by method name. The first is the default."""

    methods: dict[str, type[Settings]]
    extras: dict[str, Any] = field(default_factory=dict)
    """Fields beside any method's own, which the planner hands to another place."""
    implied: dict[str, str] = field(default_factory=dict)
    """Where no layer names a method, the first of these keys that is given chooses it."""
    shorthands: dict[str, str] = field(default_factory=dict)
    """Keys whose value may be a text, with the key inside them that it stands for."""


def _classes(table: dict[str, Method[Any]]) -> dict[str, type[Settings]]:
    return {name: method.settings for name, method in table.items()}


_NONE = {"none": Settings}
_BARNES_KEYS = sorted(BarnesSettings.model_fields.keys() - AdjustmentSettings.model_fields.keys())
RADAR_SECTIONS = {
    "noise": Section(_classes(noise.METHODS) | _NONE),
    "alignment": Section({"fixed": Pointing, "sun": SunSettings} | _NONE),
    "clutter": Section(
        _classes(clutter.METHODS) | _NONE,
        {
            "gabella": (GabellaSettings, GabellaSettings()),
            "holes": (HoleSettings, HoleSettings()),
            "static_map": (StaticMapSettings, StaticMapSettings()),
            "unfiltered": (bool, False),
            "removed_as": (Literal["missing", "dry"], "missing"),
        },
    ),
    "calibration": Section(
        {"offset": CalibrationSettings, "mrr": RadarFitSettings, "sun": SunPowerSettings, **_NONE}
    ),
    "blockage": Section(_classes(blockage.METHODS) | _NONE),
    "radome": Section(_NONE | {"clutter_targets": RadomeSettings}),
    "attenuation": Section(
        _classes(attenuation.METHODS) | _NONE,
        {"coefficients_from": (str | None, None), "follow_bright_band": (bool, True)},
    ),
    "vpr": Section(_classes(vpr.METHODS) | _NONE),
    "surface": Section(_classes(surface.METHODS)),
}
GRID_SECTIONS = {
    "composite": Section(_classes(composite.METHODS)),
    "accumulation": Section(
        _classes(accumulation.METHODS),
        {"kdp_rain": (KdpRainSettings, KdpRainSettings()), "zr_from": (ZRSource | None, None)},
        shorthands={"zr_from": "disdrometer"},
    ),
    "adjustment": Section(
        _classes(adjustment_methods.METHODS) | _NONE,
        {
            "duration": (Duration | None, None),
            "end_hour": (Hour | None, None),
            "timing": (Literal["same", "mean_field", "none"] | None, None),
            "latency": (Delay | None, None),
            "history": (Duration | None, None),
        },
        # Configs need not name Barnes to set its keys. Kriging takes no latency or history.
        dict.fromkeys(_BARNES_KEYS, "barnes") | {"history": "mean_field", "latency": "barnes"},
    ),
}


class RadarFacts(Settings):
    """What the config states about a radar and its weather. It wins over the files."""

    site: GivenSite = GivenSite()
    band: Band | None = None
    freezing_level: FreezingLevelSource | None = None
    terrain: Patterns | None = None
    polar_levels: Annotated[list[Annotated[int, pydantic.Field(ge=1, le=2)]], OneOrMore] = []


def resolve_facts(file: ConfigFile, layers: list[Layer]) -> RadarFacts:
    merged: dict[str, Any] = {}
    facts = RadarFacts()
    for location, layer in layers:
        given = {key: value for key, value in layer.items() if key in RadarFacts.model_fields}
        if "freezing_level" in given:  # sources do not mix
            merged.pop("freezing_level", None)
        merged = overlay(merged, given)
        facts = file.validate(RadarFacts, merged, location)
    return facts


def resolve_section(file: ConfigFile, name: str, layers: list[Layer]) -> dict[str, Any]:
    """All of a section's settings with its `method`, as plain data.

    A method ignores what lower layers say about other methods. Checking after each layer lets
    an error point at the layer that caused it.
    """
    section = (RADAR_SECTIONS | GRID_SECTIONS)[name]
    merged: dict[str, Any] = {}
    resolved: dict[str, Any] = {}
    for location, layer in [((), {}), *layers]:
        here = (*location, name)
        if isinstance(layer.get(name), str):
            names = layer[name] if layer[name] in section.methods else " or ".join(section.methods)
            raise file.error(here, f"write it as {{method: {names}}}")
        given = file.mapping(layer.get(name), here)
        given = given | {
            key: {field: given[key]}
            for key, field in section.shorthands.items()
            if isinstance(given.get(key), str)
        }
        merged = overlay(merged, given)
        method = merged.get("method", _unnamed_method(section, merged))
        if not isinstance(method, str) or method not in section.methods:
            problem = f"unknown method '{method or ''}'; {suggestion(method, section.methods)}"
            raise file.error((*here, "method"), problem)
        _check_keys(file, section, method, given, here)
        model = settings_class(section, method)
        values = {key: value for key, value in merged.items() if key in model.model_fields}
        resolved = {"method": method, **file.validate(model, values, here).model_dump(mode="json")}
    return resolved


def _unnamed_method(section: Section, values: dict[str, Any]) -> str:
    given = {key for key, value in values.items() if value is not None or key not in section.extras}
    implied = (method for key, method in section.implied.items() if key in given)
    return next(implied, next(iter(section.methods)))


def _check_keys(
    file: ConfigFile, section: Section, method: str, given: dict[str, Any], here: Location
) -> None:
    """`none` puts up with any method's keys, so that one word switches a stage off."""
    keys_of = {name: set(settings_class(section, name).model_fields) for name in section.methods}
    allowed = set().union(*keys_of.values()) if method == "none" else keys_of[method]
    for key in given.keys() - allowed:
        for other in (name for name, keys in keys_of.items() if key in keys):
            raise file.error(
                (*here, key), f"this belongs to method {other}, not {method}; remove it"
            )
    file.mapping(given, here, {"method", *allowed})


@cache
def settings_class(section: Section, method: str) -> type[Settings]:
    return pydantic.create_model(method, __base__=section.methods[method], **section.extras)


def overlay(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    merged = dict(below)
    for key, value in above.items():
        both_nest = isinstance(value, dict) and isinstance(below.get(key), dict)
        merged[key] = overlay(below[key], value) if both_nest else value
    return merged
