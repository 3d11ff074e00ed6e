"""Micro rain radars: their days, their calibration against a gauge, and their pairs with radars."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

from rainmill.config.config import MRRS, Config
from rainmill.config.freezing_level import FreezingLevelSource
from rainmill.formats.instruments.mrr import FORMATS, MAX_RECORD_S, MrrHeader, read_mrr_header
from rainmill.inputs.catalog import inspect_files
from rainmill.inputs.extent import Reach
from rainmill.inputs.frame import Frame
from rainmill.inputs.gauges.networks import GaugeNetwork
from rainmill.inputs.handover import Product, slug
from rainmill.methods.calibration.mrr_fits import GaugeFitSettings
from rainmill.model.errors import InputError, suggestion
from rainmill.model.grid import WGS84
from rainmill.model.records import Station
from rainmill.model.settings import part_of
from rainmill.model.time import DAY_S, HOUR_S, Windows, days_touching, format_day
from rainmill.plan.graph import Graph
from rainmill.plan.radar_jobs import RadarDayJobs
from rainmill.plan.side_inputs import SideInputs
from rainmill.stages.instruments.mrr_calibration import GaugeFitJob
from rainmill.stages.instruments.mrr_pairs import BeamSpan
from rainmill.store.code_key import code_key
from rainmill.store.manifest import RawFile

_MAX_GAUGE_DISTANCE_M = 1000.0
_LEVELS_A_DAY = 49
_LEVEL_RADIUS_M = 5000.0


class Mrr:
    def __init__(
        self, graph: Graph, config: Config, name: str, output: Path, notes: list[str]
    ) -> None:
        self.name, self._graph, self._config, self._notes = name, graph, config, notes
        self._settings = settings = config.mrrs[name]
        self.use, stored = settings.use, f"cache/catalog/mrr/{slug(name)}.json"
        paths = config.find(settings.files, output, notes)
        key = code_key("rainmill.formats.instruments.mrr")
        found = inspect_files(paths, output / stored, key, read_mrr_header)
        graph.add_text(stored, found.text)
        self.set_aside = found.set_aside
        self._files = [(spelling, file, MrrHeader(*h)) for spelling, file, h in found.files]
        if not self._files:
            example = next((f" ({path}: {why})" for path, why in self.set_aside.items()), "")
            raise self._error("files", f"no file can be read{example}; point it at {FORMATS}")
        self.simulated = any(header.simulated for *_, header in self._files)
        self.site = self._site()
        self.days: dict[int, Product] = {}
        self.periods: list[dict[str, Any]] = []
        self.fits: list[Product] = []

    def is_within(self, reaches: Iterable[Reach]) -> bool:
        return any(self._distance_m(lon, lat) < range_m for lon, lat, range_m in reaches)

    def add_jobs(self, frame: Frame, side: SideInputs, networks: list[GaugeNetwork]) -> None:
        by_day = defaultdict(list)
        for spelling, file, header in self._files:
            for day_s in days_touching(int(header.first_s) - MAX_RECORD_S, int(header.last_s) + 1):
                by_day[day_s].append((spelling, file))
        for day_s in (day_s for day_s in frame.days_s if day_s in by_day):
            self.days[day_s] = self._add_day(day_s, by_day[day_s], side)
        if not self.days:
            self._notes.append(f"{self.name}: no file lies in the period, so it is missing.")
        dates_s = (t for t in self._settings.maintenance if frame.start_s < t < frame.end_s)
        gauge = self._gauge(networks)
        for start_s, end_s in pairwise([frame.start_s, *dates_s, frame.end_s]):
            fit = self._add_fit(start_s, end_s, *gauge) if gauge else None
            self.fits += filter(None, [fit])
            period = {"start_s": start_s, "end_s": end_s, "fit": fit and fit.path}
            given = {"offset_db": self._settings.calibration.offset_db, "why": "it has no gauge"}
            self.periods.append(period | given)

    @property
    def placement(self) -> dict[str, Any]:
        return self.site | {"name": self.name, "melting_depth_m": self._settings.melting_depth_m}

    def _site(self) -> dict[str, float]:
        site = {
            key: next((v for *_, h in self._files if (v := getattr(h, key)) is not None), None)
            for key in ("lon", "lat", "altitude")
        } | self._settings.site.model_dump(exclude_none=True)
        if lacking := [key for key, value in site.items() if value is None]:
            remedy = "add site: {" + ", ".join(f"{key}: ..." for key in lacking) + "}"
            raise self._error("site", f"the files do not give its {', '.join(lacking)}; {remedy}")
        return {key: float(value or 0) for key, value in site.items()}

    def _add_day(self, day_s: int, files: list[tuple[str, RawFile]], side: SideInputs) -> Product:
        source, stem = self._settings.freezing_level, f"{slug(self.name)}/{format_day(day_s)}"
        times_s = [day_s + n * DAY_S // (_LEVELS_A_DAY - 1) for n in range(_LEVELS_A_DAY)]
        if not source or not source.is_given:
            problem = "only rain may be compared; give a height, series, field or temperature"
            raise self._error("freezing_level", problem)
        levels = side.known_levels(
            source, (self.site["lon"], self.site["lat"], _LEVEL_RADIUS_M), times_s
        )
        if None in levels:
            self._notes.append(f"{self.name} is not used where the freezing level has gaps.")
        levels_m = [level and level[0] - self.site["altitude"] for level in levels]
        manifest = self._graph.add_manifest(f"mrr/{stem}", dict(files))
        details = {"start_s": day_s, "end_s": day_s + DAY_S, "freezing_levels_m": levels_m}
        return self._graph.add_job("profiles", "mrr", stem, {}, details, {"manifest": [manifest]})

    def _gauge(self, networks: list[GaugeNetwork]) -> tuple[GaugeNetwork, Station] | None:
        settings, by_name = self._settings.calibration, {n.name: n for n in networks}
        if settings.gauges is None or settings.offset_db is not None:
            return None
        if (network := by_name.get(settings.gauges)) is None:
            problem = f"there is no network '{settings.gauges}'"
            raise self._error("calibration", f"{problem}; {suggestion(settings.gauges, by_name)}")
        station = min(network.stations, key=lambda s: self._distance_m(*s[1:]), default=None)
        if not station or self._distance_m(*station[1:]) > _MAX_GAUGE_DISTANCE_M:
            problem = f"no gauge of {network.name} with values in the period stands within 1 km"
            self._notes.append(f"{self.name}: {problem}. Check its values and the positions.")
            return None
        if not network.windows.nest_in(Windows(settings.hours * HOUR_S, network.windows.offset_s)):
            raise self._error("calibration", f"hours must hold whole records of {network.windows}")
        if "evaluate" in network.use and "calibrate" in self.use:
            how = f"{station.name} calibrates {self.name}, so its scores are not fully independent"
            self._notes.append(f"Gauges {network.name}: {how}. Give it a network with `use: []`.")
        return network, station

    def _add_fit(
        self, start_s: int, end_s: int, network: GaugeNetwork, station: Station
    ) -> Product:
        settings = GaugeFitJob(
            fit=part_of(self._settings.calibration, GaugeFitSettings),
            offset_s=network.windows.offset_s,
            lapse_rate=(self._settings.freezing_level or FreezingLevelSource()).lapse_rate,
        )
        inputs = {
            "profiles": [self.days[t] for t in days_touching(start_s, end_s) if t in self.days],
            "gauges": list(network.files(start_s, end_s)),
        }
        details = {"start_s": start_s, "end_s": end_s, "station": station}
        stem = f"{slug(self.name)}/{format_day(start_s)}"
        return self._graph.add_job("mrr_calibration", "gauge", stem, settings, details, inputs)

    def _distance_m(self, lon: float, lat: float) -> float:
        return float(WGS84.inv(lon, lat, self.site["lon"], self.site["lat"])[2])

    def _error(self, key: str, problem: str) -> InputError:
        return self._config.file.error((MRRS, self.name, key), problem)


def mrr_periods(mrrs: list[Mrr], start_s: int, end_s: int) -> tuple[dict[str, Any], list[Product]]:
    """The details and inputs that `calibrated_pairs` reads, for that time."""
    periods = {
        mrr.name: [
            p | {"start_s": max(p["start_s"], start_s), "end_s": min(p["end_s"], end_s)}
            for p in mrr.periods
            if p["start_s"] < end_s and start_s < p["end_s"]
        ]
        for mrr in mrrs
    }
    paths = {period["fit"] for of_mrr in periods.values() for period in of_mrr}
    return periods, [fit for mrr in mrrs for fit in mrr.fits if fit.path in paths]


def add_pairs(day: RadarDayJobs, stage: str, mrrs: list[Mrr]) -> Product | None:
    """`calibration_pairs` before the calibration, or `mrr_pairs` at level 2."""
    plan, is_raw = day.plan, stage == "calibration_pairs"
    if not (mrrs := [mrr for mrr in mrrs if plan.day_s in mrr.days]):
        return None
    settings = [
        BeamSpan(**dict(place), band=span.band)
        for place, span in zip(day.geometry(["calibration"] * is_raw), plan.spans, strict=True)
    ]
    details = {"mrrs": [m.placement for m in mrrs], "scan_s": plan.files.scan_s, "wet_only": is_raw}
    inputs = {"profiles": [mrr.days[plan.day_s] for mrr in mrrs]}
    return day.add_job(stage, "beam", settings, stage, details, inputs)
