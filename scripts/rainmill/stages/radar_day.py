"""The volumes of one radar and day, with the layers of earlier stages applied."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import lru_cache
from itertools import starmap
from pathlib import Path
from typing import Any

from rainmill.methods.alignment import aligned
from rainmill.model.changes import in_force
from rainmill.model.lazy_sweeps import LazySweeps
from rainmill.model.settings import Method, Settings
from rainmill.model.terrain import Terrain
from rainmill.model.units import Integers, add_to_echo
from rainmill.model.volume import Site, Sweep, Volume
from rainmill.stages.fitted_settings import with_fits
from rainmill.stages.fitted_zr import FittedZR
from rainmill.stages.layers import LAYERS, Applier, appliers_of, cleaned_sweeps
from rainmill.stages.raw_volume import read_usable
from rainmill.store.job import Job
from rainmill.store.layer_file import Layer
from rainmill.store.manifest import read_manifest
from rainmill.store.terrain_file import read_terrain

_read_terrain = lru_cache(maxsize=2)(read_terrain)


class CalibrationSettings(Settings):
    offset_db: float = 0.0


def scan_length_s(details: dict[str, Any], time_s: int) -> int:
    """For how long the volume at that time counts: a part of a step, a step, or several."""
    stands_s = in_force(details["stands_s"], time_s)
    return int(stands_s if stands_s > details["step_s"] else details["scan_s"])


class RadarDay(ExitStack):
    """Reads one volume at a time. `job` names the manifest, the layers and the settings."""

    def __init__(self, job: Job, output: Path = Path()) -> None:
        super().__init__()
        self._job, self._output = job, output
        self.manifest = read_manifest(output / job.paths("manifest")[0], output)
        self.set_aside: dict[str, str] = {}
        self.last_set_aside: dict[str, str] = {}
        """Of the volume that was last read from raw files."""
        self.remarks: set[str] = set()
        self._number_of = {step_s: number for number, step_s in enumerate(self.manifest)}
        self._spans = [with_fits(span, job, output) for span in job.settings["spans"]]
        self.fitted_zr = FittedZR(output / path for path in job.paths("zr"))
        self._layers = {
            stage: self.enter_context(closing(Layer(output / path)))
            for stage in LAYERS
            for path in job.paths(stage)
        }

    def settings_at(self, step_s: int) -> dict[str, Any]:
        """Settings can be dated, so a day has one or more spans of them."""
        span = sum(start_s <= step_s for start_s in self._job.details["span_starts_s"][1:])
        return self._spans[span]

    @property
    def raw_files(self) -> list[str]:
        return list(dict.fromkeys(f.path for files in self.manifest.values() for f in files))

    def terrain_at(self, step_s: int) -> Terrain | None:
        settings = self.settings_at(step_s)
        if "terrain" not in settings:
            return None
        path = self._output / self._job.paths("terrain")[settings["terrain"]]
        return _read_terrain(path, settings["altitude_m"])

    def freezing_level(self, step_s: int) -> list[float]:
        """Its height above sea level at the radar, and its slopes to the east and north."""
        return list(self._job.details["freezing_levels"][self._number_of[step_s]])

    def volumes(
        self, moments: Collection[str] = (), steps_s: Iterable[int] | None = None
    ) -> Iterator[tuple[int, Volume]]:
        """Their sweeps may be lazy, so go through them once."""
        for step_s in self.manifest if steps_s is None else steps_s:
            if (volume := self._lazy_volume_at(step_s, moments)).sweeps:
                yield step_s, volume

    def volume_at(self, step_s: int, moments: Collection[str] | None = ()) -> Volume:
        """With DBZH and `moments`, or with all for None.

        Noise and clutter are stored by measured azimuth, so a new alignment does not redo them.
        """
        volume = self._lazy_volume_at(step_s, moments)
        return replace(volume, sweeps=list(volume.sweeps))

    def _lazy_volume_at(self, step_s: int, moments: Collection[str] | None) -> Volume:
        """Where the clutter layer holds all that is wanted, the raw files are not read again."""
        record = self._layers["clutter"].record(step_s) if "clutter" in self._layers else {}
        copy = record.get("copy")
        has_all = copy and moments is not None and {*moments}.isdisjoint(copy["moments"])
        if not (has_all or record.get("is_whole")):
            volume, self.last_set_aside = read_usable(self.manifest[step_s], moments)
            self.set_aside |= self.last_set_aside
            self.remarks.update(volume.remarks)
            stages = ["clutter"] if record.get("has_dbz") else ["noise", "clutter"]
            correct = self._corrector(step_s, volume.sweeps, stages)
            return replace(volume, sweeps=list(starmap(correct, enumerate(volume.sweeps))))
        self.set_aside |= copy["set_aside"] if copy else {}
        self.remarks.update(record["remarks"])
        cleaned = cleaned_sweeps(
            self._layers["clutter"], step_s, moments is None or "clutter" in moments
        )
        correct = self._corrector(step_s, cleaned.empty, [])
        pointing = self.settings_at(step_s).get("alignment")
        empty = [aligned(sweep, pointing) for sweep in cleaned.empty] if pointing else cleaned.empty
        return Volume(Site(), LazySweeps(empty, lambda number: correct(number, cleaned[number])))

    def volumes_for(
        self,
        stage: str,
        methods: Mapping[str, Method[Any]],
        moments: Collection[str] = (),
        steps_s: Iterable[int] | None = None,
    ) -> Iterator[tuple[int, Volume, Callable[..., Any]]]:
        """Those for which the stage is on, each with its method and settings bound."""
        names = [span[stage]["method"] for span in self._spans]
        bound = {
            id(span): methods[name].bind(span[stage])
            for name, span in zip(names, self._spans, strict=True)
            if name != "none"
        }
        reads = {moment for name in names if name != "none" for moment in methods[name].reads}
        wanted_s = self.manifest if steps_s is None else steps_s
        steps_s = [step_s for step_s in wanted_s if id(self.settings_at(step_s)) in bound]
        for step_s, volume in self.volumes(tuple(sorted({*reads, *moments})), steps_s):
            yield step_s, volume, bound[id(self.settings_at(step_s))]

    def field(self, stage: str, step_s: int, name: str) -> list[Integers] | None:
        return self._layers[stage].read(step_s, name) if stage in self._layers else None

    def records(self, step_s: int) -> dict[str, dict[str, Any]]:
        """By stage, what it did and found in this volume."""
        records = {stage: layer.record(step_s) for stage, layer in self._layers.items()}
        return {stage: record for stage, record in records.items() if record}

    def is_one_scan(self, step_s: int) -> bool:
        """Of a series, which has one sweep and no other moment."""
        return len(parts := self.manifest[step_s]) == 1 and parts[0].scan is not None

    def _corrector(
        self, step_s: int, sweeps: Sequence[Sweep], first_stages: list[str]
    ) -> Callable[[int, Sweep], Sweep]:
        """Applies the layers of `first_stages`, the fitted settings, and the later layers."""
        settings = self.settings_at(step_s)
        before, after = (
            [self._stored(stage, step_s, sweeps) for stage in stages if stage in self._layers]
            for stages in (first_stages, list(LAYERS)[2:])
        )

        def correct(number: int, sweep: Sweep) -> Sweep:
            for appliers in filter(None, before):
                sweep = appliers[number](sweep)
            if pointing := settings.get("alignment"):
                sweep = aligned(sweep, pointing)
            if offset_db := settings.get("calibration", {}).get("offset_db"):
                sweep = sweep.with_moments(DBZH=add_to_echo(sweep.dbz, offset_db))
            for appliers in filter(None, after):
                sweep = appliers[number](sweep)
            return sweep

        return correct

    def _stored(self, stage: str, step_s: int, sweeps: Sequence[Sweep]) -> list[Applier]:
        self.remarks.update(self._layers[stage].record(step_s).get("remarks", []))
        return appliers_of(stage, self._layers[stage], step_s, sweeps)
