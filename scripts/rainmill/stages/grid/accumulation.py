"""Turn composites into the rain of each step, from t to t + dt."""

import json
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
import pydantic

from rainmill.methods.drops.zr_fits import Way
from rainmill.methods.rain.attenuation_rain import AttenuationRainSettings
from rainmill.methods.rain.kdp_rain import KdpRainChoice
from rainmill.methods.rain.rain_retrieval import (
    RetrievalSettings,
    filtered_mm_h,
    unfiltered_mm_h,
)
from rainmill.methods.rain.snow import SnowRelation, SnowSettings, with_snow_mm_h
from rainmill.methods.rain.step_rain import (
    STEPS_BEFORE,
    Passage,
    RateMap,
    mean_of_known,
    mean_over_step,
    with_median_of_sum,
)
from rainmill.methods.rain.zr import ZRSettings
from rainmill.model.maps import ESTIMATOR_SHARES
from rainmill.model.settings import Settings, part_of, setting
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Integers
from rainmill.stages.declaration import Cost, Stage
from rainmill.stages.fitted_zr import SCOPES, FittedZR
from rainmill.stages.grid.framed import Framed
from rainmill.stages.job_settings import settings_of
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.section import Section
from rainmill.store.grid_writer import GridWriter, write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import PHASE, PRECIPITATION, QUALITY, SHARES, SHORT_FILL
from rainmill.store.snapshots import looks_between

METHODS = MethodTable(
    "accumulation",
    advection="rain.advection:ADVECTION",
    none="rain.rain_retrieval:HELD",
)
RAIN_RATES = MethodTable("rain_rate", "grid:rain_rate_method")
VARIABLES = {"precipitation": PRECIPITATION, "quality": QUALITY}


class ZRSource(Settings):
    disdrometer: str | None = setting(None, "Its name. It may be left out if there is only one.")
    over: Literal["record", "event", "episode"] = setting(
        "record",
        "What one relation is fitted to: the whole record, an event, or an episode of one.",
    )
    fit: Way = setting(
        "rain", "Least squares of R (rain), of log Z (log), or of Z (nonlinear).", source="ours"
    )


class AccumulationChoice(Choice, RetrievalSettings):
    """The surface stage makes the rain from the phase, and finds where it snows."""

    kdp_rain: KdpRainChoice = setting(
        KdpRainChoice(),
        "R = a Kdp^b in heavy rain. Its `a`, `b` and `phase` also serve `attenuation_rain`.",
    )
    attenuation_rain: AttenuationRainSettings = setting(
        AttenuationRainSettings(), "Blends R(Z), R(A) and R(Kdp), and recognises hail."
    )
    coefficients_from: str | None = setting(
        None, "A disdrometer, which gives those coefficients of R(A) and R(Kdp) that are not set."
    )
    snow: SnowSettings = setting(SnowSettings(), "Z = a S^b where it snows at the ground.")
    zr_from: ZRSource | None = setting(
        None, "A disdrometer whose fitted a and b stand for those of zr. Its name alone will do."
    )
    rain_rate: Annotated[Choice, RAIN_RATES] | None = setting(
        None,
        "Your own function from dBZ to mm/h, as file.py:function or with its settings under "
        "method. It replaces zr, whose floor and cap then do not apply.",
    )

    @property
    def has_phase_rain(self) -> bool:
        return self.kdp_rain.enabled or self.attenuation_rain.enabled

    @pydantic.field_validator("rain_rate", mode="before")
    @classmethod
    def _names_a_function(cls, given: Any) -> Any:
        name = given.get("method") if isinstance(given, dict) else None
        if given is not None and not isinstance(name, str):
            raise ValueError("name a function, like {method: file.py:function}")
        return given

    @pydantic.model_validator(mode="after")
    def _has_one_relation(self) -> Self:
        for key, is_set, off in (
            ("convective_zr", self.convective_zr, "null"),
            ("zr_from", self.zr_from, "null"),
            ("kdp_rain", self.kdp_rain.enabled, "{enabled: false}"),
            ("attenuation_rain", self.attenuation_rain.enabled, "{enabled: false}"),
        ):
            if self.rain_rate and is_set:
                problem = f"{key} needs the Z-R relation, which rain_rate replaces"
                raise ValueError(f"{problem}; set {key}: {off}")
        return self


SECTION = Section(
    METHODS,
    AccumulationChoice,
    shorthands={"zr_from": "disdrometer", "rain_rate": "method"},
    can_be_off=False,
)


class AccumulationJob(Framed):
    accumulation: Annotated[Choice, METHODS]
    rain_rate: Annotated[Choice, RAIN_RATES] | None
    has_phase_rain: bool
    snow: SnowRelation | None

    @property
    def shares(self) -> list[str]:
        return [*ESTIMATOR_SHARES] * self.has_phase_rain + ["snow_share"] * bool(self.snow)

    @property
    def retrieval(self) -> RetrievalSettings:
        return part_of(self.accumulation, RetrievalSettings)


class _Scan(NamedTuple):
    step_s: int
    looks: list[RateMap]
    about: dict[str, Field]
    """Its quality, and the shares of the estimators and of snow."""


class _Step(NamedTuple):
    start_s: int
    depth_mm: Field
    about: dict[str, Field]
    is_advected: bool


def run(job: Job) -> None:
    settings = settings_of(job, AccumulationJob)
    grid, starts_s, retrieval = settings.grid, settings.starts_s(job), settings.retrieval
    intervals = [(start_s, start_s + settings.step_s) for start_s in starts_s]
    advected, fitted = [False] * len(starts_s), FittedZR(job.paths("zr"))
    steps = _steps(job, settings, fitted)
    variables = VARIABLES | {name: SHARES[name] for name in settings.shares}
    variables |= {"phase": PHASE} if settings.snow else {}
    served_mm = dict.fromkeys(["all", *settings.shares], 0.0)
    with write_grid_file(job, "unadjusted precipitation", grid, variables, time=intervals) as out:
        for step in _with_hourly_median(steps) if retrieval.hourly_median_filter else steps:
            index = starts_s.index(step.start_s)
            out.write(index, precipitation=step.depth_mm, **step.about)
            if settings.snow:
                out.write(index, phase=_phase(step.about["snow_share"]))
            for name in served_mm if settings.shares else ():
                served_mm[name] += float(np.nansum(step.depth_mm * step.about.get(name, 1)))
            advected[index] = step.is_advected
        if settings.shares:
            out.attributes["served_mm"] = json.dumps(served_mm)
        about = "whether the rain was moved between scans"
        out.add_flag("advected", advected, ["held_or_missing", "advected"], about)
        if job.details.get("has_fitted_zr"):
            _add_relations(out, fitted, starts_s, retrieval.zr)


def _steps(job: Job, settings: AccumulationJob, fitted: FittedZR) -> Iterator[_Step]:
    starts_s, step_s = settings.starts_s(job), settings.step_s
    is_held = settings.accumulation.method == "none" or job.details.get("is_averaged")
    passages = _Passages(settings.accumulation, settings.grid.resolution_m)
    recent: deque[_Scan] = deque(maxlen=STEPS_BEFORE + 1)
    for following in chain(_scans(job, settings, fitted), [None]):
        is_next = bool(following and recent and following.step_s == recent[-1].step_s + step_s)
        if recent and (scan := recent[-1]).step_s in starts_s:
            rate_mm_h, is_moved = mean_of_known([look.rate_mm_h for look in scan.looks]), False
            if not is_held:
                maps = _in_order([*recent, following] if following and is_next else recent)
                span_s = scan.step_s, scan.step_s + step_s
                rate_mm_h, is_moved = mean_over_step(maps, span_s, rate_mm_h, passages.between)
            yield _Step(scan.step_s, rate_mm_h * np.float32(step_s / HOUR_S), scan.about, is_moved)
        if not is_next:
            recent.clear()
        if following:
            recent.append(following)


class _Passages:
    """Two steps can share the way between two maps, and then share its optical flow."""

    def __init__(self, move: Choice, cell_m: float) -> None:
        self._move, self._cell_m = move, cell_m
        self._last: dict[tuple[float, float], Passage] = {}

    def between(self, before: RateMap, after: RateMap) -> Passage:
        if (key := (before.time_s, after.time_s)) not in self._last:
            seconds = after.time_s - before.time_s
            self._last = {key: self._move(before.rate_mm_h, after.rate_mm_h, seconds, self._cell_m)}
        return self._last[key]


def _in_order(scans: Sequence[_Scan]) -> list[RateMap]:
    """Without a look that claims to be no later than the one before it."""
    maps: list[RateMap] = []
    for look in (look for scan in scans for look in scan.looks):
        if not maps or look.time_s > maps[-1].time_s:
            maps.append(look)
    return maps


def _with_hourly_median(steps: Iterator[_Step]) -> Iterator[_Step]:
    for _, group in groupby(steps, lambda step: step.start_s // HOUR_S):
        hour = list(group)
        depths_mm = with_median_of_sum([step.depth_mm for step in hour])
        yield from (step._replace(depth_mm=mm) for step, mm in zip(hour, depths_mm, strict=True))


def _add_relations(out: GridWriter, fitted: FittedZR, starts_s: range, zr: ZRSettings) -> None:
    relations = [fitted.relation_at(start_s, zr) for start_s in starts_s]
    for key in "ab":
        values = np.array([getattr(relation, key) for relation in relations], np.float32)
        out.add_series(f"zr_{key}", values, long_name=f"{key} of Z = a R^b", units="1")
    scopes = [SCOPES.index(fit["over"]) if fit else 0 for fit in map(fitted.fit_at, starts_s)]
    out.add_flag("zr_from", scopes, list(SCOPES), "what the relation was fitted to")


def _scans(job: Job, settings: AccumulationJob, fitted: FittedZR) -> Iterator[_Scan]:
    """The day's scans, with the last of the day before and the first of the next."""
    given, about = settings.retrieval, ["quality", *settings.shares]
    first_s = job.details["start_s"] - STEPS_BEFORE * settings.step_s
    names = ["DBZH", *about, *["rain_rate"] * settings.has_phase_rain]
    for step_s, looks in looks_between(
        job.paths("composite"), first_s, job.details["end_s"] + 1, names
    ):
        retrieval = given.model_copy(update={"zr": fitted.relation_at(step_s, given.zr)})
        rates = [
            RateMap(
                step_s if time_s is None else time_s,
                _rate_mm_h(maps, step_s, settings, retrieval),
            )
            for time_s, maps in looks
        ]
        means = {name: mean_of_known([look.maps[name] for look in looks]) for name in about}
        yield _Scan(step_s, rates, means)


def _rate_mm_h(
    maps: dict[str, Field], step_s: int, settings: AccumulationJob, retrieval: RetrievalSettings
) -> Field:
    """A cell that the phase does not serve has the rain that it would have without."""
    dbz, grid = maps["DBZH"], settings.grid
    if settings.rain_rate:
        rate_mm_h = settings.rain_rate(dbz, grid, step_s)
    else:
        rate_mm_h = unfiltered_mm_h(dbz, grid.resolution_m, retrieval)
    if settings.has_phase_rain:
        is_served = maps["attenuation_share"] + maps["kdp_share"] > 0
        rate_mm_h = np.where(is_served, maps["rain_rate"], rate_mm_h)
    if settings.snow:
        rate_mm_h = with_snow_mm_h(rate_mm_h, dbz, maps["snow_share"], settings.snow)
    return filtered_mm_h(rate_mm_h, retrieval)


def _phase(snow_share: Field) -> Integers:
    phase = (snow_share > 0).astype(np.int16) + (snow_share >= 1)
    return np.where(np.isnan(snow_share), SHORT_FILL, phase)


STAGE = Stage(
    "accumulation",
    run,
    "day",
    reads=("composite", "zr_fits"),
    files=(".nc",),
    cost=Cost(0.15, 1.3),
    section=SECTION,
)
