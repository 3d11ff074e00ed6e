"""Adds stored corrections to reflectivity, in place and in one pass.

No echo stays no echo, and missing stays missing.
"""

import numpy as np

from rainmill.model.compiled import kernel
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers


def add_loss(dbz: Field, rises: Integers, db_per_count: float) -> Field:
    """The loss whose rises from gate to gate are given. Past the last of them it stays level."""
    return _add_loss(dbz, np.array(rises, np.uint16), db_per_count, NO_ECHO_DBZ)


def add_by_class(
    dbz: Field, classes: Integers, sectors: Integers, rings: Integers, tables_db: Field
) -> Field:
    """Both (class, gate) `tables_db` on (ray, gate). The first is added.

    `classes` is (sector, ring), with a sector for each ray and a ring for each gate.
    """
    classes, sectors, rings = (np.array(index, np.uint16) for index in (classes, sectors, rings))
    return _add_by_class(dbz, classes, sectors, rings, np.array(tables_db, np.float32), NO_ECHO_DBZ)


@kernel
def _add_loss(dbz: Field, rises: Integers, db_per_count: float, no_echo_dbz: float) -> Field:
    loss_db, no_echo = np.empty_like(dbz), np.float32(no_echo_dbz)
    for ray in range(len(dbz)):
        counts = 0
        for gate in range(rises.shape[1]):
            counts += rises[ray, gate]
            loss_db[ray, gate] = counts * db_per_count
        loss_db[ray, rises.shape[1] :] = counts * db_per_count
        for gate in range(dbz.shape[1]):
            dbz[ray, gate] += loss_db[ray, gate] if dbz[ray, gate] > no_echo else np.float32(0)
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
    for ray in range(len(dbz)):
        if ray and sectors[ray] == sectors[ray - 1]:
            for gate in range(dbz.shape[1]):
                fields_db[0, ray, gate] = fields_db[0, ray - 1, gate]
                fields_db[1, ray, gate] = fields_db[1, ray - 1, gate]
        else:
            for gate in range(dbz.shape[1]):
                kind = classes[sectors[ray], rings[gate]]
                fields_db[0, ray, gate] = tables_db[0, kind, gate]
                fields_db[1, ray, gate] = tables_db[1, kind, gate]
        for gate in range(dbz.shape[1]):
            corrected = max(dbz[ray, gate] + fields_db[0, ray, gate], no_echo)
            dbz[ray, gate] = corrected if dbz[ray, gate] > no_echo else dbz[ray, gate]
    return fields_db
