"""Applies what a polar stage has stored for a volume.

DBZH is changed in place, and the corrections are kept as extra moments.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rainmill.methods.stored_corrections import add_by_class, add_loss
from rainmill.model.sector import Sector
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers, add_to_echo, subtract_z
from rainmill.model.volume import Sweep
from rainmill.store.layer_packing import COUNTS_PER_DB, unpack_dbz, unpack_quality

Fields = dict[str, Integers]
Record = dict[str, Any]
"""What the stage noted for this sweep."""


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
LAYERS: dict[str, tuple[Callable[[Sweep, Fields, Record], Sweep], tuple[str, ...]]] = {
    "noise": (_noise, ()),
    "clutter": (_clutter, ("flags", "quality", "dbz")),
    "blockage": (_blockage, ("loss_rises", "clear_gates")),
    "radome": (_radome, ()),
    "attenuation": (_attenuation, ("pia_rises",)),
    "vpr": (_vpr, ("sectors", "rings", "classes", "tables")),
}
