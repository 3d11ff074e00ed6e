"""Plain functions for the clutter, the attenuation and the vertical profile."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rainmill.formats.exports.volume_tree import sweep_dataset
from rainmill.methods.attenuation.result import PathAttenuation
from rainmill.methods.clutter.result import Clutter
from rainmill.methods.vertical_profile.vpr import Scene
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.clutter_flags import FLAGS
from rainmill.model.settings import ALL_MOMENTS, Method, Settings
from rainmill.model.time import format_time
from rainmill.model.units import NO_ECHO_DBZ, Field, Mask
from rainmill.model.volume import Sweep
from rainmill.stages.plain_functions.function import PlainFunction

_LOSS_DB, _CORRECTION_DB = (-0.001, 100.0), (-50.0, 50.0)


def clutter_method(plain: PlainFunction) -> Method[Clutter]:
    def run(sweep: Sweep, settings: Settings) -> Clutter:
        dataset, where = _dataset_of(sweep), _name_of(sweep)
        is_clutter = plain.mask(plain.call(settings, where, dataset.copy()), dataset["DBZH"], where)
        return Clutter(is_clutter * np.uint32(FLAGS["function"]), None, plain.name)

    return plain.method(run, ("sweep",), reads=ALL_MOMENTS)


def attenuation_method(plain: PlainFunction) -> Method[PathAttenuation]:
    def run(sweep: Sweep, liquid: Mask, band: str, settings: Settings) -> PathAttenuation:
        dataset, where = _dataset_of(sweep).assign_attrs(band=band), _name_of(sweep)
        beyond = sweep.gate_count - liquid.shape[1]
        dataset["liquid"] = ("azimuth", "range"), np.pad(liquid, ((0, 0), (0, beyond)))
        result, has_echo = plain.call(settings, where, dataset.copy()), sweep.dbz > NO_ECHO_DBZ
        loss_db = plain.numbers(result, dataset["DBZH"], where, _LOSS_DB, "dB", has_echo)
        loss_db = np.maximum(_filled_outward(loss_db), 0).astype(np.float32)
        return PathAttenuation(plain.name, loss_db, np.zeros(len(loss_db), np.uint8))

    return plain.method(run, ("sweep",), reads=ALL_MOMENTS)


def vpr_method(plain: PlainFunction) -> Method[list[Field]]:
    def run(sweeps: Sequence[Sweep], scene: Scene, _: object, settings: Settings) -> list[Field]:
        sweeps, where = list(sweeps), f"the volume of {format_time(scene.time_s)}"
        datasets = {f"sweep_{n}": _with_height(s, scene.altitude_m) for n, s in enumerate(sweeps)}
        level_m = scene.altitude_m + scene.level.above_antenna_m
        root = xr.Dataset(attrs={"altitude_m": scene.altitude_m, "freezing_level_m": level_m})
        result = plain.call(settings, where, xr.DataTree.from_dict({"/": root, **datasets}))
        if isinstance(result, Mapping) and not isinstance(result, xr.Dataset | xr.DataTree):
            result = [result.get(name) for name in datasets]
        if not isinstance(result, list | tuple) or len(result) != len(sweeps):
            raise plain.error(where, f"no list of {len(sweeps)} arrays; return one for each sweep")
        return [
            np.nan_to_num(
                plain.numbers(
                    part, dataset["DBZH"], _name_of(s), _CORRECTION_DB, "dB", s.dbz > NO_ECHO_DBZ
                )
            )
            for part, dataset, s in zip(result, datasets.values(), sweeps, strict=True)
        ]

    return plain.method(run, ("volume",), reads=ALL_MOMENTS)


def _dataset_of(sweep: Sweep) -> xr.Dataset:
    """With copies, so that the function cannot change the stage's fields."""
    moments: Any = {k: v.copy() for k, v in sweep.moments.items() if v.shape == sweep.shape}
    dataset = sweep_dataset(replace(sweep, moments=moments))
    return dataset.assign_coords(elevation=dataset["elevation"].copy())


def _with_height(sweep: Sweep, altitude_m: float) -> xr.Dataset:
    rises_m = [height_above_antenna_m(sweep.range_m, deg) for deg in sweep.ray_elevation_deg]
    height = ("azimuth", "range"), altitude_m + np.array(rises_m, np.float32), {"units": "m"}
    return _dataset_of(sweep).assign_coords(height=height)


def _name_of(sweep: Sweep) -> str:
    return f"the {sweep.elevation_deg:.1f} deg sweep of {format_time(int(sweep.ray_time_s.min()))}"


def _filled_outward(loss_db: Field) -> Field:
    """A gate without a value keeps the loss before it."""
    last_known = np.maximum.accumulate(~np.isnan(loss_db) * np.arange(loss_db.shape[1]), axis=1)
    return np.nan_to_num(np.take_along_axis(loss_db, last_known, axis=1))
