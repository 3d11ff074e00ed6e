"""The volumes of one radar and day, with the layers of earlier stages applied."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import lru_cache
from itertools import filterfalse, starmap
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from rainmill.methods.calibration.pointing import aligned
from rainmill.model.errors import MethodError
from rainmill.model.settings import ALL_MOMENTS, Part
from rainmill.model.sweeps import LazySweeps
from rainmill.model.terrain import Terrain
from rainmill.model.time import DAY_S, floor_to, in_force
from rainmill.model.units import Integers, add_to_echo
from rainmill.model.volume import Site, Sweep, Volume
from rainmill.stages.fitted_zr import FittedZR
from rainmill.stages.job_settings import settings_of
from rainmill.stages.method_table import Choice
from rainmill.stages.radar.layers import (
    CLEANING,
    Applier,
    appliers_of,
    cleaned_sweeps,
    is_as_measured,
    layers_of,
)
from rainmill.stages.radar.raw_volume import read_usable
from rainmill.stages.radar.span import Span
from rainmill.store.job import Job
from rainmill.store.layer_file import Layer, write_layer
from rainmill.store.manifest import Manifest, RawFile, read_manifest
from rainmill.store.site_files import read_terrain
from rainmill.store.table_file import read_facts

Kind = TypeVar("Kind", bound=Span)
FITTED = "fitted"
"""In a part of a span: the number of the input that has its estimated values."""
_read_terrain = lru_cache(maxsize=2)(read_terrain)


def scan_length_s(details: dict[str, Any], time_s: int) -> int:
    """For how long the volume at that time counts: a part of a step, a step, or several."""
    stands_s = in_force(details["stands_s"], time_s)
    return int(stands_s if stands_s > details["step_s"] else details["scan_s"])


class RadarDay(ExitStack, Generic[Kind]):
    """Reads one volume at a time. `job` names the manifest, the layers and the settings."""

    def __init__(self, job: Job, output: Path = Path(), kind: type[Kind] | None = None) -> None:
        """`kind` is the class of the job's spans."""
        super().__init__()
        self.job, self._output, self._kind = job, output, kind or cast(type[Kind], Span)
        self.manifest = self._read_manifest()
        self.set_aside: dict[str, str] = {}
        self.last_set_aside: dict[str, str] = {}
        """Of the volume that was last read from raw files."""
        self.remarks: set[str] = set()
        self._at_work: list[RawFile] = []
        self._number_of = {step_s: number for number, step_s in enumerate(self.manifest)}
        self._contents = [with_fits(span, job, output) for span in job.settings["spans"]]
        self._spans: dict[tuple[int, type[Span]], Any] = {}
        self.fitted_zr = FittedZR(output / path for path in job.paths("zr"))
        self._layers = {name: self._open_layer(name) for name in layers_of(job)}

    def __exit__(self, *raised: Any) -> Any:
        """A method does not know the files of the scan on which it fails."""
        if isinstance(error := raised[1], MethodError) and self._at_work:
            others = f" and {len(self._at_work) - 1} more" * (len(self._at_work) > 1)
            error.args = (f"{error} (in {self._at_work[0].path}{others})",)
        return super().__exit__(*raised)

    def span_at(self, step_s: int) -> Kind:
        """Settings can be dated, so a day has one or more spans of them."""
        return self._span_as(self._kind, step_s)

    def settings_at(self, step_s: int) -> dict[str, Any]:
        """The same as plain data, for provenance. They are empty where the stage has no work."""
        return self._contents[self._span_number(step_s)]

    @property
    def raw_files(self) -> list[str]:
        return list(dict.fromkeys(f.path for files in self.manifest.values() for f in files))

    def terrain_at(self, step_s: int) -> Terrain | None:
        if (span := self._span_as(Span, step_s)).terrain is None:
            return None
        path = self._output / self.job.paths("terrain")[span.terrain]
        return _read_terrain(path, span.altitude_m)

    def freezing_level(self, step_s: int) -> list[float]:
        """Its height above sea level at the radar, and its slopes to the east and north."""
        return list(self.job.details["freezing_levels"][self._number_of[step_s]])

    def volumes(
        self, moments: Collection[str] = (), steps_s: Iterable[int] | None = None
    ) -> Iterator[tuple[int, Volume]]:
        """Their sweeps may be lazy, so go through them once."""
        wanted = None if {*ALL_MOMENTS} <= {*moments} else moments
        for step_s in self.manifest if steps_s is None else steps_s:
            if (volume := self._lazy_volume_at(step_s, wanted)).sweeps:
                self._at_work = self.manifest[step_s]
                yield step_s, volume

    def volume_at(self, step_s: int, moments: Collection[str] | None = ()) -> Volume:
        """With DBZH and `moments`, or with all for None.

        Noise and clutter are stored by measured azimuth, so a new alignment does not redo them.
        """
        volume = self._lazy_volume_at(step_s, moments)
        return replace(volume, sweeps=list(volume.sweeps))

    def volumes_for(
        self,
        stage: str,
        methods: object = None,
        moments: Collection[str] = (),
        steps_s: Iterable[int] | None = None,
    ) -> Iterator[tuple[int, Volume, Choice]]:
        """Those for which the stage is on, each with its method and the moments that it reads."""
        wanted_s = self.manifest if steps_s is None else steps_s
        chosen = {t: getattr(self.span_at(t), stage) for t in wanted_s if self.settings_at(t)}
        reads = {moment for choice in chosen.values() for moment in choice.declared.reads}
        for step_s, volume in self.volumes(tuple(sorted({*reads, *moments})), chosen):
            yield step_s, volume, chosen[step_s]

    def field(self, stage: str, step_s: int, name: str) -> list[Integers] | None:
        return self._layers[stage].read(step_s, name) if stage in self._layers else None

    def records(self, step_s: int) -> dict[str, dict[str, Any]]:
        """By stage, what it did and found in this volume."""
        records = {stage: layer.record(step_s) for stage, layer in self._layers.items()}
        return {stage: record for stage, record in records.items() if record}

    def is_one_scan(self, step_s: int) -> bool:
        """Of a series, which has one sweep and no other moment."""
        return len(parts := self.manifest[step_s]) == 1 and parts[0].scan is not None

    def _read_manifest(self) -> Manifest:
        return read_manifest(self._output / self.job.paths("manifest")[0], self._output)

    def _open_layer(self, stage: str) -> Layer:
        return self.enter_context(closing(Layer(self._output / self.job.paths(stage)[0])))

    def _read_raw(self, step_s: int, moments: Collection[str] | None) -> Volume:
        volume, self.last_set_aside = read_usable(self.manifest[step_s], moments)
        self.set_aside |= self.last_set_aside
        return volume

    def _span_number(self, step_s: int) -> int:
        return bisect_right(self.job.details["span_starts_s"][1:], step_s)

    def _span_as(self, kind: type[Part], step_s: int) -> Part:
        if (key := (self._span_number(step_s), cast(Any, kind))) not in self._spans:
            self._spans[key] = settings_of(self.job, kind, self.settings_at(step_s), self._output)
        return cast(Part, self._spans[key])

    def _lazy_volume_at(self, step_s: int, moments: Collection[str] | None) -> Volume:
        """Where the cleaning layer holds all that is wanted, the raw files are not read again."""
        record = self._layers[CLEANING].record(step_s) if CLEANING in self._layers else {}
        copy = record.get("copy")
        has_all = copy and moments is not None and {*moments}.isdisjoint(copy["moments"])
        if not (has_all or record.get("is_whole")):
            volume = self._read_raw(step_s, moments)
            self.remarks.update(volume.remarks)
            first = [CLEANING] if record.get("has_dbz") else filter(is_as_measured, self._layers)
            correct = self._corrector(step_s, volume.sweeps, first)
            return replace(volume, sweeps=list(starmap(correct, enumerate(volume.sweeps))))
        self.set_aside |= copy["set_aside"] if copy else {}
        self.remarks.update(record["remarks"])
        with_flags = moments is None or "clutter" in moments
        cleaned = cleaned_sweeps(self._layers[CLEANING], step_s, with_flags)
        correct = self._corrector(step_s, cleaned.empty, [])
        pointing = self._span_as(Span, step_s).alignment
        empty = [aligned(sweep, pointing) for sweep in cleaned.empty] if pointing else cleaned.empty
        return Volume(Site(), LazySweeps(empty, lambda number: correct(number, cleaned[number])))

    def _corrector(
        self, step_s: int, sweeps: Sequence[Sweep], first_stages: Iterable[str]
    ) -> Callable[[int, Sweep], Sweep]:
        """Applies the layers of `first_stages`, the fitted settings, and the later layers."""
        span = self._span_as(Span, step_s)
        before, after = (
            [self._stored(stage, step_s, sweeps) for stage in stages]
            for stages in (first_stages, filterfalse(is_as_measured, self._layers))
        )

        def correct(number: int, sweep: Sweep) -> Sweep:
            for appliers in filter(None, before):
                sweep = appliers[number](sweep)
            if span.alignment:
                sweep = aligned(sweep, span.alignment)
            if span.offset_db:
                sweep = sweep.with_moments(DBZH=add_to_echo(sweep.dbz, span.offset_db))
            if "ZDR" in sweep.moments and (zdr := span.zdr_calibration) and zdr.offset_db:
                sweep = sweep.with_moments(ZDR=sweep.moments["ZDR"] + zdr.offset_db)
            for appliers in filter(None, after):
                sweep = appliers[number](sweep)
            return sweep

        return correct

    def _stored(self, stage: str, step_s: int, sweeps: Sequence[Sweep]) -> list[Applier]:
        self.remarks.update(self._layers[stage].record(step_s).get("remarks", []))
        return appliers_of(stage, self._layers[stage], step_s, sweeps)


def run_with_layer(job: Job, work: Callable[..., None], kind: type[Span]) -> None:
    with RadarDay(job, kind=kind) as day, write_layer(job) as layer:
        work(day, layer)


def with_fits(span: dict[str, Any], job: Job, output: Path) -> dict[str, Any]:
    """With the values that earlier jobs have estimated. Configured ones win."""
    span = dict(span)
    for key, part in span.items():
        if isinstance(part, dict) and FITTED in part:
            given = dict(part)
            if (path := output / job.paths(key)[given.pop(FITTED)]).suffix == ".json":
                facts, day_s = read_facts(path), floor_to(job.details["span_starts_s"][0], DAY_S)
                span[key] = (
                    facts.get("applied_by_day", {}).get(str(day_s), facts["applied"]) | given
                )
    return span
