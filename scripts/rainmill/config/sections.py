"""Settings resolved through layers: preset, top level, radar, dated entry, variant."""

from typing import Annotated, Any

import pydantic

from rainmill.config.config_file import ConfigFile, Location
from rainmill.config.freezing_level import FreezingLevelSource
from rainmill.config.schema import Patterns
from rainmill.config.source_schema import Band, GivenSite
from rainmill.model.errors import InputError
from rainmill.model.setting_types import OneOrMore
from rainmill.model.settings import Settings, setting
from rainmill.stages.chain import CHAIN
from rainmill.stages.method_table import Choice, Origin
from rainmill.stages.section import Section, settings_class

Layer = tuple[Location, dict[str, Any]]


_SECTIONS = [stage.section for stage in CHAIN.values() if stage.section]
RADAR_SECTIONS = {s.name: s for s in _SECTIONS if CHAIN[s.name].over != "day"}
"""These can differ between radars and dates."""
GRID_SECTIONS = {s.name: s for s in _SECTIONS if s.name not in RADAR_SECTIONS}


class RadarFacts(Settings):
    """What the config states about a radar and its weather. It wins over the files."""

    site: GivenSite = setting(GivenSite(), "Where the antenna is. It wins over the files.")
    band: Band | None = setting(
        None, "By default it follows from the files' wavelength, and else is C."
    )
    freezing_level: FreezingLevelSource | None = setting(
        None,
        "A height in m above sea level, or one of these sources. "
        "By default it is detected, or else 2300 m is assumed.",
        source="ours",
    )
    terrain: Patterns | None = setting(None, "SRTM tiles or GeoTIFF files, like `dem/*.hgt.zip`.")
    polar_levels: Annotated[list[Annotated[int, pydantic.Field(ge=1, le=2)]], OneOrMore] = setting(
        [], "Which levels of the lowest sweep are written as daily polar files, like `[1, 2]`."
    )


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


def resolve_section(file: ConfigFile, name: str, layers: list[Layer]) -> Choice:
    """A section's method, with all its settings.

    A method ignores what lower layers say about other methods. Checking after each layer lets
    an error point at the layer that caused it.
    """
    section = (RADAR_SECTIONS | GRID_SECTIONS)[name]
    merged: dict[str, Any] = {}
    project = file.path.absolute().parent.resolve
    for location, layer in [((), {}), *layers]:
        here = (*location, name)
        if isinstance(layer.get(name), str):
            is_method = layer[name] in section.names or ":" in layer[name]
            names = layer[name] if is_method else " or ".join(section.names)
            raise file.error(here, f"write it as {{method: {names}}}")
        given = file.mapping(layer.get(name), here)
        given = given | {
            key: {field: given[key]}
            for key, field in section.shorthands.items()
            if isinstance(given.get(key), str)
        }
        merged = overlay(
            {k: v for k, v in merged.items() if not _is_replaced(v, given.get(k))}, given
        )
        method = str(merged.get("method", _unnamed_method(section, merged)) or "")
        try:
            model: type[Choice] = settings_class(section, method, project)
        except InputError as error:
            raise file.error((*here, "method"), str(error)) from None
        if given.keys() - model.model_fields.keys():
            _check_keys(file, section, model, method, given, here)
        values = {key: value for key, value in merged.items() if key in model.model_fields}
        choice = file.validate(model, values | {"method": method}, here, Origin(project))
    return choice


def _is_replaced(below: Any, above: Any) -> bool:
    """A method within a section takes no keys of the one that it replaces."""
    are_mappings = isinstance(below, dict) and isinstance(above, dict)
    return are_mappings and above.get("method", below.get("method")) != below.get("method")


def _unnamed_method(section: Section[Any], values: dict[str, Any]) -> str:
    extras = section.extras.model_fields
    given = {key for key, value in values.items() if value is not None or key not in extras}
    implied = (method for key, method in section.implied.items() if key in given)
    return next(implied, section.names[0])


def _check_keys(
    file: ConfigFile,
    section: Section[Any],
    model: type[Choice],
    method: str,
    given: dict[str, Any],
    here: Location,
) -> None:
    """`none` puts up with any method's keys, so that one word switches a stage off."""
    keys_of = {name: set(settings_class(section, name).model_fields) for name in section.names}
    allowed = set().union(*keys_of.values()) if method == "none" else set(model.model_fields)
    for key in given.keys() - allowed:
        for other in (name for name, keys in keys_of.items() if key in keys):
            raise file.error(
                (*here, key), f"this belongs to method {other}, not {method}; remove it"
            )
    file.mapping(given, here, allowed)


def overlay(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    merged = dict(below)
    for key, value in above.items():
        both_nest = isinstance(value, dict) and isinstance(below.get(key), dict)
        merged[key] = overlay(below[key], value) if both_nest else value
    return merged
