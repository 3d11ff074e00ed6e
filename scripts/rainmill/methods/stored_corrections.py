"""Adds stored corrections to reflectivity, in place and in one pass.

No echo stays no echo, and missing stays missing.
"""

import numpy as np

from rainmill.model.compiled import kernel
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers


def add_loss(dbz: Field, rises: Integers, db_per_count: float) -> Field:
    """The loss whose rises from gate to gate are given. Past the last of them it stays level."""
    return _add_loss(dbz, rises, db_per_count, NO_ECHO_DBZ)


def add_by_class(
    dbz: Field, classes: Integers, sectors: Integers, rings: Integers, tables_db: Field
) -> Field:
    """Both (class, gate) `tables_db` on (ray, gate). The first is added.

    `classes` is (sector, ring), with a sector for each ray and a ring for each gate.
    """
    return _add_by_class(dbz, classes, sectors, rings, np.array(tables_db, np.float32), NO_ECHO_DBZ)


@kernel
def _add_loss(dbz: Field, rises: Integers, db_per_count: float, no_echo_dbz: float) -> Field:
    loss_db, no_echo = np.empty_like(dbz), np.float32(no_echo_dbz)
    for ray in range(len(dbz)):
        counts, along_dbz, along_db, ray_rises = 0, dbz[ray], loss_db[ray], rises[ray]
        for gate in range(len(ray_rises)):
            counts += int(ray_rises[gate])
            along_db[gate] = np.float32(counts) * np.float32(db_per_count)
        beyond_db = along_db[len(ray_rises) :]
        for gate in range(len(beyond_db)):
            beyond_db[gate] = counts * db_per_count
        for gate in range(len(along_dbz)):
            along_dbz[gate] += along_db[gate] if along_dbz[gate] > no_echo else np.float32(0)
    return loss_db


@kernel
def _add_by_class(
    dbz: Field,
    classes: Integers,
    sectors: Integers,
    rings: Integers,
    tables_db: Field,
    no_echo_dbz: float,
) -> Field:
    fields_db, no_echo = np.empty((2, *dbz.shape), np.float32), np.float32(no_echo_dbz)
    ring_starts = np.searchsorted(rings, np.arange(classes.shape[1] + 1))
    for ray in range(len(dbz)):
        by_ring, first = classes[sectors[ray]], 0
        for ring in range(1, len(by_ring) + 1):
            if ring < len(by_ring) and by_ring[ring] == by_ring[first]:
                continue
            run, kind = slice(ring_starts[first], ring_starts[ring]), by_ring[first]
            added_db, other_db = tables_db[0, kind, run], tables_db[1, kind, run]
            first_db = fields_db[0, ray, run]
            second_db = fields_db[1, ray, run]
            run_dbz = dbz[ray, run]
            for gate in range(len(run_dbz)):
                first_db[gate], second_db[gate], old = added_db[gate], other_db[gate], run_dbz[gate]
                run_dbz[gate] = max(old + added_db[gate], no_echo) if old > no_echo else old
            first = ring
    return fields_db
