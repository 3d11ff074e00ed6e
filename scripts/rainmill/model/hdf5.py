"""HDF5 as we write and read it: compressed chunks, attributes, and opening a file of ours.

The shuffle and deflate filters go through ISA-L, which is several times faster than zlib. The bytes
are ordinary deflate streams, so any HDF5 or netCDF library reads them.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5t
from isal import isal_zlib
from numpy.typing import DTypeLike, NDArray

from rainmill.model.errors import DamagedFileError


def shuffled(array: NDArray[Any]) -> memoryview:
    """The first bytes of all items, then the second ones, and so on."""
    planes = np.ascontiguousarray(array).reshape(-1).view(np.uint8).reshape(-1, array.itemsize).T
    return np.ascontiguousarray(planes).reshape(-1).data


def unshuffled(content: bytes, dtype: DTypeLike) -> NDArray[Any]:
    raw, item_size = np.frombuffer(content, np.uint8), np.dtype(dtype).itemsize
    if item_size > 1:
        raw = np.stack(list(raw.reshape(item_size, -1)), axis=1).ravel()
    return raw.view(dtype)


def deflate(array: NDArray[Any]) -> bytes:
    """One chunk, shuffled and compressed."""
    return isal_zlib.compress(shuffled(array), 1)


def inflate(
    chunk: bytes, dtype: DTypeLike, shape: tuple[int, ...], is_shuffled: bool = True
) -> NDArray[Any]:
    """The array in a compressed chunk. It may be read-only."""
    item_size = np.dtype(dtype).itemsize
    size = item_size * int(np.prod(shape))
    stream = isal_zlib.decompressobj()
    try:
        # The limit keeps a damaged chunk from taking more memory than its shape allows.
        content = stream.decompress(chunk, size + 1)
    except isal_zlib.error:  # type: ignore[misc]
        content = b""
    if len(content) != size or not stream.eof:
        raise ValueError("a compressed chunk is damaged")
    return (unshuffled if is_shuffled else np.frombuffer)(content, dtype).reshape(shape)


def write_attributes(target: h5py.HLObject, attributes: Mapping[str, object]) -> None:
    """As ODIM prescribes them, which KNMI's readers take too.

    A text has a fixed length, and ends in a null that this length counts.
    """
    for name, value in attributes.items():
        if isinstance(value, str):
            text, kind = value.encode(), h5t.C_S1.copy()
            kind.set_size(len(text) + 1)
            kind.set_strpad(h5t.STR_NULLTERM)
            target.attrs.create(name, np.bytes_(text), dtype=h5py.Datatype(kind))
        else:
            target.attrs[name] = value


def open_ours(path: Path) -> h5py.File:
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if error.errno:
            raise
        raise DamagedFileError(path) from None
