"""A variant's rain in the formats of other tools."""

import json
import shutil
from collections.abc import Callable, Iterator
from copy import copy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rainmill.api.rain_series import RainSeries
from rainmill.formats.exports.geotiff import write_geotiff
from rainmill.formats.exports.knmi import write_knmi
from rainmill.formats.exports.odim_composite import write_odim
from rainmill.formats.exports.outgoing import Origin, RainMap
from rainmill.formats.exports.zarr_store import add_maps, write_zarr
from rainmill.methods.rain.availability import RunningSum
from rainmill.model.errors import InputError, suggestion
from rainmill.model.time import format_time
from rainmill.model.units import Field
from rainmill.store.atomic import atomic_path
from rainmill.store.provenance import SIMULATED_LABEL
from rainmill.store.results_folder import folder_name

if TYPE_CHECKING:
    from rainmill.api.ensembles import Request

_ONE_FILE_A_MAP: dict[str, tuple[Callable[[Path, RainMap, Origin], None], str]] = {
    "odim": (write_odim, ".odim.h5"),
    "knmi": (write_knmi, ".knmi.h5"),
    "geotiff": (write_geotiff, ".tif"),
}
FORMATS = (*_ONE_FILE_A_MAP, "zarr")
VOLUME_FORMATS = ("odim-volume", "cfradial")


def export(
    series: RainSeries, file_format: str, target: Path, request: "Request | None" = None
) -> list[Path]:
    """`target` is a folder, or the Zarr store itself if its name ends in .zarr.

    A file is called adjusted only if gauges adjusted some of its steps. A quantile or member of the
    `request` gets files of its own, or in Zarr a variable.
    """
    if file_format not in FORMATS:
        remedy = suggestion(file_format, (*FORMATS, *VOLUME_FORMATS))
        raise InputError(f"--format: unknown '{file_format}'; {remedy}")
    versions = list(_versions(series, request)) if request else []
    provenance = series.provenance | ({"seed": request.seed} if request else {})
    if file_format == "zarr":
        stem, origin = _labels(series, series.delivered_product, provenance)
        store = target if target.suffix == ".zarr" else target / f"{stem}.zarr"
        _replace_store(store, series, origin, versions)
        return [store]
    (write, suffix), paths = _ONE_FILE_A_MAP[file_format], []
    for name, about, maps in [("", "", rain_maps(series)), *versions]:
        for rain in maps:
            product = "adjusted" if rain.adjusted else "unadjusted"
            stem, origin = _labels(series, product, provenance | ({"is": about} if about else {}))
            ending = f"{format_time(rain.end_s, '%Y%m%d%H%M%S')}{suffix}"
            paths.append(target / "_".join(filter(None, [stem, name, ending])))
            with atomic_path(paths[-1]) as partial:
                write(
                    partial,
                    rain,
                    origin._replace(title=", ".join(filter(None, [origin.title, about]))),
                )
    return paths


class _Version(NamedTuple):
    """A quantile or a member."""

    name: str
    about: str
    maps: Iterator[RainMap]


def _versions(series: RainSeries, request: "Request") -> Iterator[_Version]:
    from rainmill.api.ensembles import Ensemble  # plain maps need no optimizer

    def in_place_of_rain(fields_mm: Iterator[Field]) -> Iterator[RainMap]:
        for rain, field_mm in zip(rain_maps(copy(series)), fields_mm, strict=True):
            yield rain._replace(
                precipitation=field_mm.reshape(series.grid.shape) + 0 * rain.precipitation
            )

    ensemble = Ensemble(series)
    for name, level in zip(request.quantile_names, request.quantiles, strict=True):
        maps = in_place_of_rain(ensemble.quantiles([level], request.seed))
        yield _Version(name, f"{100 * level:g} % quantile", maps)
    for number, name in enumerate(request.member_names, 1):
        yield _Version(
            name, f"member {number}", in_place_of_rain(ensemble.member(number, request.seed))
        )


def _labels(series: RainSeries, product: str, provenance: dict[str, Any]) -> tuple[str, Origin]:
    """The start of a file's name, and what it says of itself."""
    is_simulated, title = series.index["simulated"], f"{product} precipitation"
    title = f"{SIMULATED_LABEL}: {title}" if is_simulated else title
    title += f". {series.caveat}" * bool(series.caveat)
    origin = Origin(series.grid, title, is_simulated, json.dumps(provenance | {"product": product}))
    return f"{folder_name(series.variant)}_{product}_{series.duration}", origin


def rain_maps(series: RainSeries) -> Iterator[RainMap]:
    """Summed as the `sums` stage does."""
    for interval, steps in series.steps_by_interval():
        total, quality, flags = RunningSum(series.grid.shape), np.zeros(series.grid.shape), []
        for step in steps:
            total.add(step.mm)
            quality += step.quality
            flags.append(step.is_adjusted)
        expected = series.step_count(interval)
        depth_mm = total.scaled_mm(expected, series.min_coverage)
        quality = np.where(np.isnan(depth_mm), np.nan, quality / np.maximum(total.steps, 1))
        series.empty_intervals += bool(np.isnan(depth_mm).all())
        adjusted = float(np.mean(flags or [False]))
        series.unadjusted_intervals += not adjusted
        yield RainMap(*interval, depth_mm, quality, total.steps / expected, adjusted)


def _replace_store(
    store: Path, series: RainSeries, origin: Origin, versions: list[_Version]
) -> None:
    about = store / ".zattrs"
    if store.exists() and not (about.exists() and b"rainmill_version" in about.read_bytes()):
        raise InputError(f"{store} exists and is not an export of ours; choose another name")
    store.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(".partial", ".", store.parent) as folder:
        write_zarr(
            partial := Path(folder) / "store", rain_maps(series), len(series.intervals), origin
        )
        members = [version for version in versions if version.name.startswith("m")]
        for name, what, maps in versions[: len(versions) - len(members)]:
            add_maps(partial, name, f"{what} of the rain", (rain.precipitation for rain in maps))
        if members:
            fields_mm = (rain.precipitation for member in members for rain in member.maps)
            add_maps(
                partial, "members", "equally likely versions of the rain", fields_mm, len(members)
            )
        shutil.rmtree(store, ignore_errors=True)
        partial.rename(store)
