"""HDF5's shuffle and deflate filters through ISA-L, several times faster than zlib.

The bytes are ordinary deflate streams, so any HDF5 or netCDF library reads them.
"""

from typing import Any

import numpy as np
from isal import isal_zlib
from numpy.typing import DTypeLike, NDArray


def deflate(array: NDArray[Any]) -> bytes:
    """One chunk, shuffled and compressed."""
    planes = np.ascontiguousarray(array).reshape(-1).view(np.uint8).reshape(-1, array.itemsize).T
    return isal_zlib.compress(np.ascontiguousarray(planes).data, 1)


def inflate(
    chunk: bytes, dtype: DTypeLike, shape: tuple[int, ...], shuffled: bool = True
) -> NDArray[Any]:
    """The array in a compressed chunk. It may be read-only."""
    item_size = np.dtype(dtype).itemsize
    size = item_size * int(np.prod(shape))
    stream = isal_zlib.decompressobj()
    try:
        # The limit keeps a damaged chunk from taking more memory than its shape allows.
        raw = np.frombuffer(stream.decompress(chunk, size + 1), np.uint8)
    except isal_zlib.error:  # type: ignore[misc]
        raw = np.empty(0, np.uint8)
    if raw.size != size or not stream.eof:
        raise ValueError("a compressed chunk is damaged")
    if shuffled and item_size > 1:
        raw = np.stack(list(raw.reshape(item_size, -1)), axis=1)
    return raw.view(dtype).reshape(shape)
