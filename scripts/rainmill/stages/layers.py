"""Applies what a polar stage has stored for a volume. Corrections are kept as extra moments."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rainmill.model.units import NO_ECHO_DBZ, Integers, add_to_echo
from rainmill.model.volume import Sweep
from rainmill.store.layer_file import COUNTS_PER_DB, unpack_loss, unpack_quality

Fields = dict[str, Integers]
Record = dict[str, Any]
"""What the stage noted for this sweep."""


def _clutter(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    removed = np.float32(NO_ECHO_DBZ if record["removed_as"] == "dry" else np.nan)
    moments = {"DBZH": np.where(stored["flags"] != 0, removed, sweep.dbz)}
    if stored["quality"].size:
        moments["CLUTTER_QUALITY"] = unpack_quality(stored["quality"])
    return sweep.with_moments(**moments)


def _blockage(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    loss_db = unpack_loss(stored["loss_rises"], sweep.gate_count)
    is_blocked = np.arange(sweep.gate_count) >= stored["clear_gates"][:, None]
    dbz = np.where(is_blocked, np.float32(np.nan), add_to_echo(sweep.dbz, loss_db))
    return sweep.with_moments(DBZH=dbz, BLOCKAGE=np.where(is_blocked, np.float32(np.inf), loss_db))


def _attenuation(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    pia_db = unpack_loss(stored["pia_rises"], sweep.gate_count)
    moments = {"DBZH": add_to_echo(sweep.dbz, pia_db), "PIA": pia_db}
    if "ZDR" in sweep.moments and (share := record["differential_share"]):
        moments["ZDR"] = sweep.moments["ZDR"] + np.float32(share) * pia_db
    return sweep.with_moments(**moments)


def _vpr(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    if not stored["correction"].any():
        return sweep
    entry = stored["classes"].astype(np.intp) * sweep.gate_count + np.arange(sweep.gate_count)
    correction_db, uncertainty_db = (
        (stored[name] / np.float32(COUNTS_PER_DB)).astype(np.float32).take(entry, mode="clip")
        for name in ("correction", "uncertainty")
    )
    dbz = add_to_echo(sweep.dbz, correction_db)
    return sweep.with_moments(DBZH=dbz, VPR=correction_db, VPR_UNCERTAINTY=uncertainty_db)


# In the order of the chain: how each layer is applied, and its fields. The first has a row per ray.
LAYERS: dict[str, tuple[Callable[[Sweep, Fields, Record], Sweep], tuple[str, ...]]] = {
    "clutter": (_clutter, ("flags", "quality")),
    "blockage": (_blockage, ("loss_rises", "clear_gates")),
    "attenuation": (_attenuation, ("pia_rises",)),
    "vpr": (_vpr, ("classes", "correction", "uncertainty")),
}
