"""Fast, forgiving access to HDF5 files of other producers.

h5py's high-level objects cost more than decoding a sweep does, so this uses its low level.
"""

from contextlib import suppress
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5g, h5t, h5z
from numpy.typing import NDArray

from rainmill.model.hdf5 import inflate

_FAST_PIPELINES = ([h5z.FILTER_DEFLATE], [h5z.FILTER_SHUFFLE, h5z.FILTER_DEFLATE])


def members(file: h5py.File, path: str) -> list[str]:
    names: list[bytes] = []
    group = h5g.open(file.id, path.encode())
    group.links.iterate(names.append)
    return [name.decode("latin-1") for name in names]


class Attributes:
    """The attributes of a group. Those that it lacks come from its `parent`."""

    def __init__(self, file: h5py.File, path: str, parent: "Attributes | None" = None) -> None:
        self._file, self._path, self._parent = file, path, parent
        exists = file.id.links.exists(path.encode())
        self._group = h5g.open(file.id, path.encode()) if exists else None
        self._values: dict[str, NDArray[Any] | None] = {}
        self._numbers: dict[str, float | None] = {}

    def _get(self, name: str) -> NDArray[Any] | None:
        if name not in self._values:
            self._values[name] = self._read(name)
        return self._values[name]

    def _read(self, name: str) -> NDArray[Any] | None:
        if self._group is None or not h5a.exists(self._group, name.encode()):
            return self._parent._get(name) if self._parent else None
        attribute = h5a.open(self._group, name.encode())
        try:
            size, kind = attribute.get_storage_size(), attribute.get_type()
        except RuntimeError:  # h5py's answer for an empty one
            return None
        if not size:
            return None
        if (family := kind.get_class()) in (h5t.INTEGER, h5t.FLOAT):
            values = np.empty(size // kind.get_size(), np.float64)
            attribute.read(values, h5t.NATIVE_DOUBLE)
        elif family == h5t.STRING and not kind.is_variable_str():
            values = np.empty(size // kind.get_size(), f"S{kind.get_size()}")
            attribute.read(values, kind)
        else:
            values = np.ravel(self._file[self._path].attrs[name])
        return values

    def text(self, name: str) -> str:
        """The attribute as text, or "" without one."""
        values = self._get(name)
        if values is None:
            return ""
        value = values[0]
        if isinstance(value, float):
            return f"{value:.15g}"
        text = value.decode("latin-1") if isinstance(value, bytes) else str(value)
        return text.split("\0")[0].strip()

    def numbers(self, name: str) -> NDArray[np.float64] | None:
        """None also for a word, with which some say that they do not know."""
        values = self._get(name)
        try:
            return None if values is None else values.astype(np.float64)
        except ValueError:
            return None

    def optional_number(self, name: str) -> float | None:
        if name not in self._numbers:
            self._numbers[name] = self._read_number(name)
        return self._numbers[name]

    def _read_number(self, name: str) -> float | None:
        """Most are plain numbers, which read faster without asking for their type."""
        if self._group is None or not h5a.exists(self._group, name.encode()):
            return self._parent.optional_number(name) if self._parent else None
        with suppress(OSError, RuntimeError, TypeError, ValueError, IndexError):
            attribute = h5a.open(self._group, name.encode())
            room = np.empty(attribute.get_storage_size())  # no value is smaller than a byte
            attribute.read(room, h5t.NATIVE_DOUBLE)
            return float(room[0])
        values = self.numbers(name)
        return None if values is None else float(values[0])

    def number(self, name: str) -> float:
        value = self.optional_number(name)
        if value is None or not np.isfinite(value):
            raise ValueError(f"{self._path}/{name} is missing")
        return value

    def is_true(self, name: str) -> bool:
        return self.text(name).lower() in ("true", "1")


def array_shape(file: h5py.File, path: str) -> tuple[int, ...]:
    return tuple(h5d.open(file.id, path.encode()).shape)


def read_array(file: h5py.File, path: str) -> NDArray[Any]:
    dataset = h5d.open(file.id, path.encode())
    layout = dataset.get_create_plist()
    filters = [layout.get_filter(i)[0] for i in range(layout.get_nfilters())]
    if filters in _FAST_PIPELINES and layout.get_chunk() == dataset.shape:
        if not dataset.get_storage_size():
            raise ValueError(f"{path} was never written")
        skipped_filters, chunk = dataset.read_direct_chunk((0,) * dataset.rank)
        if not skipped_filters:
            try:
                return inflate(chunk, dataset.dtype, dataset.shape, len(filters) == 2)
            except ValueError:
                raise ValueError(f"{path} has a damaged chunk") from None
    try:
        return np.asarray(file[path][()])
    except OSError as error:
        if error.errno:
            raise
        raise ValueError(f"{path} has a damaged chunk") from None
