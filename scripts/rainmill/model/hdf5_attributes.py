"""HDF5 attributes as ODIM prescribes them, which KNMI's readers take too."""

from collections.abc import Mapping

import h5py
import numpy as np
from h5py import h5t


def write_attributes(target: h5py.HLObject, attributes: Mapping[str, object]) -> None:
    """A text has a fixed length, and ends in a null that this length counts."""
    for name, value in attributes.items():
        if isinstance(value, str):
            text, kind = value.encode(), h5t.C_S1.copy()
            kind.set_size(len(text) + 1)
            kind.set_strpad(h5t.STR_NULLTERM)
            target.attrs.create(name, np.bytes_(text), dtype=h5py.Datatype(kind))
        else:
            target.attrs[name] = value
