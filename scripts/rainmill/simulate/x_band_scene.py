"""A simulated X-band archive: two days with a maintenance between, two MRRs, and gauges."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np

from rainmill.model.time import DAY_S, HOUR_S, format_time, parse_time
from rainmill.simulate.city_rain import RAIN_HOURS, CityRain
from rainmill.simulate.lawr import ALTITUDE_M, SimulatedLawr, State, write_level_0
from rainmill.simulate.scene import PROJECTION, write_gauge_table

WIND_LOSS = 0.05
_RECORD_S, _MRR_GATES, _CITY_GAUGES = 10, 31, 8
_CONFIG = """\
# SIMULATED DATA. The truth that rainmill should find:
{truth}
# The preset does not adjust to gauges, and ends about 30 % above them: these drops are larger than
# Z = 200 R^1.6 assumes, are larger still aloft, and attenuate less than Kraemer's first guess.
preset: hamburg-2024
grid: {{resolution: {cell_m}}}
freezing_level: {{temperature: 15, altitude: 0, lapse_rate: 5.5}}

radars:
  city:
    files: lawr/*.nc
    site: {{altitude: {altitude_m:g}}}
    maintenance: [{maintenance}]

micro_rain_radars:
  east:
    files: mrr/east/*.nc
    calibration: {{gauges: at-mrrs, wind_loss: {wind_loss}}}
  west:
    files: mrr/west/*.nc
    calibration: {{gauges: at-mrrs, wind_loss: {wind_loss}}}
    use: [evaluate]

gauges:
  at-mrrs: {{files: gauges-at-mrrs.csv, label: end, use: []}}
  city: {{files: gauges-city.csv, label: end, use: [evaluate]}}
"""


class MrrSpec(NamedTuple):
    name: str
    place_m: complex
    gate_m: float
    calibration_error_db: float


@dataclass(frozen=True)
class XBandScene:
    seed: int = 1
    start_s: int = parse_time("2024-03-19")
    states: tuple[State, ...] = (State(4.2, 2.5, -12.0), State(5.4, -3.2, 5.0))
    """One for each day."""
    mrrs: tuple[MrrSpec, ...] = (
        MrrSpec("east", 6500 - 4500j, 35, -1.6),
        MrrSpec("west", -9500 + 2500j, 50, 0.9),
    )
    scan_s: int = 30
    gate_count: int = 150
    gate_length_m: float = 100.0
    cell_m: int = 200
    on_minutes: tuple[tuple[int, int], ...] = (
        *((60 * hour, 60 * hour + 3) for hour in (0, 2, 20, 22)),
        *((325, 385), (600, 720), (990, 1050)),
    )
    """When the radar runs, to keep the files small: dry spells, sunrise, rain and sunset."""

    def write(self, folder: Path) -> None:
        rain, random = CityRain(self.seed), np.random.default_rng([self.seed, 3])
        for day, state in enumerate(self.states):
            self._write_radar(folder / "lawr", rain, self.start_s + day * DAY_S, state)
            for mrr in self.mrrs:
                _write_mrr(folder / "mrr" / mrr.name, rain, self.start_s + day * DAY_S, mrr, random)
        at_mrrs = {mrr.name: mrr.place_m for mrr in self.mrrs}
        turns = (np.arange(_CITY_GAUGES) + random.random(_CITY_GAUGES)) / _CITY_GAUGES
        places_m = random.uniform(3000, 11_000, _CITY_GAUGES) * np.exp(2j * np.pi * turns)
        city = {f"simulated-{number}": place_m for number, place_m in enumerate(places_m, 1)}
        self._write_gauges(folder / "gauges-at-mrrs.csv", rain, at_mrrs, 1 - WIND_LOSS, random)
        self._write_gauges(folder / "gauges-city.csv", rain, city, 1, random)

    @property
    def config(self) -> str:
        truth = [
            f"#   day {day}: elevation {state.elevation_deg:g}, azimuth offset "
            f"{state.azimuth_offset_deg:+g}, calibration bias {state.calibration_error_db:+g} dB"
            for day, state in enumerate(self.states, 1)
        ] + [
            f"#   {mrr.name}: calibration bias {mrr.calibration_error_db:+g} dB"
            for mrr in self.mrrs
        ]
        days_s = (self.start_s + day * DAY_S for day in range(1, len(self.states)))
        return _CONFIG.format(
            truth="\n".join(truth),
            cell_m=self.cell_m,
            altitude_m=ALTITUDE_M,
            maintenance=", ".join(format_time(day_s, "%Y-%m-%d") for day_s in days_s),
            wind_loss=WIND_LOSS,
        )

    def _write_radar(self, folder: Path, rain: CityRain, day_s: int, state: State) -> None:
        radar = SimulatedLawr(state, self.gate_count, self.gate_length_m, self.seed + day_s)
        spells_s = (range(day_s + 60 * a, day_s + 60 * b, self.scan_s) for a, b in self.on_minutes)
        for hour, group in groupby(sorted(t for s in spells_s for t in s), lambda t: t // HOUR_S):
            times_s = list(group)
            scans_dbz = np.array([radar.scan(rain, t + self.scan_s / 2) for t in times_s])
            path = folder / format_time(hour * HOUR_S, "city_%Y%m%d%H.nc")
            write_level_0(path, times_s, radar.range_m, scans_dbz)

    def _write_gauges(
        self,
        path: Path,
        rain: CityRain,
        places_m: dict[str, complex],
        catch: float,
        random: np.random.Generator,
    ) -> None:
        hours = 24 * len(self.states)
        times_s = self.start_s + np.arange(_RECORD_S / 2, hours * HOUR_S, _RECORD_S)
        rows = []
        for name, place_m in places_m.items():
            lon, lat = PROJECTION(place_m.real, place_m.imag, inverse=True)
            rate_mm_h = rain.rate_mm_h(np.array(place_m), 0, times_s)
            hourly_mm = rate_mm_h.reshape(hours, -1).mean(axis=1)
            for hour, mm in enumerate(catch * hourly_mm * random.lognormal(0, 0.05, hours), 1):
                rows.append((name, lon, lat, self.start_s + hour * HOUR_S, mm))
        write_gauge_table(path, rows)


def _write_mrr(
    folder: Path, rain: CityRain, day_s: int, mrr: MrrSpec, random: np.random.Generator
) -> None:
    """As an MRR-PRO does, from an hour before the rain to two after it."""
    first_s, last_s = (day_s + HOUR_S * hour for hour in (RAIN_HOURS[0] - 1, RAIN_HOURS[1] + 2))
    ends_s = np.arange(first_s, last_s, _RECORD_S, dtype=float) + _RECORD_S
    height_m, place_m = mrr.gate_m * np.arange(1.0, _MRR_GATES + 1), np.array(mrr.place_m)
    middle_s = ends_s[:, None] - _RECORD_S / 2
    z, rate_mm_h = rain.z(place_m, height_m, middle_s), rain.rate_mm_h(place_m, height_m, middle_s)
    gain = 10 ** ((mrr.calibration_error_db + random.normal(0, 0.7, z.shape)) / 10)
    lon, lat = PROJECTION(mrr.place_m.real, mrr.place_m.imag, inverse=True)
    folder.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(folder / format_time(day_s, "%Y%m%d.nc"), "w") as dataset:
        dataset.simulated = "by rainmill"
        dataset.createDimension("time", len(ends_s))
        dataset.createDimension("range", _MRR_GATES)
        for name, dimensions, values in (
            ("longitude", (), lon),
            ("latitude", (), lat),
            ("altitude", (), 0),
            ("time", ("time",), ends_s),
            ("range", ("range",), height_m),
            ("Z", ("time", "range"), 10 * np.log10(np.where(z > 0, gain * z, np.nan))),
            ("RR", ("time", "range"), gain * rate_mm_h),
        ):
            dataset.createVariable(name, "f8", dimensions)[...] = values
        dataset["time"].units = "seconds since 1970-01-01T00:00:00Z"
