"""Flag the gates that hold no precipitation."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Any, Literal

import numpy as np

from rainmill.methods.clutter.gabella import GabellaSettings
from rainmill.methods.clutter.ground_echoes import GroundEchoSettings, with_ground_echoes
from rainmill.methods.clutter.result import NOISE_POWER, STATIC_MAP, Clutter, with_verdicts_of_twins
from rainmill.methods.clutter.static_clutter import (
    StaticMapSettings,
    layout_of,
    rain_fraction,
)
from rainmill.methods.surface.holes import HoleSettings
from rainmill.model.settings import setting
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers, subtract_z
from rainmill.model.volume import Sweep
from rainmill.stages.declaration import LAYERS_BEFORE, Cost
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.radar.declaration import PolarStage, Radar
from rainmill.stages.radar.layers import Fields, Record
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Fitted, Span
from rainmill.stages.section import Section
from rainmill.store.layer_file import LayerWriter
from rainmill.store.layer_packing import (
    pack_by_palette,
    pack_dbz,
    pack_geometry,
    pack_quality,
    unpack_dbz,
    unpack_quality,
)
from rainmill.store.site_files import read_static_map

METHODS = MethodTable(
    "clutter",
    "polar:clutter_method",
    auto="clutter.auto:AUTO",
    fuzzy="clutter.fuzzy:FUZZY_LOGIC",
    single_pol="clutter.single_pol:SINGLE_POL",
    gradients="clutter.gradients:GRADIENTS",
    static_map="clutter.map_only:MAP_ONLY",
    wradlib_gabella="clutter.wradlib_gabella:wradlib_gabella",
)
RemovedAs = Literal["missing", "dry"]
_NO_QUALITY = np.empty(0, np.uint8)
_MAX_GRADIENT_RANGE_M = 60_000
_VELOCITIES = ("VRADH", "VRAD")


class ClutterChoice(Choice):
    """The surface stage applies `gabella` and `holes`."""

    gabella: GabellaSettings = setting(GabellaSettings(), "The Gabella filter on each radar's map.")
    holes: HoleSettings = setting(
        HoleSettings(), "Small holes are filled before the sweeps are merged."
    )
    static_map: StaticMapSettings = setting(
        StaticMapSettings(), "The echo that is always there is subtracted."
    )
    unfiltered: bool = setting(
        False, "Whether the chain starts from TH, before the Doppler filter."
    )
    removed_as: RemovedAs = setting(
        "missing",
        "What a removed echo becomes. Overeem et al. (2021) take it as `dry`.",
        source="ours",
    )


SECTION = Section(METHODS, ClutterChoice)


class ClutterSpan(Span):
    clutter: Annotated[Choice, METHODS]
    removed_as: RemovedAs
    static_map: Fitted | None = None

    @property
    def ground(self) -> GroundEchoSettings | None:
        """If its method goes on to the tests that need the whole volume."""
        ground = getattr(self.clutter, "ground", None)
        return ground if isinstance(ground, GroundEchoSettings) and ground.enabled else None


def plan(radar: Radar) -> ClutterSpan:
    given, has_noise = radar.choice(SECTION), radar.files.has_noise
    what = f"method {given.method}"
    radar.require(given.declared.needs_one_of, "clutter", what, "set method: auto")
    choice = _without_idle_doppler_filter(radar, given)
    choice = radar.settled(SECTION, choice, "fuzzy", "gradients" if has_noise else "single_pol")
    if choice.method == "gradients" and radar.files.max_range_m > _MAX_GRADIENT_RANGE_M:
        problem = "the gradient filters suit gates of 60 m, and ERASE STORMS on long ones."
        radar.note(f"{problem} Raise their thresholds, or set clutter: {{method: auto}}.")
    is_mapped = has_noise if given.static_map.enabled is None else given.static_map.enabled
    static_map = Fitted() if is_mapped or choice.method == "static_map" else None
    span = ClutterSpan(clutter=choice, removed_as=given.removed_as, static_map=static_map)
    altitude = {"altitude_m": radar.site["altitude_m"]}
    return span.model_copy(update=altitude) if radar.has_terrain and span.ground else span


def _without_idle_doppler_filter(radar: Radar, choice: Choice) -> Choice:
    is_asked = choice.is_native and getattr(choice, "min_speed_m_s", None)
    if not is_asked or radar.files.moments.intersection(_VELOCITIES):
        return choice
    if not radar.preset_sets("clutter", "min_speed_m_s"):
        radar.require(_VELOCITIES, "clutter", "min_speed_m_s", "set it to null")
    radar.note("the files have no radial velocity, so the preset's Doppler filter is off.")
    return choice.model_copy(update={"min_speed_m_s": None})


def flag_clutter(day: RadarDay[ClutterSpan], layer: LayerWriter) -> None:
    read_map = lru_cache(maxsize=1)(read_static_map)
    for step_s, volume, detect in day.volumes_for("clutter"):
        span, sweeps, static_z = day.span_at(step_s), volume.sweeps, {}
        if noise := day.records(step_s).get("noise"):
            sweeps = list(map(_with_noise, sweeps, noise["sweeps"]))
        if span.static_map and span.static_map.fitted is not None:
            static_z = read_map(day.job.paths("static_map")[span.static_map.fitted])
            sweeps = [_less_map(sweep, static_z) for sweep in sweeps]
        found = with_verdicts_of_twins(sweeps, list(map(detect, sweeps)))
        if span.ground:
            found = with_ground_echoes(sweeps, found, day.terrain_at(step_s), span.ground)
        qualities = [_NO_QUALITY if c.quality is None else pack_quality(c.quality) for c in found]
        layer.write("flags", [clutter.flags for clutter in found])
        layer.write("quality", qualities)
        if has_dbz := bool(static_z) or any(c.filled_dbz is not None for c in found):
            layer.write("dbz", list(map(_packed_dbz, sweeps, found)))
        if is_whole := day.is_one_scan(step_s) and found[0].filled_dbz is not None:
            layer.write("geometry", list(map(pack_geometry, sweeps)))
        is_watched = span.static_map or found[0].gates_by_test
        percent = round(100 * rain_fraction(volume.sweeps[0]), 3) if is_watched else None
        has_copy = not has_dbz and _write_copy(layer, sweeps, found, span.removed_as)
        copy = {"moments": day.job.details["moments"], "set_aside": day.last_set_aside}
        layer.end_volume(
            step_s,
            sweeps=[_record(clutter, span.removed_as) for clutter in found],
            gas_db_km=[sweep.receiver.gas_correction_db_km for sweep in sweeps],
            has_dbz=has_dbz,
            is_whole=is_whole,
            copy=copy if has_copy else None,
            findings={} if percent is None else {"rain_fraction_percent": percent},
            remarks=volume.remarks,
        )


def remove_clutter(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    if "dbz" in stored:
        sweep = sweep.with_moments(DBZH=unpack_dbz(stored["dbz"]))
    if not record.get("is_filled"):
        remove_flagged(sweep.dbz, stored["flags"], record["removed_as"])
    flags: Any = stored["flags"]
    sweep = sweep.with_moments(clutter=flags)
    if not stored["quality"].size:
        return sweep
    return sweep.with_moments(CLUTTER_QUALITY=unpack_quality(stored["quality"]))


def remove_flagged(dbz: Field, flags: Integers, removed_as: str) -> None:
    np.put(dbz, np.flatnonzero(flags != 0), NO_ECHO_DBZ if removed_as == "dry" else np.nan)


def _write_copy(
    layer: LayerWriter, sweeps: Sequence[Sweep], found: list[Clutter], removed_as: str
) -> bool:
    """Of the cleaned DBZH, if it fits in bytes. It reads ten times as fast as the raw files."""
    packed = []
    for sweep, clutter in zip(sweeps, found, strict=True):
        remove_flagged(sweep.dbz, clutter.flags, removed_as)
        if not (as_bytes := pack_by_palette(sweep.dbz)):
            return False
        packed.append(as_bytes)
    layer.write("geometry", list(map(pack_geometry, sweeps)))
    layer.write("codes", [codes for codes, _ in packed])
    layer.write("palette", [palette for _, palette in packed])
    return True


def _with_noise(sweep: Sweep, record: dict[str, Any]) -> Sweep:
    power = record["measured_power"]
    return sweep.with_moments(**{NOISE_POWER: np.array(power)}) if power else sweep


def _less_map(sweep: Sweep, static_z: dict[str, Field]) -> Sweep:
    if (z := static_z.get(layout_of(sweep))) is None:
        return sweep
    return sweep.with_moments(DBZH=subtract_z(sweep.dbz, z), **{STATIC_MAP: z})


def _packed_dbz(sweep: Sweep, clutter: Clutter) -> Integers:
    return pack_dbz(sweep.dbz if clutter.filled_dbz is None else clutter.filled_dbz)


def _record(clutter: Clutter, removed_as: str) -> dict[str, Any]:
    record = {"method": clutter.method, "removed_as": removed_as}
    counted = {"gates_by_test": clutter.gates_by_test, "is_filled": clutter.filled_dbz is not None}
    return record | counted if clutter.gates_by_test else record


STAGE = PolarStage(
    "clutter",
    flag_clutter,
    reads=("volumes", LAYERS_BEFORE, "terrain", "static_map"),
    section=SECTION,
    span=ClutterSpan,
    plan=plan,
    details=("moments",),
    apply=remove_clutter,
    fields=("flags", "quality", "dbz"),
    cost=Cost(0.015, 0.42),
    sentence="Clutter was removed from the sweeps with {}.",
)
