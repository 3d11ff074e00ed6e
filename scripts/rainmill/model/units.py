"""Array types, and reflectivity between dBZ and linear units.

Missing is NaN everywhere. No echo is `NO_ECHO_DBZ`, which is exactly Z = 0.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Field = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Integers = NDArray[np.integer[Any]]

NO_ECHO_DBZ = -32.0
NEPER_PER_DB = math.log(10) / 10


def dbz_to_z(dbz: Field) -> Field:
    """Reflectivity factor in mm6/m3."""
    z: Field = np.exp(dbz * NEPER_PER_DB)
    z *= dbz > NO_ECHO_DBZ
    return z


def z_to_dbz(z: Field) -> Field:
    """Reflectivity in dBZ. Whatever is weaker than `NO_ECHO_DBZ` becomes no echo."""
    far_below_no_echo = 1e-6
    dbz: Field = np.log(np.maximum(z, far_below_no_echo)) / NEPER_PER_DB
    return np.maximum(dbz, NO_ECHO_DBZ)


def subtract_z(dbz: Field, z: Field) -> Field:
    """Take away an echo that adds in linear units. Missing stays missing."""
    return z_to_dbz(dbz_to_z(dbz) - z)


def add_to_echo(dbz: Field, correction_db: Field | float) -> Field:
    """Correct the echoes. No echo stays no echo, and missing stays missing."""
    corrected: Field = dbz + (dbz > NO_ECHO_DBZ) * np.asarray(correction_db, dbz.dtype)
    return np.maximum(corrected, NO_ECHO_DBZ, out=corrected)
