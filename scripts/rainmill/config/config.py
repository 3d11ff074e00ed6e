"""A config, checked whole before any work."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from rainmill.config.config_file import ConfigFile, Location
from rainmill.config.drop_schema import Disdrometer
from rainmill.config.patterns import Shelf, shelves
from rainmill.config.schema import Period, Scope
from rainmill.config.sections import (
    GRID_SECTIONS,
    RADAR_SECTIONS,
    Layer,
    RadarFacts,
    overlay,
    resolve_facts,
    resolve_section,
)
from rainmill.config.source_schema import MicroRainRadar, Network, RadarFiles, Reference
from rainmill.model.errors import suggestion
from rainmill.model.paths import workflow_folder
from rainmill.model.series import MAIN, OWN_PRODUCTS
from rainmill.stages.method_table import Choice, Options
from rainmill.stages.section import Section
from rainmill.store.statements import digest

MRRS, DISDROMETERS = "micro_rain_radars", "disdrometers"
_MAX_NAME_BYTES = 80
_RESERVED_NAMES = {
    "variants": (MAIN, "figures", "disdrometers"),  # these are folders in results/
    "references": OWN_PRODUCTS,
}
_RADAR_KEYS = (*RADAR_SECTIONS, *RadarFacts.model_fields)
_VARIANT_KEYS = (
    *RADAR_SECTIONS,
    *GRID_SECTIONS,
    "freezing_level",
    "terrain",
    "polar_levels",
    "preset",
    "radars",
    "source",
    "gauges",
)
TOP_KEYS = (
    *(*_VARIANT_KEYS, *Scope.model_fields),
    *("references", "variants", MRRS, DISDROMETERS),
)
_NETWORK_KEYS = ("use", "quality", "station_quality", "checks")
"""What a variant can change in a network."""
_WHOLE_RUN_KEYS = ("variants", "error_budget")
"""What the config's own preset can set beside the sections."""
_HOMES = {"zr": "accumulation", "zr_from": "accumulation", "gabella": "clutter"} | dict.fromkeys(
    ("band", "site", "dated", *RadarFiles.model_fields), "radars.NAME"
)


@dataclass(frozen=True, eq=False)
class RadarSettings:
    facts: RadarFacts
    sections: dict[str, Choice]

    def of(self, section: Section[Options]) -> Options:
        return cast(Options, self.sections[section.name])


class Config:
    def __init__(self, path: Path | ConfigFile, overrides: dict[str, Any] | None = None) -> None:
        self.file = file = path if isinstance(path, ConfigFile) else ConfigFile.read(path)
        self.folder = file.path.absolute().parent
        for key in file.content.keys() & _HOMES.keys():
            raise file.error((key,), f"this belongs under {_HOMES[key]}; move it there")
        top = self._top = file.mapping(file.content | (overrides or {}), (), TOP_KEYS)
        self._variants: dict[str, dict[str, Any]] = {MAIN: {}}
        preset = self._preset(MAIN)[1]
        for key in (key for key in _WHOLE_RUN_KEYS if key in preset):
            top[key] = overlay(preset[key], file.mapping(top.get(key), (key,)))
        self.scope = file.validate(
            Scope, {k: top[k] for k in Scope.model_fields if top.get(k) is not None}, ()
        )
        self._radars = self._named("radars", (*_RADAR_KEYS, *RadarFiles.model_fields, "dated"))
        self.references = {
            name: file.validate(Reference, reference, ("references", name))
            for name, reference in self._named("references", None).items()
        }
        has_variants_of_nothing = top.get("variants") and not top.get("source")
        if not self._radars and (
            not (self.references or top.get(DISDROMETERS)) or has_variants_of_nothing
        ):
            remedy = ", or make a reference the `source`" * bool(self.references)
            example = "radars: {NAME: {files: 'raw/*.h5'}}"
            raise file.error(("radars",), f"name a radar, like {example}{remedy}")
        self.radar_files = {
            name: file.validate(
                RadarFiles,
                {k: radar[k] for k in radar if k in RadarFiles.model_fields},
                ("radars", name),
            )
            for name, radar in self._radars.items()
        }
        self._dated = {name: self._dated_entries(name) for name in self._radars}
        self.networks = {
            name: file.validate(Network, network, ("gauges", name))
            for name, network in self._named("gauges", None).items()
        }
        level = {"freezing_level": top.get("freezing_level")}
        # First, so that a mistake there is not blamed on one of the instruments.
        self.facts = resolve_facts(file, [((), top)])
        self.mrrs = {
            name: file.validate(MicroRainRadar, level | mrr, (MRRS, name))
            for name, mrr in self._named(MRRS, None).items()
        }
        self.disdrometers = {
            name: file.validate(Disdrometer, level | sensor, (DISDROMETERS, name))
            for name, sensor in self._named(DISDROMETERS, None).items()
        }
        self._variants |= self._named("variants", _VARIANT_KEYS)
        self._presets = {variant: self._preset(variant) for variant in self._variants}
        self._resolved: dict[tuple[str, str, tuple[bool, ...]], RadarSettings] = {}
        self._grid_sections: dict[tuple[str, str], Choice] = {}
        self.sources = {v: name for v in self._variants if (name := self._source(v))}
        """By variant, the reference whose rain stands where that of the radars would."""
        self._resolve_everything()
        if len(self.sources) == len(self._variants):
            self.radar_files = {}

    @property
    def variants(self) -> list[str]:
        return list(self._variants)

    @property
    def key(self) -> str:
        """A hash of what it says about the rain."""
        idle = "output", "keep", "report"
        return digest({key: part for key, part in self.file.content.items() if key not in idle})

    def output(self, requested: Path | None) -> Path:
        return (requested or self.path(self.scope.output)).expanduser().absolute()

    def path(self, text: str) -> Path:
        return self.folder / os.path.expanduser(text)  # noqa: PTH111, which leaves unknown users

    def find(
        self, patterns: list[str], output: Path, notes: list[str], in_period: bool = False
    ) -> dict[str, Path]:
        """The files that match, by their spelling in the config.

        With `in_period`, date templates are filled in for the configured period alone.
        """
        found: list[str] = []
        for pattern in patterns:
            names = [n for s in self.shelves(pattern, output, in_period) for n in s.spellings()]
            found += names
            if not names:
                notes.append(f"No file matches {pattern}.")
        return {name: self.folder / name for name in sorted(found)}

    def shelves(self, pattern: str, output: Path, in_period: bool) -> list[Shelf]:
        """Without what runs have written."""
        start_s, end_s = self.scope.period.start, self.scope.period.end
        span_s = (start_s, end_s) if in_period and start_s and end_s else None
        ours = tuple(f"{output / name}{os.sep}" for name in ("cache", "results", "logs"))
        found = shelves(os.path.expanduser(pattern), self.folder, span_s)  # noqa: PTH111
        return [s for s in found if not f"{self.folder / s.folder}{os.sep}".startswith(ours)]

    def choice(self, variant: str, section: Section[Options]) -> Options:
        """For a stage on the grid."""
        if (key := (variant, section.name)) not in self._grid_sections:
            of_variant: Layer = ("variants", variant), self._variants[variant]
            layers = [self._presets[variant], ((), self._top), of_variant]
            self._grid_sections[key] = resolve_section(self.file, section.name, layers)
        return cast(Options, self._grid_sections[key])

    def grid_section(self, variant: str, name: str) -> dict[str, Any]:
        """The same as plain data."""
        choice: Choice = self.choice(variant, GRID_SECTIONS[name])
        return choice.model_dump(mode="json")

    def network(self, variant: str, name: str) -> Network:
        """With the variant's changes, which never decide what is scored."""
        where = "variants", variant, "gauges"
        changes = self.file.mapping(self._variants[variant].get("gauges"), where)
        if not (given := self.file.mapping(changes.get(name), (*where, name), _NETWORK_KEYS)):
            return self.networks[name]
        merged = overlay(self._named("gauges", None)[name], given)
        return self.file.validate(Network, merged, (*where, name))

    def idle_keys(self, variant: str) -> list[str]:
        """Those that a variant with a source has, although they are about radars."""
        is_for_radars = variant == MAIN and self.radar_files
        given = {} if is_for_radars else self._top if variant == MAIN else self._variants[variant]
        keys = ("radars", *RADAR_SECTIONS, *GRID_SECTIONS, "terrain", "polar_levels")
        return [key for key in keys if key != "adjustment" and given.get(key)]

    def changes_s(self, radar: str) -> list[int]:
        """The times at which its dated settings may change."""
        return [t for period, _ in self._dated[radar] for t in (period.start, period.end) if t]

    def radar_settings(self, variant: str, radar: str, time_s: int) -> RadarSettings:
        active = tuple(period.holds(time_s) for period, _ in self._dated[radar])
        if (key := (variant, radar, active)) not in self._resolved:
            changes, where = self._variants[variant], ("variants", variant)
            layers: list[Layer] = [
                self._presets[variant],
                ((), self._top),
                (("radars", radar), self._radars[radar]),
                *(layer for (_, layer), on in zip(self._dated[radar], active, strict=True) if on),
                (where, changes),
                ((*where, "radars", radar), (changes.get("radars") or {}).get(radar) or {}),
            ]
            sections = {name: resolve_section(self.file, name, layers) for name in RADAR_SECTIONS}
            self._resolved[key] = RadarSettings(resolve_facts(self.file, layers), sections)
        return self._resolved[key]

    def choose(self, name: str | None, known: Collection[str], what: str, where: Location) -> str:
        """The one that a setting names, or else the only one."""
        if name is None and len(known) == 1:
            return next(iter(known))
        if not known:
            raise self.file.error(where, f"this needs a {what}, and the config has none; add one")
        if name not in known:
            problem = f"there is no {what} '{name}'" if name else f"name the {what}"
            raise self.file.error(where, f"{problem}; {suggestion(name or '', known)}")
        return str(name)

    def preset_sets(self, variant: str, section: str, key: str) -> bool:
        return key in self._presets[variant][1].get(section, {})

    def _source(self, variant: str) -> str | None:
        is_given = "source" in self._variants[variant]
        name = (self._variants[variant] if is_given else self._top).get("source")
        where = ("variants", variant, "source") if is_given else ("source",)
        if isinstance(name, dict | list):
            raise self.file.error(where, "put the product under `references`, and its name here")
        if name is None and is_given and not self._radars:
            raise self.file.error(where, "there are no radars to take the rain from; name a source")
        return None if name is None else self.choose(str(name), self.references, "reference", where)

    def _preset(self, variant: str) -> Layer:
        """A variant's own preset takes the place of the config's."""
        has_preset = "preset" in self._variants[variant]
        name = (self._variants[variant] if has_preset else self._top).get("preset")
        where = ("variants", variant, "preset") if has_preset else ("preset",)
        paths = {path.stem: path for path in (workflow_folder() / "config/presets").glob("*.yaml")}
        if name is not None and str(name) not in paths:
            raise self.file.error(where, f"unknown preset '{name}'; {suggestion(name, paths)}")
        return where, ConfigFile.read(paths[name]).content if name else {}

    def _named(self, key: str, allowed: tuple[str, ...] | None) -> dict[str, dict[str, Any]]:
        """Sorted by name, so that the order in the file changes nothing."""
        entries = self.file.mapping(self._top.get(key), (key,))
        taken = set(_RESERVED_NAMES.get(key, ()))
        for name in entries:
            if not name.strip() or len(name.encode()) > _MAX_NAME_BYTES:
                raise self.file.error((key, name), f"give a name of 1 to {_MAX_NAME_BYTES} bytes")
            if name.casefold() in taken:
                raise self.file.error((key, name), "this name is taken; choose another")
            taken.add(name.casefold())
        return {
            name: self.file.mapping(entries[name], (key, name), allowed) for name in sorted(entries)
        }

    def _dated_entries(self, radar: str) -> list[tuple[Period, Layer]]:
        entries, where = self._radars[radar].get("dated") or [], ("radars", radar, "dated")
        if not isinstance(entries, list):
            raise self.file.error(where, "write a list, like [{start: 2020-03-01, band: X}]")
        dated = []
        for number, entry in enumerate(entries):
            here: Location = (*where, number)
            layer = self.file.mapping(entry, here, (*_RADAR_KEYS, *Period.model_fields))
            times = {key: layer[key] for key in Period.model_fields if layer.get(key)}
            if not times:
                raise self.file.error(here, "add a start, an end, or both")
            dated.append((self.file.validate(Period, times, here), (here, layer)))
        return dated

    def _resolve_everything(self) -> None:
        """So that a mistake shows now, even in a variant or at a date that has no data yet."""
        for variant, changes in self._variants.items():
            where = ("variants", variant, "radars")
            for radar, layer in self.file.mapping(
                changes.get("radars"), where, set(self._radars)
            ).items():
                self.file.mapping(layer, (*where, radar), _RADAR_KEYS)
            self._check_networks(variant)
            for name in GRID_SECTIONS:
                self.choice(variant, GRID_SECTIONS[name])
            for radar in self._dated:
                for time_s in (0, *self.changes_s(radar)):
                    self.radar_settings(variant, radar, time_s)

    def _check_networks(self, variant: str) -> None:
        where = "variants", variant, "gauges"
        for name in self.file.mapping(self._variants[variant].get("gauges"), where):
            if name not in self.networks:
                remedy = "add it to the top level's gauges, with `use: []` if only variants want it"
                raise self.file.error((*where, name), f"there is no such network; {remedy}")
            self.network(variant, name)
