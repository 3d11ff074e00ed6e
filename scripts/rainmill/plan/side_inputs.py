"""The inputs that radar stages need beside the volumes: freezing levels, terrain and solar flux."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rainmill.config.config import Config
from rainmill.config.freezing_level import STANDARD_LEVEL_M, FreezingLevelSource
from rainmill.formats.levels.freezing_levels import read_series
from rainmill.formats.levels.level_fields import Site
from rainmill.inputs.catalog import inspect_files
from rainmill.inputs.handover import Product
from rainmill.inputs.level_series import LevelSeries
from rainmill.methods.calibration.sun_power import MAX_FLUX_AGE_S
from rainmill.model.errors import InputError
from rainmill.model.time import format_day
from rainmill.plan.graph import Graph
from rainmill.stages.grid.accumulation import SECTION as ACCUMULATION
from rainmill.store.statements import digest


class SideInputs:
    """Reads each source once."""

    def __init__(self, config: Config, output: Path, graph: Graph, notes: list[str]) -> None:
        self._config, self._output, self._graph, self._notes = config, output, graph, notes
        self._series: dict[tuple[str, Site, float | None], LevelSeries] = {}
        self._terrain_manifests: dict[tuple[str, ...], Product] = {}
        self._guessed: set[str] = set()
        self._fluxes: dict[str, list[list[float]]] = {}

    def note_snow(self, radar: str) -> None:
        """Unless the user knows of it already."""
        config = self._config
        if not any(config.choice(name, ACCUMULATION).snow.enabled for name in config.variants):
            problem = (
                "the freezing level comes down to the antenna, and Z-R makes too little of snow"
            )
            self._notes.append(
                f"{radar}: {problem}. Set accumulation: {{snow: {{enabled: true}}}}."
            )

    def note_guessed_phase(
        self,
        radar: str,
        source: FreezingLevelSource,
        site: Site,
        steps_s: Sequence[int],
        altitude_m: float,
    ) -> None:
        """Once for each radar."""
        if radar not in self._guessed and None in self.known_levels(
            source, site, steps_s, altitude_m
        ):
            self._guessed.add(radar)
            gaps = (
                f"the gaps of the freezing level, of which the first is on {format_day(steps_s[0])}"
            )
            self._notes.append(
                f"{radar}: SNOW MAY COUNT AS RAIN in {gaps}. Its fallback decides there."
            )

    def freezing_levels(
        self,
        source: FreezingLevelSource | None,
        site: Site,
        steps_s: Sequence[int],
        altitude_m: float | None = None,
    ) -> list[list[float]]:
        """`altitude_m` is the antenna's."""
        if source is None:
            assumed = f"{STANDARD_LEVEL_M:g} m is assumed where no melting layer is detected"
            self._notes.append(f"No freezing_level is set, so {assumed}.")
            source = FreezingLevelSource()
        levels = self.known_levels(source, site, steps_s, altitude_m)
        if source.patterns:
            self._notes += self._read(source, site, altitude_m).notes
        if None in levels:
            gaps = f"The freezing level in {', '.join(source.patterns)} has gaps"
            self._notes.append(f"{gaps}, where the fallback of {source.fallback:g} m is used.")
        return [level or [source.fallback, 0.0, 0.0] for level in levels]

    def known_levels(
        self,
        source: FreezingLevelSource,
        site: Site,
        times_s: Sequence[int],
        altitude_m: float | None = None,
    ) -> list[list[float] | None]:
        """None in the gaps of a series."""
        if source.patterns:
            return list(map(self._read(source, site, altitude_m).at, times_s))
        level_m = source.fallback if source.height is None else source.height
        if isinstance(source.temperature, float):
            level_m = float(round(source.above_m(source.temperature)))
        return [[level_m, 0.0, 0.0]] * len(times_s)

    def terrain(self, patterns: list[str], site: Site) -> Product:
        if (key := tuple(patterns)) not in self._terrain_manifests:
            self._terrain_manifests[key] = self._add_terrain_manifest(patterns)
        details = dict(zip(("lon", "lat", "max_range_m"), site, strict=True))
        inputs = {"manifest": [self._terrain_manifests[key]]}
        return self._graph.add_job("terrain", "polar", "site", {}, details, inputs)

    def _read(
        self, source: FreezingLevelSource, site: Site, altitude_m: float | None
    ) -> LevelSeries:
        if (key := (repr(source), site, altitude_m)) not in self._series:
            paths = list(self._config.find(source.patterns, self._output, self._notes).values())
            try:
                self._series[key] = LevelSeries(source, paths, site, altitude_m)
            except (InputError, OSError) as error:
                raise self._config.file.error(("freezing_level",), str(error)) from None
        return self._series[key]

    def _add_terrain_manifest(self, patterns: list[str]) -> Product:
        from rainmill.formats.elevation_model import check_raster  # rasterio is slow to import

        if not (paths := self._config.find(patterns, self._output, self._notes)):
            raise self._config.file.error(
                ("terrain",), f"no file matches in {self._config.folder}; mend the path"
            )
        for path in paths.values():
            check_raster(path)
        stored = f"cache/catalog/terrain/{digest(patterns)}.json"
        found = inspect_files(paths, self._output / stored, "", lambda path: None, members=())
        self._graph.add_text(stored, found.text)
        return self._graph.add_manifest("terrain", {name: file for name, file, _ in found.files})

    def solar_flux_sfu(self, pattern: str, start_s: int, end_s: int) -> list[list[float]]:
        """The times and values of a series, from a few days before to a few after."""
        if pattern not in self._fluxes:
            paths = self._config.find([pattern], self._output, self._notes).values()
            try:
                series = [read_series(path, "solar_flux", "UTC", None) for path in paths]
            except (InputError, OSError) as error:
                raise self._config.file.error(("calibration",), str(error)) from None
            if not series:
                problem = f"no file matches {pattern}; give a flux in sfu, or a CSV file of them"
                raise self._config.file.error(("calibration",), problem)
            self._fluxes[pattern] = sorted(np.hstack(series).T.tolist())
        near_s = start_s - MAX_FLUX_AGE_S, end_s + MAX_FLUX_AGE_S
        return [
            row for row in self._fluxes[pattern] if near_s[0] <= row[0] <= near_s[1] and row[1] > 0
        ]
