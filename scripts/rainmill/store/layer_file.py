"""Polar intermediates. A layer holds what its stage adds to the raw volumes of a day.

The file is HDF5 with one dataset of bytes per volume: a line of JSON with the record and the
fields' shapes, each field's sweeps end to end, shuffled and compressed by Zstandard, and a CRC-32.
Files may also have a group per volume, with the record as an attribute and deflated fields.
"""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import zstandard
from isal import isal_zlib

from rainmill.model.errors import DamagedFileError
from rainmill.model.hdf5 import inflate, open_ours, shuffled, unshuffled
from rainmill.model.units import Integers
from rainmill.store.atomic import atomic_path
from rainmill.store.job import Job
from rainmill.store.provenance import file_attributes
from rainmill.store.version import check_format_version

_FAST = -20  # half the time of level -1, for a sixth more bytes


class LayerWriter:
    def __init__(self, file: h5py.File) -> None:
        self._file, self._compressor = file, zstandard.ZstdCompressor(_FAST)
        self._fields: dict[str, Any] = {}
        self._chunks: list[bytes] = []

    def write(self, field: str, sweeps: list[Integers]) -> None:
        joined = np.concatenate([sweep.ravel() for sweep in sweeps])
        start, chunk = sum(map(len, self._chunks)), self._compressor.compress(shuffled(joined))
        self._chunks.append(chunk)
        self._fields[field] = joined.dtype.str, [s.shape for s in sweeps], start, start + len(chunk)

    def end_volume(self, step_s: int, **record: Any) -> None:
        """Store the fields, with what the stage did and found."""
        heading = json.dumps({"record": record, "fields": self._fields}).encode()
        content = bytearray().join([heading, b"\n", *self._chunks])
        content += _checksum(content)
        self._file[str(step_s)] = np.frombuffer(content, np.uint8)
        self._fields, self._chunks = {}, []


@contextmanager
def write_layer(job: Job, suffix: str = ".h5") -> Iterator[LayerWriter]:
    with atomic_path(job.output(suffix)) as partial, h5py.File(partial, "w", locking=False) as file:
        _bound_metadata_cache(file)
        file.attrs.update(file_attributes(job))
        yield LayerWriter(file)


class Layer:
    def __init__(self, path: Path | h5py.File) -> None:
        """An open file is one that this process has written to memory."""
        self._file = path if isinstance(path, h5py.File) else open_ours(path)
        self._decompressor = zstandard.ZstdDecompressor()
        if self._file is not path:
            _bound_metadata_cache(self._file)
            check_format_version(self._file.attrs["format_version"], path)
        self._step_s: int | None = None
        self._volume: dict[str, Any] = {}

    def record(self, step_s: int) -> dict[str, Any]:
        return dict(self._at(step_s)["record"])

    def read(self, step_s: int, field: str) -> list[Integers] | None:
        """They may be read-only."""
        if field not in (volume := self._at(step_s))["fields"]:
            return None
        if isinstance(stored := volume["fields"][field], h5py.Dataset):
            joined = inflate(stored.id.read_direct_chunk((0,))[1], stored.dtype, stored.shape)
            shapes = json.loads(stored.attrs["shapes"])
        else:
            dtype, shapes, start, stop = stored
            joined = unshuffled(self._decompressor.decompress(volume["chunks"][start:stop]), dtype)
        parts = np.split(joined, np.cumsum(list(map(math.prod, shapes))))[:-1]
        return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]

    def close(self) -> None:
        self._file.close()

    def _at(self, step_s: int) -> dict[str, Any]:
        if step_s != self._step_s:
            name = str(step_s).encode()
            stored = (
                h5py.h5o.open(self._file.id, name) if self._file.id.links.exists(name) else None
            )
            if isinstance(stored, h5py.h5d.DatasetID):
                content = bytearray(stored.shape[0])
                stored.read(h5py.h5s.ALL, h5py.h5s.ALL, np.frombuffer(content, np.uint8))
                if _checksum(memoryview(content)[:-4]) != content[-4:]:
                    raise DamagedFileError(self._file.filename)
                end = content.index(b"\n")
                self._volume = json.loads(content[:end]) | {
                    "chunks": memoryview(content)[end + 1 :]
                }
            else:
                group = self._file.get(name)
                record = json.loads(group.attrs["record"]) if group else {}
                self._volume = {"record": record, "fields": dict(group or {})}
            self._step_s = step_s
        return self._volume


def _checksum(content: bytearray | memoryview) -> bytes:
    return isal_zlib.crc32(content).to_bytes(4)


def _bound_metadata_cache(file: h5py.File) -> None:
    """By default HDF5 would keep over 100 MB about a day of 30-second scans."""
    cache = file.id.get_mdc_config()
    cache.set_initial_size = True
    cache.initial_size = cache.min_size = cache.max_size = 2**18
    file.id.set_mdc_config(cache)
