"""Gauge networks, read and cleaned while planning.

Jobs are handed each day's records, named by their content. So new records rerun only the days that
they touch.
"""

import json
from collections.abc import Callable
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.config.config import Config
from rainmill.config.config_file import Location
from rainmill.config.source_schema import Network
from rainmill.formats.gauges.stations import station_identity
from rainmill.inputs.frame import Frame
from rainmill.inputs.gauges.days import GaugeDays, days_by_season, gauge_days
from rainmill.inputs.handover import Handover, Product
from rainmill.model.errors import suggestion
from rainmill.model.records import Records, Station
from rainmill.model.time import DAY_S, Windows, days_touching, format_day
from rainmill.store.gauge_file import gauge_records, gauge_text


class GaugeNetwork:
    """The valid values of the gauges on the grid. Records shorter than a step are summed to it."""

    def __init__(
        self,
        graph: Handover,
        config: Config,
        name: str,
        frame: Frame,
        output: Path,
        notes: list[str],
        days: tuple[GaugeDays, list[str]] | None = None,
    ) -> None:
        network = config.networks[name]
        self.name, self.use, self._graph = name, network.use, graph
        read, texts = days or gauge_days(graph, config, name, frame, output, notes)
        self.is_private = network.private.enabled
        self.undercatch, self.where = network.undercatch, ("gauges", name)
        self._key, self._names = name, read.names
        self._weigh(config, network, ("gauges", name))
        notes += [f"Gauges {name}: {note}" for note in read.notes]
        self.rejected = [{"network": name} | row for row in read.rejected]
        self.windows = Windows(read.duration_s, read.offset_s)
        self.stations = [Station(*station) for station in read.stations]
        self._from_s, self._until_s = np.array(read.from_s, int), np.array(read.until_s, int)
        self._end_s = np.array(read.ends_s, int)
        self._days = {
            day_s: (text, [self.stations[number] for number in numbers])
            for (day_s, numbers), text in zip(read.days, texts, strict=True)
        }
        self.station_days = sum(len(numbers) for _, numbers in read.days)
        self._files: dict[int, tuple[Product, list[Station]]] = {}

    def correct(self, change: Callable[[Records], Records]) -> None:
        """Before any file is handed over."""
        self._days = {
            day_s: (gauge_text(change(gauge_records(json.loads(text)))), stations)
            for day_s, (text, stations) in self._days.items()
        }

    def in_variant(self, config: Config, variant: str) -> "GaugeNetwork":
        """As it adjusts there. All variants are scored on the same gauges."""
        if (network := config.network(variant, self._key)) is config.networks[self._key]:
            return self
        changed = copy(self)
        changed.use = network.use
        changed._weigh(config, network, ("variants", variant, "gauges", self._key))
        return changed

    def _weigh(self, config: Config, network: Network, where: Location) -> None:
        self.checks, self.quality = network.checks, network.quality
        self.station_quality = _station_quality(config, network, where, self._names)

    @property
    def settings(self) -> dict[str, Any]:
        """The checks and qualities, in the form that a job's details have."""
        qualities = {"quality": self.quality, "station_quality": self.station_quality}
        return qualities | {"checks": self.checks.model_dump()}

    def span_within(self, start_s: int, end_s: int) -> tuple[int, int] | None:
        """From the first to the last record that lies wholly in that time."""
        start_s = self.windows.end_of(max(start_s, self._from_s.min(initial=end_s)) - 1)
        end_s = self.windows.end_of(min(end_s, self._until_s.max(initial=0)))
        end_s -= self.windows.duration_s
        return (int(start_s), int(end_s)) if start_s < end_s else None

    def active_on(self, day_s: int) -> list[Station]:
        """Between their first and last record, so that gaps do not change the list."""
        is_active = (self._from_s < day_s + DAY_S) & (self._until_s > day_s)
        return [self.stations[number] for number in np.flatnonzero(is_active)]

    def has_values(self, start_s: int, end_s: int) -> bool:
        return bool(np.diff(np.searchsorted(self._end_s, [start_s, end_s], side="right"))[0])

    def files(self, start_s: int, end_s: int) -> dict[Product, list[Station]]:
        """The days' files with the records that end in (start, end], and their stations."""
        days_s = [
            day_s
            for day_s in days_touching(start_s, end_s)
            if self.has_values(max(start_s, day_s), min(end_s, day_s + DAY_S))
        ]
        for day_s in set(days_s) - self._files.keys():
            text, stations = self._days[day_s]
            product = self._graph.hand_over(f"gauges/{format_day(day_s)}", text)
            self._files[day_s] = product, stations
        return dict(self._files[day_s] for day_s in days_s)


def gauge_networks(
    graph: Handover, config: Config, frame: Frame, output: Path, notes: list[str]
) -> list[GaugeNetwork]:
    """All of the config's. One that follows summer time is two, since each keeps one rhythm."""
    networks = []
    for name in config.networks:
        seasons = days_by_season(graph, config, name, frame, output, notes)
        for number, (season, days) in enumerate(seasons.items()):
            network = GaugeNetwork(graph, config, name, frame, output, notes, days)
            networks.append(network)
            if number:
                network.name = f"{name} ({season})"
                apart = f"its records of {network.windows} are the network {network.name}"
                notes.append(f"Gauges {name}: the readings follow summer time, so {apart}.")
    return networks


def _station_quality(
    config: Config, network: Network, where: Location, stations: list[str]
) -> dict[str, float]:
    """By the names as the records spell them."""
    spelling_of = {station_identity(s): s for s in stations}
    for station in network.station_quality:
        if station_identity(station) not in spelling_of:
            remedy = suggestion(station, stations) if len(stations) < 20 else "check its spelling"
            here = *where, "station_quality", station
            raise config.file.error(here, f"the network has no such station; {remedy}")
    return {spelling_of[station_identity(s)]: q for s, q in network.station_quality.items()}
