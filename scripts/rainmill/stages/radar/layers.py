"""Applies what a polar stage has stored for a volume.

DBZH may be changed in place, and the corrections are kept as extra moments.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rainmill.model.errors import InputError
from rainmill.model.sweeps import LazySweeps
from rainmill.model.units import Integers
from rainmill.model.volume import Receiver, Sweep
from rainmill.stages.chain import CHAIN
from rainmill.store.job import Job
from rainmill.store.layer_file import Layer
from rainmill.store.layer_packing import (
    unpack_by_palette,
    unpack_dbz,
    unpack_geometry,
    unpack_quality,
)

Fields = dict[str, Integers]
Record = dict[str, Any]
"""What the stage noted for this sweep."""
Apply = Callable[[Sweep, Fields, Record], Sweep]
Applier = Callable[[Sweep], Sweep]
CLEANING = "clutter"
"""The layers up to this one are stored as measured, so that a new alignment or calibration does
not redo them. It also keeps a copy of the cleaned DBZH, which spares reading the raw files."""


def layers_of(job: Job) -> list[str]:
    """Those that it reads, in the order of the chain."""
    return [name for name in CHAIN if job.paths(name) and hasattr(CHAIN[name], "apply")]


def is_as_measured(stage: str) -> bool:
    return not CHAIN.is_before(CLEANING, stage)


def appliers_of(stage: str, layer: Layer, step_s: int, sweeps: Sequence[Sweep]) -> list[Applier]:
    """One for each sweep, or none if the stage passed this volume over."""
    if not (record := layer.record(step_s)):
        return []
    declared: Any = CHAIN[stage]
    fields = {name: parts for name in declared.fields if (parts := layer.read(step_s, name))}
    rays = [sweep.shape[0] for sweep in sweeps]
    rows = [*map(len, next(iter(fields.values()), []))] if declared.fields else rays
    if len(record["sweeps"]) != len(rays) or rows != rays:
        raise InputError(f"the {stage} layer does not fit its raw files; run rainmill again")

    def apply(number: int, sweep: Sweep) -> Sweep:
        stored = {name: parts[number] for name, parts in fields.items()}
        applied: Sweep = declared.apply(sweep, stored, record["sweeps"][number])
        return applied

    return [partial(apply, number) for number in range(len(rays))]


def cleaned_sweeps(clutter: Layer, step_s: int, with_flags: bool) -> LazySweeps:
    """From the clutter layer alone."""
    names = "geometry", "codes", "palette", "dbz", "quality"
    geometry, codes, palette, dbz, quality = (clutter.read(step_s, name) or [] for name in names)
    flags: Any = clutter.read(step_s, "flags") if with_flags else None
    empty = [
        unpack_geometry(axes, field.shape[1])
        for axes, field in zip(geometry, codes or dbz, strict=True)
    ]

    for number, rate in enumerate(clutter.record(step_s).get("gas_db_km", ())):
        if rate is not None:
            empty[number] = replace(empty[number], receiver=Receiver(gas_correction_db_km=rate))

    def fill(n: int) -> Sweep:
        moments = {"DBZH": unpack_by_palette(codes[n], palette[n]) if codes else unpack_dbz(dbz[n])}
        if flags:
            moments["clutter"] = flags[n]
        if quality[n].size:
            moments["CLUTTER_QUALITY"] = unpack_quality(quality[n])
        return empty[n].with_moments(**moments)

    return LazySweeps(empty, fill)
