"""Polar intermediates. A layer holds only what its stage adds to the raw volumes of a day.

The file is HDF5 with one dataset `STEP/FIELD` per volume: all its sweeps, end to end.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from rainmill.model.deflate import deflate, inflate
from rainmill.model.units import Field, Integers
from rainmill.model.volume import Sweep
from rainmill.store.atomic import atomic_path
from rainmill.store.job import Job
from rainmill.store.packing import DBZH, unpack
from rainmill.store.provenance import file_attributes
from rainmill.store.version import check_format_version

COUNTS_PER_DB = 128
_STEPS_PER_HALVING = 16


class LayerWriter:
    def __init__(self, file: h5py.File) -> None:
        self._file = file

    def write(self, step_s: int, field: str, sweeps: list[Integers]) -> None:
        joined = np.concatenate([sweep.ravel() for sweep in sweeps])
        shapes = json.dumps([sweep.shape for sweep in sweeps])
        joined = joined if joined.size else np.zeros(1, joined.dtype)  # a chunk cannot be empty
        dataset = self._file.create_dataset(
            f"{step_s}/{field}",
            joined.shape,
            joined.dtype,
            chunks=joined.shape,
            compression="gzip",
            shuffle=True,
        )
        dataset.id.write_direct_chunk((0,), deflate(joined))
        dataset.attrs["shapes"] = shapes

    def write_record(self, step_s: int, **record: Any) -> None:
        """What the stage did and found in one volume."""
        self._file.require_group(str(step_s)).attrs["record"] = json.dumps(record)


@contextmanager
def write_layer(job: Job) -> Iterator[LayerWriter]:
    with atomic_path(job.output(".h5")) as partial, h5py.File(partial, "w", locking=False) as file:
        _bound_metadata_cache(file)
        file.attrs.update(file_attributes(job))
        yield LayerWriter(file)


class Layer:
    def __init__(self, path: Path) -> None:
        self._file = h5py.File(path, "r", locking=False)
        _bound_metadata_cache(self._file)
        check_format_version(self._file.attrs["format_version"], path)
        self._last: tuple[int | None, dict[str, Any]] = None, {}

    def read(self, step_s: int, field: str) -> list[Integers] | None:
        dataset = self._file.get(f"{step_s}/{field}")
        if dataset is None:
            return None
        joined = inflate(dataset.id.read_direct_chunk((0,))[1], dataset.dtype, dataset.shape)
        shapes = json.loads(dataset.attrs["shapes"])
        parts = np.split(joined, np.cumsum([np.prod(shape) for shape in shapes]))[:-1]
        return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]

    def record(self, step_s: int) -> dict[str, Any]:
        if self._last[0] != step_s:
            group = self._file.get(str(step_s))
            self._last = step_s, json.loads(group.attrs["record"]) if group else {}
        return self._last[1]

    def close(self) -> None:
        self._file.close()


def _bound_metadata_cache(file: h5py.File) -> None:
    """By default HDF5 would keep over 100 MB about a day of 30-second scans."""
    cache = file.id.get_mdc_config()
    cache.set_initial_size = True
    cache.initial_size = cache.min_size = cache.max_size = 2**18
    file.id.set_mdc_config(cache)


def pack_loss(loss_db: Field) -> Integers:
    """A loss that never falls with range, as its rises from gate to gate. Most are 0."""
    counts = np.rint(loss_db * COUNTS_PER_DB).astype(np.uint16)
    rises = counts.copy()
    rises[:, 1:] -= counts[:, :-1]
    return rises.astype(np.uint8) if rises.max() < 256 else rises


def pack_dbz(dbz: Field) -> Integers:
    return DBZH.pack(dbz)


def unpack_dbz(counts: Integers) -> Field:
    return unpack(counts, DBZH.scale)


def pack_geometry(sweep: Sweep) -> Integers:
    """The bits of its floats."""
    gates = sweep.first_gate_centre_m, sweep.gate_length_m
    beam = sweep.elevation_deg, sweep.beamwidth_deg
    rays = sweep.azimuth_deg, sweep.ray_elevation_deg, sweep.ray_time_s
    return np.concatenate([gates, beam, *rays], dtype=float).view(np.int64)


def unpack_sweep(geometry: Integers, dbz: Integers) -> Sweep:
    numbers = geometry.view(float)
    first_m, gate_m, elevation_deg, beamwidth_deg = numbers[:4].tolist()
    azimuth_deg, ray_elevation_deg, ray_time_s = numbers[4:].reshape(3, -1)
    return Sweep(
        *(elevation_deg, azimuth_deg, ray_elevation_deg, ray_time_s),
        *(first_m, gate_m, dbz.shape[1]),
        moments={"DBZH": unpack_dbz(dbz)},
        beamwidth_deg=beamwidth_deg,
    )


def pack_quality(quality: Field) -> Integers:
    """In steps of 4 %, down to 2^-16."""
    return np.asarray(
        np.rint(-_STEPS_PER_HALVING * np.log2(np.maximum(quality, 2**-15.9))), np.uint8
    )


def unpack_quality(steps: Integers) -> Field:
    return np.exp2(-np.arange(256, dtype=np.float32) / _STEPS_PER_HALVING).take(steps, mode="wrap")
