"""What a stage of one radar's day says about itself, and what it is told while it is planned."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, cast

from rainmill.methods.vertical_profile.melting_layer import MeltingLayerSettings
from rainmill.model.day_files import DayFiles
from rainmill.model.errors import InputError
from rainmill.model.time import format_day
from rainmill.stages.declaration import LAYERS_BEFORE, Over, Stage, reference_of
from rainmill.stages.method_table import Choice, Options
from rainmill.stages.radar.layers import Apply
from rainmill.stages.radar.radar_day import run_with_layer
from rainmill.stages.radar.span import Span
from rainmill.stages.section import Section
from rainmill.store.job import Job

if TYPE_CHECKING:
    from rainmill.stages.grid.accumulation import AccumulationChoice


@dataclass(frozen=True)
class Radar:
    """One radar in one variant, on days with the same settings and the same kind of files."""

    name: str
    files: DayFiles
    sections: Mapping[str, Choice]
    site: dict[str, Any]
    """`lon`, `lat` and `altitude_m`, to be passed to a span."""
    band: str | None
    has_terrain: bool
    level_is_assumed: bool
    level_detection: bool | None
    """Whether the melting layer gives the freezing level. None is wherever the files allow it."""
    is_averaged: bool
    """Whether a step has several scans."""
    rain: "AccumulationChoice"
    note: Callable[[str], None]
    error: Callable[[tuple[str, ...], str], InputError]
    """At those keys of the config."""
    preset_sets: Callable[[str, str], bool]

    def choice(self, section: Section[Options]) -> Options:
        return cast(Options, self.sections[section.name])

    @property
    def its_files(self) -> str:
        return f"the files of {self.name} on {format_day(self.files.steps_s[0])}"

    def require(self, one_of: tuple[str, ...], key: str, what: str, remedy: str) -> None:
        if one_of and self.files.moments.isdisjoint(one_of):
            problem = f"{what} needs {' or '.join(one_of)}, which {self.its_files} lack"
            raise self.error((key,), f"{problem}; {remedy}")

    def settled(self, section: Section[Any], choice: Choice, best: str, fallback: str) -> Choice:
        """On a day without the moments for the best method, `auto` is its fallback.

        Then it shares that method's files, and the other's settings cannot make it rerun.
        """
        if choice.method != "auto" or self.files.moments & {*section.methods[best].needs_one_of}:
            return choice.alone()
        return choice.recast(section.methods.find(fallback), fallback)

    def melting_layer(self) -> MeltingLayerSettings | Any:
        """How the freezing level is detected, or False."""
        if self.level_detection:
            remedy = "give a height, series or field instead"
            self.require(("RHOHV",), "freezing_level", "detect", remedy)
        detects = self.level_detection is not False and "RHOHV" in self.files.moments
        return detects and getattr(self.sections["vpr"], "melting_layer", MeltingLayerSettings())


@dataclass(frozen=True)
class RadarStage(Stage):
    """It has a job for each radar and day on which `plan` gives it work.

    Among its `reads`, "terrain", "freezing_level", "the days beside" and the stages that fit over
    a longer time are handed to it. So are the alignment and calibration, if it comes after them.
    """

    over: Over = "radar day"
    _: KW_ONLY
    reads: tuple[str, ...] = ("volumes", LAYERS_BEFORE)
    section: Section[Any]
    span: type[Span]
    """Its settings. The field with the stage's name holds the choice of method."""
    plan: Callable[[Radar], Span | None]
    """Called only if the method is not `none`."""
    details: tuple[str, ...] = ()
    """What it needs of the day's facts. `plan/radar_jobs.py` lists them."""


@dataclass(frozen=True)
class PolarStage(RadarStage):
    """Its `work` takes a `RadarDay` and a `LayerWriter`. Later stages see its layer applied."""

    _: KW_ONLY
    files: tuple[str, ...] = (".h5",)
    apply: Apply
    fields: tuple[str, ...] = ()
    """Those of its layer that `apply` gets. The first that is written has a row for each ray."""
    correction: str = ""
    """The moment in which `apply` leaves its correction in dB, if it has one: NAME_CORRECTION."""

    def run(self, job: Job) -> None:
        run_with_layer(job, self.work, self.span)

    @property
    def code(self) -> list[str]:
        parts: list[Any] = [run_with_layer, self.work, self.span, self.apply]
        return [*map(reference_of, parts), *self.fields]
