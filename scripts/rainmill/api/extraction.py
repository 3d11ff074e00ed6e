"""Time series at points, and means over catchments."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rainmill.api.rain_series import RainSeries
from rainmill.formats.exports.series_netcdf import Sample, add_ranges, write_series
from rainmill.methods.rain.area_weights import area_weights, weight_matrix
from rainmill.model.errors import InputError
from rainmill.model.records import Station
from rainmill.model.time import format_time
from rainmill.model.units import Field
from rainmill.store.atomic import atomic_path
from rainmill.store.provenance import SIMULATED_LABEL

if TYPE_CHECKING:
    from rainmill.api.ensembles import Request

COLUMNS = ("name", "lon", "lat", "start", "time", *Sample._fields[2:], "product", "data")
_ROUNDING = 1e-9


class Extraction:
    def __init__(
        self, series: RainSeries, shapes: dict[str, Any], request: "Request | None" = None
    ) -> None:
        """`shapes` are shapely points and polygons in degrees."""
        self._series = series
        self.places = [Station(name, *shape.centroid.coords[0]) for name, shape in shapes.items()]
        areas = [area_weights(shape, series.grid) for shape in shapes.values()]
        self.off_grid = [
            name for name, (cells, _) in zip(shapes, areas, strict=True) if not len(cells)
        ]
        if len(self.off_grid) == len(shapes):
            _, lon, lat = self.places[0]
            problem = f"no place lies on the grid; the first is at lon {lon:g}, lat {lat:g}"
            raise InputError(f"{problem}; give the longitude first, in degrees")
        self._cells, self._weights = weight_matrix(areas)
        self.ranges, self.columns = None, list(COLUMNS)
        if request:
            from rainmill.api.place_ranges import PlaceRanges  # plain series need no optimizer

            self.ranges = PlaceRanges(series, areas, request)
            self.columns += self.ranges.names
        self._request = request

    def samples(self) -> Iterator[Sample]:
        """What has data stands for the rest of the area and time, if the coverage is enough."""
        for interval, steps in self._series.steps_by_interval():
            sums = np.zeros((4, len(self._cells)))
            for step in steps:
                mm, quality = step.mm.take(self._cells), step.quality.take(self._cells)
                known = ~np.isnan(mm)
                sums += np.fmax(mm, 0), known, quality * known, known & step.is_adjusted
            mm, seen, quality, adjusted = (self._weights @ sums.T).T
            coverage = seen / self._series.step_count(interval)
            is_enough = coverage >= self._series.min_coverage - _ROUNDING
            with np.errstate(invalid="ignore"):
                depth_mm = np.where(is_enough, mm / coverage, np.nan)
                shares = coverage, quality / seen, adjusted / seen
            self._series.empty_intervals += not is_enough.any()
            yield Sample(*interval, depth_mm, *shares)

    def rows(self) -> Iterable[list[object]]:
        origin = (
            self._series.delivered_product,
            "simulated" if self._series.index["simulated"] else "measured",
        )
        for sample in self.samples():
            times = format_time(sample.start_s), format_time(sample.end_s)
            values = np.transpose(sample[2:]).tolist()
            rows = zip(self.places, values, self._ranges_mm(sample).T.tolist(), strict=True)
            for (name, *position), (mm, *shares), ranges_mm in rows:
                numbers = float(f"{mm:.6g}"), *(round(share, 4) for share in shares)
                more = (float(f"{value:.4g}") for value in ranges_mm)
                yield [name, *(round(deg, 6) for deg in position), *times, *numbers, *origin, *more]

    def _ranges_mm(self, sample: Sample) -> Field:
        return (
            self.ranges.next(sample.precipitation)
            if self.ranges
            else np.empty((0, len(self.places)))
        )

    def write_netcdf(self, path: Path) -> None:
        series = self._series
        title = f"{series.delivered_product} precipitation at points and over catchments"
        attributes = {
            "title": f"{SIMULATED_LABEL}: {title}" if series.index["simulated"] else title,
            "history": "made by rainmill extract",
            "format_version": series.provenance["format_version"],
            "provenance": json.dumps(series.provenance),
        } | ({"comment": series.caveat} if series.caveat else {})
        with atomic_path(path) as partial:
            write_series(partial, self.places, self.samples(), attributes)
            if self.ranges and (request := self._request):
                about = request.quantile_names, request.members, request.seed
                add_ranges(partial, *about, self.ranges.next)
