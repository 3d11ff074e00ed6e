"""A simulated archive: radar files, terrain, hourly gauges, and the true rain."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
import xarray as xr

from rainmill.model.grid import Grid
from rainmill.model.time import HOUR_S, format_time, parse_time
from rainmill.model.units import Field
from rainmill.model.volume import Site
from rainmill.simulate.clutter import Land
from rainmill.simulate.odim_writer import write_odim
from rainmill.simulate.radar import Hill, RadarSpec, SimulatedRadar
from rainmill.simulate.weather import Weather

PROJECTION = pyproj.Proj(proj="aeqd", lon_0=10.0, lat_0=52.0, datum="WGS84")
_TRUTH_STEP_S = 60
_GAUGE_ERROR = 0.05
_THREADS = 2


@dataclass(frozen=True)
class Scene:
    seed: int = 1
    start_s: int = parse_time("2024-06-30T23:00")
    hours: int = 3
    step_s: int = 300
    radars: tuple[RadarSpec, ...] = (
        RadarSpec(
            "west", -45e3, -10e3, 80.0, -1.0, spoke_azimuth_deg=250.0, sea_sector_deg=(280, 340)
        ),
        RadarSpec(
            "east", 45e3, 10e3, 60.0, -1.5, is_polarimetric=False, hill=Hill(60e3, 0, 2500, 250)
        ),
    )
    freezing_level_m: float = 2400.0
    gauge_count: int = 40
    grid: Grid = Grid("EPSG:25832", 1000.0, 420_000.0, 5_647_000.0, 298, 230)  # noqa: RUF009
    level_swing_m: float = 0.0
    growth_db_per_km: float = 0.0

    @property
    def end_s(self) -> int:
        return self.start_s + self.hours * HOUR_S

    def harsher(self) -> "Scene":
        """With what the chain's methods ignore or must overcome, as real radars have it.

        Every other radar scans from the top down. Each has mountains, and a sector with a duct.
        """
        land = Land((20, 60), (25e3, 45e3), 42, 1.2), Land((150, 200), (55e3, 90e3), 30, 0.5)
        radars = []
        for number, spec in enumerate(self.radars):
            starts_s = np.linspace(10, 270, len(spec.elevations_deg)).round().tolist()
            times_s = tuple(starts_s if number % 2 else reversed(starts_s))
            radars.append(replace(spec, sweep_starts_s=times_s, phase_transient_deg=60, land=land))
        return replace(self, radars=tuple(radars), level_swing_m=300, growth_db_per_km=0.5)

    def write(self, folder: Path) -> None:
        weather = Weather(
            self.seed,
            freezing_level_m=self.freezing_level_m,
            level_swing_m=self.level_swing_m,
            growth_db_per_km=self.growth_db_per_km,
        )
        self._write_terrain(folder / "terrain.tif")
        self._write_gauges(folder / "gauges.csv", weather)
        with ThreadPoolExecutor(_THREADS) as pool:
            radars = [
                pool.submit(self._write_radar, folder, weather, n) for n in range(len(self.radars))
            ]
            truth = pool.submit(self._truth, weather)
        for radar in radars:
            radar.result()
        encoding = {"precipitation": {"zlib": True}}
        truth.result().to_netcdf(folder / "truth.nc", engine="netcdf4", encoding=encoding)

    def _scene_time_s(self, time_s: float) -> float:
        return time_s - (self.start_s + self.end_s) / 2

    def _hourly_mm(self, weather: Weather, east_m: Field, north_m: Field) -> Field:
        hours = []
        for start_s in range(self.start_s, self.end_s, HOUR_S):
            times_s = range(start_s + _TRUTH_STEP_S // 2, start_s + HOUR_S, _TRUTH_STEP_S)
            rates_mm_h = (
                weather.rain(east_m, north_m, self._scene_time_s(t)).rate_mm_h for t in times_s
            )
            hours.append(sum(rates_mm_h) / len(times_s))
        return np.array(hours)

    def _write_radar(self, folder: Path, weather: Weather, number: int) -> None:
        spec = self.radars[number]
        radar = SimulatedRadar(spec, PROJECTION, 1000 * self.seed + number)
        site = Site(radar.lon, radar.lat, spec.altitude_m)
        for time_s in range(self.start_s, self.end_s, self.step_s):
            seen = radar.observe(weather, time_s, self._scene_time_s(time_s))
            name = format_time(time_s, f"{spec.name}_%Y%m%d%H%M.h5")
            sweeps = [observation.sweep for observation in seen]
            write_odim(folder / "radars" / spec.name / name, spec.name, site, sweeps)

    def _write_terrain(self, path: Path) -> None:
        size_m, half_m = 200, 150_000
        axis_m = np.arange(-half_m, half_m, size_m) + size_m / 2
        ground_m = np.zeros((len(axis_m), len(axis_m)))
        for hill in (spec.hill for spec in self.radars if spec.hill):
            ground_m += hill.ground_m(axis_m, -axis_m[:, None])
        transform = rasterio.Affine(size_m, 0, -half_m, 0, -size_m, half_m)
        place = {"crs": PROJECTION.srs, "transform": transform}
        band = {"count": 1, "dtype": "int16", "compress": "deflate"}
        with rasterio.open(path, "w", "GTiff", *ground_m.shape, **place, **band) as raster:
            raster.write(np.rint(ground_m).astype(np.int16), 1)

    def _write_gauges(self, path: Path, weather: Weather) -> None:
        """Each gauge stands within 80 % of some radar's range."""
        random = np.random.default_rng([self.seed, self.gauge_count])
        hosts = [self.radars[number % len(self.radars)] for number in range(self.gauge_count)]
        places_m = np.array([complex(host.east_m, host.north_m) for host in hosts])
        reach_m = np.array([0.8 * host.gate_count * host.gate_length_m for host in hosts])
        distance_m = reach_m * np.sqrt(random.random(len(hosts)))
        places_m += distance_m * np.exp(2j * np.pi * random.random(len(hosts)))
        hourly_mm = self._hourly_mm(weather, places_m.real, places_m.imag)
        hourly_mm = hourly_mm * random.lognormal(0, _GAUGE_ERROR, hourly_mm.shape)
        lon, lat = PROJECTION(places_m.real, places_m.imag, inverse=True)
        rows = (
            (f"simulated-{n + 1:02d}", lon[n], lat[n], self.start_s + (hour + 1) * HOUR_S, mm)
            for (hour, n), mm in np.ndenumerate(hourly_mm)
        )
        write_gauge_table(path, rows)

    def _truth(self, weather: Weather) -> xr.Dataset:
        grid = self.grid
        to_scene = pyproj.Transformer.from_crs(grid.crs, PROJECTION.crs, always_xy=True)
        hourly_mm = self._hourly_mm(weather, *to_scene.transform(*np.meshgrid(grid.x_m, grid.y_m)))
        ends = (self.start_s + HOUR_S * np.arange(1, self.hours + 1)).astype("M8[s]")
        about = {"units": "mm", "long_name": "true rain in the hour before", "grid_mapping": "crs"}
        return xr.Dataset(
            {
                "precipitation": (("time", "y", "x"), hourly_mm, about),
                "crs": ((), 0, pyproj.CRS(grid.crs).to_cf()),
            },
            coords={"time": ends, "y": grid.y_m, "x": grid.x_m},
            attrs={"title": "SIMULATED DATA: the rain that the radars and gauges observe"},
        )


def write_gauge_table(
    path: Path, rows: Iterable[tuple[str, float, float, int, Any]], decimals: int = 1
) -> None:
    """A row has the station, its lon and lat, the end of the record, and its mm."""
    lines = (
        f"{name},{lon:.5f},{lat:.5f},{format_time(end_s)},{mm:.{decimals}f}\n"
        for name, lon, lat, end_s, mm in rows
    )
    path.write_text("station,lon,lat,time,precipitation\n" + "".join(lines))
