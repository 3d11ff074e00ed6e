"""Weeks of hourly rain, a finished product that errs as radars do, and gauges.

Nothing here is of the kind that the error model assumes: the product drifts, smooths, misses light
rain, and errs by factors on three scales. The gauges tip, and catch a point rather than a cell.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from scipy import ndimage

from rainmill.model.units import Field

CRS, CELL_M, WEST_M, SOUTH_M = "EPSG:32632", 2000.0, 440_000.0, 5_480_000.0
_TIP_MM, _DETECTED_MM = 0.1, 0.05


@dataclass(frozen=True)
class ProductScene:
    """The arrays are on (hour, y, x), or on (hour, gauge)."""

    true_mm: Field
    product_mm: Field
    gauge_mm: Field
    cells: np.ndarray
    """(gauge, 2): the row and column of each."""
    start: str = "2021-06-01"

    @property
    def positions_m(self) -> Field:
        return np.asarray([WEST_M, SOUTH_M] + CELL_M * (self.cells[:, ::-1] + 0.5))

    def write_maps(self, path: Path, hours: int = 1) -> None:
        """In sums of that many hours, each labelled with its start."""
        maps_mm, axis_m = (
            summed(self.product_mm, hours),
            CELL_M * (np.arange(self.true_mm.shape[1]) + 0.5),
        )
        about = {"units": "mm", "grid_mapping": "crs"}
        xr.Dataset(
            {"rain": (("time", "y", "x"), maps_mm, about), "crs": ((), 0, pyproj.CRS(CRS).to_cf())},
            {"time": self._starts(hours), "y": SOUTH_M + axis_m, "x": WEST_M + axis_m},
            {"title": "SIMULATED DATA"},
        ).to_netcdf(path)

    def write_gauges(self, path: Path, gauge_mm: Field, hours: int = 1, first: int = 0) -> None:
        """`gauge_mm` has those from number `first` on. Times mark starts here too."""
        to_degrees = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True)
        lon, lat = to_degrees.transform(*self.positions_m[first:].T)
        starts, sums_mm = self._starts(hours).strftime("%Y-%m-%dT%H:%MZ"), summed(gauge_mm, hours)
        rows = (
            (f"g{first + number}", lon[number], lat[number], start, round(mm, 3))
            for number, series_mm in enumerate(sums_mm.T)
            for start, mm in zip(starts, series_mm, strict=True)
        )
        table = pd.DataFrame(rows, columns=["station", "lon", "lat", "time", "precipitation"])
        table.to_csv(path, index=False)

    def _starts(self, hours: int) -> pd.DatetimeIndex:
        return pd.date_range(self.start, periods=len(self.true_mm) // hours, freq=f"{hours}h")


def summed(hourly_mm: Field, hours: int) -> Field:
    return np.asarray(hourly_mm.reshape(-1, hours, *hourly_mm.shape[1:]).sum(axis=1))


def product_scene(seed: int, days: int = 30, gauges: int = 40, cells: int = 60) -> ProductScene:
    random, hours = np.random.default_rng(seed), 24 * days
    fronts, showers, wide, patchy = (
        _fields(random, cells, width, kept)
        for width, kept in ((15, 0.9), (2, 0.5), (20, 0.8), (3, 0.4))
    )
    lasting, weather = next(_fields(random, cells, 6, 0)), _series(random, hours, 0.93)
    drifts = np.transpose([_series(random, hours, 0.8) for _ in "yx"])
    true_mm, product_mm = np.empty((2, hours, cells, cells))
    for hour, bias in enumerate(_series(random, hours, 0.9)):
        wetness = 0.7 * weather[hour] + 0.55 * next(fronts) + 0.45 * next(showers)
        true_mm[hour] = 2 * np.maximum(wetness - 0.8, 0) ** 1.5
        seen_mm = ndimage.shift(true_mm[hour], 0.6 * drifts[hour], order=1, mode="nearest")
        error = 0.2 * bias + 0.15 * lasting + 0.25 * next(wide) + 0.25 * next(patchy) - 0.3
        product_mm[hour] = seen_mm * np.exp(error) * (seen_mm > _DETECTED_MM)
    places = np.column_stack(np.divmod(random.choice(cells**2, gauges, replace=False), cells))
    exposure = random.lognormal(0, 0.04, gauges) * random.lognormal(0, 0.15, (hours, gauges))
    tips = np.floor(np.cumsum(true_mm[:, *places.T] * exposure, axis=0) / _TIP_MM)
    return ProductScene(true_mm, product_mm, _TIP_MM * np.diff(tips, axis=0, prepend=0), places)


def _series(random: np.random.Generator, count: int, kept: float) -> Field:
    values = random.normal(size=count)
    for number in range(1, count):
        values[number] = kept * values[number - 1] + (1 - kept**2) ** 0.5 * values[number]
    return values


def _fields(random: np.random.Generator, cells: int, width: float, kept: float) -> Iterator[Field]:
    """Smooth ones with a variance of 1, each of which keeps a part of the one before."""
    size = 2 * cells  # or opposite edges would be alike
    blur = ndimage.fourier_gaussian(np.ones((size, size)), width)
    blur = (blur / np.sqrt(np.mean(blur**2)))[:, : cells + 1]

    def fresh() -> Field:
        return np.fft.irfft2(np.fft.rfft2(random.normal(size=(size, size))) * blur)[:cells, :cells]

    field = fresh()
    while True:
        yield (field := kept * field + (1 - kept**2) ** 0.5 * fresh())
