"""Flag the gates that hold no precipitation."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from rainmill.methods.clutter_detection import (
    STATIC_MAP,
    AutoSettings,
    Clutter,
    FillingSettings,
    PolarimetricSettings,
    SinglePolSettings,
    map_only_clutter,
    polarimetric_clutter,
    single_pol_clutter,
)
from rainmill.methods.ground_echoes import GroundEchoSettings
from rainmill.methods.low_gain import NOISE_POWER, gradient_clutter_at_usual_gain
from rainmill.methods.static_clutter import MapOnlySettings, layout_of, rain_fraction
from rainmill.methods.volume_clutter import with_ground_echoes, with_verdicts_of_twins
from rainmill.model.settings import Method
from rainmill.model.units import Field, Integers, subtract_z
from rainmill.model.volume import Sweep
from rainmill.stages.fitted_settings import FITTED
from rainmill.stages.layers import remove_flagged
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.layer_file import LayerWriter, write_layer
from rainmill.store.layer_packing import pack_by_palette, pack_dbz, pack_geometry, pack_quality
from rainmill.store.static_map_file import read_static_map

_DOPPLER = ("CCORH", "VRADH", "WRADH", "SIGMA")
_POLARIMETRIC = ("RHOHV", "ZDR", "PHIDP", "CPA")
METHODS = {
    "auto": Method(AutoSettings, polarimetric_clutter, _DOPPLER + _POLARIMETRIC),
    "fuzzy": Method(
        PolarimetricSettings, polarimetric_clutter, _DOPPLER + _POLARIMETRIC, _POLARIMETRIC
    ),
    "single_pol": Method(SinglePolSettings, single_pol_clutter, _DOPPLER),
    "gradients": Method(FillingSettings, gradient_clutter_at_usual_gain),
    "static_map": Method(MapOnlySettings, map_only_clutter),
}
_NO_QUALITY = np.empty(0, np.uint8)


def run(job: Job) -> None:
    read_map = lru_cache(maxsize=1)(read_static_map)
    with RadarDay(job) as day, write_layer(job) as layer:
        for step_s, volume, detect in day.volumes_for("clutter", METHODS):
            settings, sweeps, static_z = day.settings_at(step_s), volume.sweeps, {}
            if noise := day.records(step_s).get("noise"):
                sweeps = list(map(_with_noise, sweeps, noise["sweeps"]))
            if "static_map" in settings:
                static_z = read_map(job.paths("static_map")[settings["static_map"][FITTED]])
                sweeps = [_less_map(sweep, static_z) for sweep in sweeps]
            found: list[Clutter] = list(map(detect, sweeps))
            found = with_verdicts_of_twins(sweeps, found)
            if (ground := settings["clutter"].get("ground")) and ground["enabled"]:
                terrain = day.terrain_at(step_s)
                found = with_ground_echoes(sweeps, found, terrain, GroundEchoSettings(**ground))
            qualities = [
                _NO_QUALITY if c.quality is None else pack_quality(c.quality) for c in found
            ]
            layer.write("flags", [clutter.flags for clutter in found])
            layer.write("quality", qualities)
            if has_dbz := bool(static_z) or any(c.filled_dbz is not None for c in found):
                layer.write("dbz", list(map(_packed_dbz, sweeps, found)))
            if is_whole := day.is_one_scan(step_s) and found[0].filled_dbz is not None:
                layer.write("geometry", list(map(pack_geometry, sweeps)))
            is_watched = "static_map" in settings or found[0].gates_by_test
            percent = round(100 * rain_fraction(volume.sweeps[0]), 3) if is_watched else None
            has_copy = not has_dbz and _write_copy(layer, sweeps, found, settings["removed_as"])
            copy = {"moments": job.details["moments"], "set_aside": day.last_set_aside}
            layer.end_volume(
                step_s,
                sweeps=[_record(clutter, settings["removed_as"]) for clutter in found],
                has_dbz=has_dbz,
                is_whole=is_whole,
                copy=copy if has_copy else None,
                findings={} if percent is None else {"rain_fraction_percent": percent},
                remarks=volume.remarks,
            )


def _write_copy(
    layer: LayerWriter, sweeps: Sequence[Sweep], found: list[Clutter], removed_as: str
) -> bool:
    """Of the cleaned DBZH, if it fits in bytes. It reads ten times as fast as the raw files."""
    packed = []
    for sweep, clutter in zip(sweeps, found, strict=True):
        remove_flagged(sweep.dbz, clutter.flags, removed_as)
        if not (own := pack_by_palette(sweep.dbz)):
            return False
        packed.append(own)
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
