"""Opens one of our HDF5 or netCDF files for reading."""

from pathlib import Path

import h5py

from rainmill.model.errors import DamagedFileError


def open_ours(path: Path) -> h5py.File:
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if error.errno:
            raise
        raise DamagedFileError(path) from None
