"""Applies what a polar stage has stored for a volume.

DBZH is changed in place, and the corrections are kept as extra moments.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from rainmill.methods.stored_corrections import add_by_class, add_loss
from rainmill.model.errors import InputError
from rainmill.model.lazy_sweeps import LazySweeps
from rainmill.model.sector import Sector
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers, add_to_echo, subtract_z
from rainmill.model.volume import Sweep
from rainmill.store.layer_file import Layer
from rainmill.store.layer_packing import (
    COUNTS_PER_DB,
    unpack_by_palette,
    unpack_dbz,
    unpack_geometry,
    unpack_quality,
)

Fields = dict[str, Integers]
Record = dict[str, Any]
"""What the stage noted for this sweep."""
Applier = Callable[[Sweep], Sweep]


def remove_flagged(dbz: Field, flags: Integers, removed_as: str) -> None:
    np.put(dbz, np.flatnonzero(flags != 0), NO_ECHO_DBZ if removed_as == "dry" else np.nan)


def _noise(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    noise_z = np.asarray(record["subtracted"] * sweep.range_m**2, np.float32)
    return sweep.with_moments(DBZH=subtract_z(sweep.dbz, noise_z))


def _clutter(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    if "dbz" in stored:
        sweep = sweep.with_moments(DBZH=unpack_dbz(stored["dbz"]))
    if not record.get("is_filled"):
        remove_flagged(sweep.dbz, stored["flags"], record["removed_as"])
    flags: Any = stored["flags"]
    sweep = sweep.with_moments(clutter=flags)
    if not stored["quality"].size:
        return sweep
    return sweep.with_moments(CLUTTER_QUALITY=unpack_quality(stored["quality"]))


def _blockage(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    loss_db = add_loss(sweep.dbz, stored["loss_rises"], 1 / COUNTS_PER_DB)
    is_blocked = np.arange(sweep.gate_count) >= stored["clear_gates"][:, None]
    sweep.dbz[is_blocked], loss_db[is_blocked] = np.nan, np.inf
    sweep.dbz[:, : record.get("masked_gates", 0)] = np.nan
    return sweep.with_moments(BLOCKAGE=loss_db)


def _radome(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    rays = Sector(**record["sector"]).holds(sweep.azimuth_deg) if record["sector"] else True
    loss_db = np.zeros(sweep.shape, np.float32)
    loss_db[rays] = record["loss_db"]
    return sweep.with_moments(DBZH=add_to_echo(sweep.dbz, loss_db), RADOME=loss_db)


def _attenuation(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    moments = {"PIA": add_loss(sweep.dbz, stored["pia_rises"], 1 / COUNTS_PER_DB)}
    if "ZDR" in sweep.moments and (share := record["differential_share"]):
        moments["ZDR"] = sweep.moments["ZDR"] + np.float32(share) * moments["PIA"]
    if share := record.get("uncertainty_share"):
        moments["PIA_UNCERTAINTY"] = np.float32(share) * moments["PIA"]
    return sweep.with_moments(**moments)


def _vpr(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    if not stored["tables"].any():
        return sweep
    places = stored["classes"], stored["sectors"], stored["rings"]
    correction_db, uncertainty_db = add_by_class(
        sweep.dbz, *places, stored["tables"] / COUNTS_PER_DB
    )
    return sweep.with_moments(VPR=correction_db, VPR_UNCERTAINTY=uncertainty_db)


# In the order of the chain: how each layer is applied, and its fields. The first has a row per ray.
LAYERS: dict[str, tuple[Callable[..., Sweep], tuple[str, ...]]] = {
    "noise": (_noise, ()),
    "clutter": (_clutter, ("flags", "quality", "dbz")),
    "blockage": (_blockage, ("loss_rises", "clear_gates")),
    "radome": (_radome, ()),
    "attenuation": (_attenuation, ("pia_rises",)),
    "vpr": (_vpr, ("sectors", "rings", "classes", "tables")),
}


def appliers_of(stage: str, layer: Layer, step_s: int, sweeps: Sequence[Sweep]) -> list[Applier]:
    """One for each sweep, or none if the stage passed this volume over."""
    if not (record := layer.record(step_s)):
        return []
    apply, names = LAYERS[stage]
    fields = {name: parts for name in names if (parts := layer.read(step_s, name))}
    rays = [sweep.shape[0] for sweep in sweeps]
    if len(record["sweeps"]) != len(rays) or (names and [*map(len, fields[names[0]])] != rays):
        raise InputError(f"the {stage} layer does not fit its raw files; run rainmill again")
    return [
        partial(apply, stored={name: parts[number] for name, parts in fields.items()}, record=own)
        for number, own in enumerate(record["sweeps"])
    ]


def cleaned_sweeps(clutter: Layer, step_s: int, with_flags: bool) -> LazySweeps:
    """From the clutter layer alone."""
    names = "geometry", "codes", "palette", "dbz", "quality"
    geometry, codes, palette, dbz, quality = (clutter.read(step_s, name) or [] for name in names)
    flags: Any = clutter.read(step_s, "flags") if with_flags else None
    empty = [
        unpack_geometry(own, field.shape[1])
        for own, field in zip(geometry, codes or dbz, strict=True)
    ]

    def fill(n: int) -> Sweep:
        moments = {"DBZH": unpack_by_palette(codes[n], palette[n]) if codes else unpack_dbz(dbz[n])}
        if flags:
            moments["clutter"] = flags[n]
        if quality[n].size:
            moments["CLUTTER_QUALITY"] = unpack_quality(quality[n])
        return empty[n].with_moments(**moments)

    return LazySweeps(empty, fill)
