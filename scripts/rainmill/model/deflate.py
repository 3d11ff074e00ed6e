"""HDF5's shuffle and deflate filters through ISA-L, several times faster than zlib.

The bytes are ordinary deflate streams, so any HDF5 or netCDF library reads them.
"""

from typing import Any

import numpy as np
from isal import isal_zlib
from numpy.typing import DTypeLike, NDArray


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
