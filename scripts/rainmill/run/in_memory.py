"""One volume through the polar stages, planned and run by the workflow's code, but in memory."""

import io
import logging
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

import h5py
import numpy as np
import xarray as xr

from rainmill.api.results import chosen
from rainmill.api.stored_volumes import corrected_tree
from rainmill.api.volumes import PathLike, check_none_is_aside, parts_of
from rainmill.config.config import Config
from rainmill.config.config_file import ConfigFile
from rainmill.formats.radar.radar_volume import Part
from rainmill.formats.radar.readers.trees import stated_volume
from rainmill.formats.radar.stated_volume import LayoutError, Opener, StatedVolume
from rainmill.inputs.catalog import scans_of
from rainmill.inputs.frame import LONE_VOLUME_STEP_S
from rainmill.inputs.handover import Product
from rainmill.inputs.radar.archive import sort_into_days
from rainmill.inputs.radar.radar_catalog import chosen_reader, with_configured_times
from rainmill.inputs.radar.radar_days import RadarDayPlan, RadarDayPlanner
from rainmill.inputs.radar.volume_times import volume_starts_s
from rainmill.model.errors import InputError
from rainmill.model.grid import Grid
from rainmill.model.series import MAIN
from rainmill.model.terrain import Terrain
from rainmill.model.time import DAY_S
from rainmill.model.volume import Header, Volume
from rainmill.plan.graph import Graph
from rainmill.plan.radar_jobs import RadarDayJobs, add_to_days
from rainmill.plan.side_inputs import SideInputs
from rainmill.stages.chain import CHAIN
from rainmill.stages.overview import LAYERS, RADAR_STAGES
from rainmill.stages.plain_functions.loading import naming_functions
from rainmill.stages.radar.clutter import SECTION as CLUTTER
from rainmill.stages.radar.declaration import PolarStage
from rainmill.stages.radar.layers import layers_of
from rainmill.stages.radar.partial_chain import up_to
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.raw_volume import usable_volume
from rainmill.stages.radar.span import Fitted, Offset, Span
from rainmill.stages.radar.terrain import sample_heights_m
from rainmill.store.job import Job
from rainmill.store.layer_file import Layer, LayerWriter
from rainmill.store.manifest import Manifest, RawFile

_RADAR, _TREE = "volume", Path("the tree")
_TOP_KEYS = ("preset", "timestep")
_NO_GRID = Grid("EPSG:4326", 1.0, 0.0, 0.0, 1, 1)


def process_volume(
    volume: PathLike | Iterable[PathLike] | xr.DataTree,
    stage: str = LAYERS[-1],
    *,
    scan: int | None = None,
    **settings: Any,
) -> xr.DataTree:
    """Take one volume through the polar stages, up to and with `stage`.

    `volume` is its file or files, or a DataTree as xradar lays it out. `settings` are `preset`,
    `timestep`, and the keys of a radar in a config, such as `clutter={"method": "fuzzy"}` or
    `freezing_level=3000`. A `method` may also be a function. Paths count from the working folder.

    The tree is the one that `open_result` gives after a run on this volume alone. No file is
    written, and `volume` is not changed. Raises a `ValueError` for what it cannot use.
    """
    stage, notes = chosen("stage", stage, LAYERS), list[str]()
    with naming_functions() as name_of:
        config = _config(_as_in_a_config(settings, name_of))
        graph = _Memory(opener=chosen_reader(config, _RADAR))
    if isinstance(volume, xr.DataTree):
        if graph.opener or config.radar_files[_RADAR].time_from_name:
            raise InputError("reader and time_from_name need files, but this is a tree")
        graph.opener = lambda _: _opened(volume)
    found = parts_of(_TREE if isinstance(volume, xr.DataTree) else volume, scan, graph.opener)
    plan = _day_plan(config, found, notes)
    graph.simulated = plan.files.simulated
    side = SideInputs(config, config.output(None), graph, notes)
    days = [RadarDayJobs(graph, plan, _NO_GRID, side, [])]
    for declared in RADAR_STAGES:
        add_to_days(days, declared)
    last = up_to(stage, graph.planned[days[0].products["surface"].path])
    jobs = [graph.planned[last.inputs[name][0]] for name in layers_of(last)]
    _refuse_fits(plan, [*jobs, last], notes)
    for note in dict.fromkeys(notes):
        logging.getLogger("rainmill").warning(note)
    with ExitStack() as stack:
        for job in jobs:
            polar = cast(PolarStage, CHAIN[job.stage])
            file = graph.layers[job.name] = stack.enter_context(h5py.File(io.BytesIO(), "w"))
            with _DayInMemory(job, graph, polar.span) as day:
                polar.work(day, LayerWriter(file))
        with _DayInMemory(last, graph, Span) as day:
            return cast(xr.DataTree, corrected_tree(day, plan.files.steps_s[0], stage))


@dataclass
class _Memory(Graph):
    """Its jobs keep their settings as objects, so that a method needs no file to be found in."""

    opener: Opener | None = None
    planned: dict[str, Job] = field(default_factory=dict)
    layers: dict[str, h5py.File] = field(default_factory=dict)
    listed: dict[str, list[Path]] = field(default_factory=dict)
    terrains: dict[str, Terrain] = field(default_factory=dict)

    def add_job(
        self,
        stage: str,
        label: str,
        stem: str,
        settings: Any,
        details: dict[str, Any],
        inputs: Mapping[str, Sequence[Product]],
    ) -> Product:
        paths = {role: [product.path for product in group] for role, group in inputs.items()}
        self.planned[stage] = Job(stage, stage, "", settings, details, paths, self.simulated)
        return Product(stage)

    def add_manifest(self, stem: str, files: Mapping[str, RawFile]) -> Product:
        self.listed[stem] = [Path(file.path) for file in files.values()]
        return Product(stem)


class _DayInMemory(RadarDay[Any]):
    def __init__(self, job: Job, memory: _Memory, kind: type[Span]) -> None:
        self._memory = memory
        super().__init__(job, kind=kind)

    def terrain_at(self, step_s: int) -> Terrain | None:
        memory, span = self._memory, self.span_at(step_s)
        if span.terrain is None:
            return None
        if (name := self.job.inputs["terrain"][span.terrain]) not in memory.terrains:
            job = memory.planned[name]
            height_m = sample_heights_m(memory.listed[job.inputs["manifest"][0]], **job.details)
            stored_m = np.rint(height_m).astype(np.int16)  # as its file has it
            memory.terrains[name] = Terrain(stored_m - np.float32(span.altitude_m))
        return memory.terrains[name]

    def _read_manifest(self) -> Manifest:
        return self._memory.manifests[self.job.inputs["manifest"][0]]()

    def _open_layer(self, stage: str) -> Layer:
        return Layer(self._memory.layers[stage])

    def _read_raw(self, step_s: int, moments: Collection[str] | None) -> Volume:
        files = self.manifest[step_s]
        parts = [Part(Path(file.path), file.scan) for file in files]
        volume, set_aside = usable_volume(parts, moments, files[0].unfiltered, self._memory.opener)
        check_none_is_aside(set_aside)
        if not volume.sweeps:
            raise InputError(f"{parts[0]}: no sweep can be used ({'; '.join(volume.remarks)})")
        return volume


def _config(given: dict[str, Any]) -> Config:
    top = {key: given.pop(key) for key in _TOP_KEYS if key in given}
    content = top | {"radars": {_RADAR: given | {"files": _RADAR}}}
    return Config(_Arguments(Path("process_volume"), content))


class _Arguments(ConfigFile):
    def error(self, location: tuple[str | int, ...], problem: str) -> InputError:
        return super().error(location[2:] if location[:1] == ("radars",) else location, problem)


def _as_in_a_config(value: Any, name_of: Callable[[Any], str]) -> Any:
    if callable(value):
        return name_of(value)
    if isinstance(value, Mapping):
        return {key: _as_in_a_config(part, name_of) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_as_in_a_config(part, name_of) for part in value]
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


@contextmanager
def _opened(tree: xr.DataTree) -> Iterator[StatedVolume]:
    try:
        yield stated_volume(tree)
    except LayoutError as error:
        raise InputError(f"the tree has {error}") from None
    except ValueError as error:
        raise InputError(f"the tree cannot be used: {error}") from error


def _day_plan(config: Config, found: list[tuple[Part, Header]], notes: list[str]) -> RadarDayPlan:
    files, step_s = config.radar_files[_RADAR], config.scope.timestep or LONE_VOLUME_STEP_S
    entries = [
        entry
        for part, header in found
        for entry in scans_of(str(part.path), RawFile(str(part.path), 0, 0), header)
        if entry.file.scan == part.scan
    ]
    entries, misnamed = with_configured_times(entries, files)
    check_none_is_aside(misnamed)
    if not entries:
        raise InputError(f"{found[0][0]}: this scan has no time; take another")
    time_s = min(volume_starts_s(entries))  # all files are one volume, whatever times they state
    entries = [replace(e, header=replace(e.header, nominal_s=time_s)) for e in entries]
    timing = time_s - DAY_S, time_s + DAY_S, files.max_gap, files.label == "end"
    ((day_s, day),) = sort_into_days(entries, step_s, *timing)[0].items()
    planner = RadarDayPlanner(config, MAIN, _RADAR, step_s, notes)
    return planner.plan(day_s, day.files, lambda: day.volumes)


def _refuse_fits(plan: RadarDayPlan, jobs: list[Job], notes: list[str]) -> None:
    """An empty part of a span asks for what is fitted over a longer time."""
    settings = plan.spans[0].settings
    static_map, alignment = settings.of(CLUTTER).static_map, settings.sections["alignment"]
    for job in jobs:
        for key, part in job.settings["spans"][0].items():
            is_empty = isinstance(part, dict | Fitted | Offset) and not any(
                value is not None for value in dict(part).values()
            )
            if key == "static_map" and max(static_map.min_scans, static_map.min_hours) > 1:
                notes.append("One volume is too few for a static clutter map, so none is used.")
            elif is_empty or (key == "alignment" and alignment.method == "sun"):
                section = key.removeprefix("zdr_")
                section = section if section in settings.sections else job.stage
                raise InputError(
                    f"{section}: this needs a fit over more than one volume ({key}); "
                    "give fixed values or another method, or run the workflow"
                )
