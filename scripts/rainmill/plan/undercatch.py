"""Corrects a network's records for the wind's loss, before any job is handed them."""

from functools import cached_property
from pathlib import Path

import numpy as np

from rainmill.config.config import Config
from rainmill.formats.gauges.stations import station_identity
from rainmill.formats.levels.freezing_levels import read_series
from rainmill.inputs.gauges.networks import GaugeNetwork
from rainmill.methods.adjustment.undercatch import catch_efficiency, richter_mm
from rainmill.model.errors import InputError
from rainmill.model.grid import WGS84
from rainmill.model.records import Records
from rainmill.model.time import DAY_S, HOUR_S
from rainmill.model.units import Field
from rainmill.plan.side_inputs import SideInputs

_MIN_REACH_M, _MAX_WIND_AGE_S = 30e3, 3 * HOUR_S
_SUMMER_MONTHS = range(5, 11)


def correct_undercatch(
    network: GaugeNetwork, config: Config, side: SideInputs, output: Path, notes: list[str]
) -> None:
    if network.undercatch.method == "none" or not network.stations:
        return
    network.correct(correction := _Correction(network, config, side, output, notes))
    if correction.unknown:
        lacking = "no freezing level or wind, and are NOT CORRECTED for undercatch"
        notes.append(f"Gauges {network.name}: {correction.unknown:,} wet records have {lacking}.")


class _Correction:
    def __init__(
        self,
        network: GaugeNetwork,
        config: Config,
        side: SideInputs,
        output: Path,
        notes: list[str],
    ) -> None:
        self._network, self._config, self._side = network, config, side
        self._settings, self.unknown = network.undercatch, 0
        self._output, self._notes = output, notes
        is_daily, duration_s = self._settings.method == "richter", network.windows.duration_s
        if duration_s != DAY_S if is_daily else duration_s > HOUR_S:
            wanted = "daily records" if is_daily else "records of 1h or less"
            raise self._error(
                "method", f"it holds for {wanted}, and these are of {network.windows}"
            )
        if not (source := config.facts.freezing_level) or not source.is_given:
            problem = "it needs the temperature; give a freezing_level at the top level"
            raise self._error("method", problem)
        self._source, self._column_of = source, {s: n for n, s in enumerate(network.stations)}
        lon, lat = np.transpose([station[1:] for station in network.stations])
        centre = float(np.median(lon)), float(np.median(lat))
        azimuth_deg, _, distance_m = WGS84.inv(0 * lon + centre[0], 0 * lat + centre[1], lon, lat)
        self._site = *centre, max(float(distance_m.max()), _MIN_REACH_M)
        azimuth = np.radians(azimuth_deg)
        self._terms = np.array(
            [1 + 0 * lon, distance_m * np.sin(azimuth), distance_m * np.cos(azimuth)]
        )
        self._is_south, self._altitude_m = lat < 0, self._altitudes_m(lon, lat)

    def __call__(self, day: Records) -> Records:
        columns = [self._column_of[station] for station in day.stations]
        middles_s = np.array(day.starts_s) + day.duration_s // 2
        temperature_c = self._temperatures_c(middles_s, day.duration_s)[:, columns]
        if self._settings.method == "richter":
            month = middles_s.astype("M8[s]").astype("M8[M]").astype(int) % 12 + 1
            is_summer = np.isin(month, _SUMMER_MONTHS)[:, None] != self._is_south[columns]
            whole_mm = richter_mm(day.values, temperature_c, is_summer, self._settings.shelter)
        else:
            wind_m_s = self._winds_m_s(middles_s)[:, None]
            whole_mm = day.values / catch_efficiency(wind_m_s, temperature_c, self._settings)
        is_unknown = np.isnan(temperature_c + whole_mm)
        self.unknown += int((is_unknown & (day.values > 0)).sum())
        return day.holding(np.where(is_unknown, day.values, whole_mm).round(6))

    def _temperatures_c(self, middles_s: Field, duration_s: int) -> Field:
        """(record, station): the mean of four times in each record."""
        times_s = (middles_s[:, None] + np.array([-3, -1, 1, 3]) * duration_s // 8).ravel().tolist()
        ground_m = float(np.median(self._altitude_m))
        levels = self._side.known_levels(self._source, self._site, times_s, ground_m)
        planes = np.reshape([level or [np.nan] * 3 for level in levels], (-1, 4, 3)).mean(axis=1)
        return np.asarray(
            (planes @ self._terms - self._altitude_m) * self._source.lapse_rate / 1000
        )

    def _winds_m_s(self, times_s: Field) -> Field:
        if not isinstance(self._settings.wind, str):
            return np.full(len(times_s), self._settings.wind)
        known_s, wind_m_s = self._wind_series
        after = np.searchsorted(known_s, times_s).clip(0, len(known_s) - 1)
        age_s = np.abs(known_s[[(after - 1).clip(0), after]] - times_s).min(axis=0)
        return np.where(age_s <= _MAX_WIND_AGE_S, np.interp(times_s, known_s, wind_m_s), np.nan)

    @cached_property
    def _wind_series(self) -> Field:
        network = self._config.networks[self._network.where[1]]
        try:
            paths = self._find([str(self._settings.wind)])
            parts = [read_series(p, "wind", network.timezone, network.day_first) for p in paths]
        except (InputError, OSError) as error:
            raise self._error("wind", str(error)) from None
        series = np.hstack([np.empty((2, 0)), *parts])
        if not (series := series[:, ~np.isnan(series[1])]).size:
            raise self._error("wind", "no file with values matches; give a speed, or a CSV file")
        return np.asarray(series[:, series[0].argsort()])

    def _altitudes_m(self, lon: Field, lat: Field) -> Field:
        given, stations = self._settings.altitude, self._network.stations
        if isinstance(given, float):
            return np.full(len(stations), given)
        by_name = {station_identity(name): height_m for name, height_m in (given or {}).items()}
        heights_m = np.array([by_name.get(station_identity(s.name), np.nan) for s in stations])
        if np.isnan(heights_m).any() and (patterns := self._config.facts.terrain):
            from rainmill.formats.elevation_model import heights_at  # rasterio is slow to import

            ground_m = heights_at(self._find(patterns), lon, lat)
            heights_m = np.where(np.isnan(heights_m), ground_m, heights_m)
        if np.isnan(heights_m).any():
            name = stations[int(np.isnan(heights_m).argmax())].name
            raise self._error("altitude", f"that of {name} is unknown; give it, or a terrain there")
        return heights_m

    def _find(self, patterns: list[str]) -> list[Path]:
        return list(self._config.find(patterns, self._output, self._notes).values())

    def _error(self, key: str, problem: str) -> InputError:
        return self._config.file.error((*self._network.where, "undercatch", key), problem)
