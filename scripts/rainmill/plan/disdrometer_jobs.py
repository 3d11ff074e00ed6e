"""The jobs of one disdrometer: its records, their minutes, and the fits to those."""

from collections import defaultdict
from functools import partial
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from rainmill.config.config import DISDROMETERS, Config
from rainmill.config.schema import Period
from rainmill.formats.instruments.drop_file import FORMATS, DropHeader, read_drop_header
from rainmill.formats.instruments.drop_options import DropOptions
from rainmill.inputs.catalog import inspect_files
from rainmill.inputs.handover import Product, slug
from rainmill.methods.drops.drop_minutes import MinuteChecks
from rainmill.methods.drops.drop_spectra import DropFilter
from rainmill.methods.drops.scattering import WAVELENGTHS_CM
from rainmill.methods.drops.zr_fits import WAYS, EnoughRain, Way
from rainmill.model.errors import InputError, UnreadableFileError
from rainmill.model.settings import part_of
from rainmill.model.time import DAY_S, HOUR_S, floor_to, format_day
from rainmill.plan.graph import Graph
from rainmill.plan.side_inputs import SideInputs
from rainmill.stages.grid.accumulation import ZRSource
from rainmill.stages.instruments.attenuation_fits import AttenuationFitJob
from rainmill.stages.instruments.scattering import ScatteringJob
from rainmill.stages.instruments.sensor_minutes import MinutesJob
from rainmill.stages.instruments.spectra import SpectraJob
from rainmill.stages.instruments.zr_fits import ZRFitJob
from rainmill.store.code_key import code_key
from rainmill.store.manifest import RawFile
from rainmill.store.statements import digest

_EVENT_REACH_S = 3 * DAY_S
"""How far a day's relation looks either way, so that new records rerun only the days near them."""
_MAX_GAP_S = 5 * 366 * DAY_S
_INSTALL = "install the extra `scattering` (rustmatrix)"
_SCOPES = ("record", "event", "episode")


class _File(NamedTuple):
    spelling: str
    raw: RawFile
    header: DropHeader


class DisdrometerJobs:
    def __init__(
        self, graph: Graph, config: Config, name: str, output: Path, notes: list[str]
    ) -> None:
        self.name, self._graph, self._config, self._notes = name, graph, config, notes
        self.settings = settings = config.disdrometers[name]
        is_alone = not (config.radar_files or config.references)
        self._period = settings.period or (config.scope.period if is_alone else Period())
        self._options = part_of(settings, DropOptions)
        self._checks = part_of(settings.checks, MinuteChecks)
        self._files = self._read_catalog(output)
        headers = [file.header for file in self._files]
        self.simulated = any(header.simulated for header in headers)
        self.assumes_utc = any(header.assumes_utc for header in headers)
        self.span_s = (
            max(min(header.first_s for header in headers), self._period.start or 0),
            min(max(header.last_s for header in headers), self._period.end or 2**62),
        )
        self._spectra: dict[Product, tuple[int, int]] = {}
        self.attenuation_fits: dict[float, Product] = {}
        """By the wavelength in cm."""

    def add_spectra(self, side: SideInputs) -> None:
        by_day = defaultdict(list)
        for file in self._files:
            by_day[floor_to(file.header.first_s, DAY_S)].append(file)
        kept, altitude_m = part_of(self.settings.checks, DropFilter), self.settings.site.altitude
        settings = SpectraJob(options=self._options, filter=kept, altitude_m=altitude_m)
        for day_s, files in sorted(by_day.items()):
            stem = f"{slug(self.name)}/{format_day(day_s)}"
            span_s = day_s, max(file.header.last_s for file in files)
            manifest = self._graph.add_manifest(f"drops/{stem}", {f.spelling: f.raw for f in files})
            radars = [file.header for file in files if file.header.is_radar]
            details = {"rain_tops_m": self._rain_tops_m(side, radars, span_s)} if radars else {}
            inputs = {"manifest": [manifest]}
            product = self._graph.add_job("spectra", "records", stem, settings, details, inputs)
            self._spectra[product] = span_s

    def require_zone(self, why: str) -> None:
        if self.assumes_utc:
            problem = f"the times carry no zone, and {why}"
            raise self._error("timezone", f"{problem}; set timezone, such as UTC or Europe/Berlin")

    def zr_on(self, day_s: int, source: ZRSource) -> list[Product]:
        """The fits that a day of the chain needs."""
        if source.over == "record":
            return [self._add_zr_fits("record", ["record"], [source.fit], self._period)]
        self.require_zone(f"each {source.over}'s relation must meet the radar's times")
        start_s = max(day_s - _EVENT_REACH_S, self._period.start or 0)
        end_s = min(day_s + DAY_S + _EVENT_REACH_S, self._period.end or 2**62)
        window = Period.model_construct(start=start_s, end=end_s)
        if not self._reading(window)[1]["spectra"]:
            return []
        scopes = list(_SCOPES[1 : _SCOPES.index(source.over) + 1])
        return [self._add_zr_fits(format_day(day_s), scopes, [source.fit], window)]

    def attenuation_at(self, wavelength_cm: float) -> Product:
        if wavelength_cm not in self.attenuation_fits:
            details, inputs = self._reading(self._period)
            self.attenuation_fits[wavelength_cm] = self._graph.add_job(
                "attenuation_fits",
                "record",
                f"{slug(self.name)}/{round(100 * wavelength_cm)}",
                AttenuationFitJob(checks=self._checks, fit=self.settings.attenuation),
                details | {"wavelength_cm": wavelength_cm},
                inputs | {"scattering": [self._add_scattering(wavelength_cm)]},
            )
        return self.attenuation_fits[wavelength_cm]

    def add_results(self, radar_wavelengths_cm: set[float]) -> tuple[Product, Product]:
        """The minutes, and all Z-R fits. It comes last, to have every wavelength in use."""
        wanted_cm = set(self._given_wavelengths_cm) or radar_wavelengths_cm
        if not wanted_cm:
            self._notes.append(f"{self.name}: set band to get attenuation coefficients too.")
        elif not find_spec("rustmatrix"):
            self._notes.append(f"{self.name}: for attenuation coefficients, {_INSTALL}.")
            wanted_cm = set()
        for wavelength_cm in wanted_cm:
            self.attenuation_at(wavelength_cm)
        self.attenuation_fits = dict(sorted(self.attenuation_fits.items(), reverse=True))
        settings, (details, inputs) = MinutesJob(checks=self._checks), self._reading(self._period)
        details["wavelengths_cm"] = list(self.attenuation_fits)
        inputs["scattering"] = list(map(self._add_scattering, self.attenuation_fits))
        minutes = self._graph.add_job(
            "drops", "minutes", slug(self.name), settings, details, inputs
        )
        return minutes, self._add_zr_fits("all", list(_SCOPES), list(WAYS), self._period)

    @property
    def zr_wavelength_cm(self) -> float | None:
        """None where Z is the sixth moment."""
        if self.settings.zr.reflectivity == "moment":
            return None
        if len(self._given_wavelengths_cm) != 1:
            raise self._error("zr", "a scattered reflectivity needs one band or wavelength_cm")
        return self._given_wavelengths_cm[0]

    @property
    def _given_wavelengths_cm(self) -> list[float]:
        return self.settings.wavelength_cm or [WAVELENGTHS_CM[band] for band in self.settings.band]

    def _reading(self, period: Period) -> tuple[dict[str, Any], dict[str, list[Product]]]:
        """The details and inputs that `SensorMinutes` reads."""
        start_s, end_s = period.start or 0, period.end
        spectra = [
            product
            for product, (first_s, last_s) in self._spectra.items()
            if start_s < last_s and first_s < (end_s or last_s)
        ]
        return {"span_s": [start_s, end_s]}, {"spectra": spectra}

    def _add_zr_fits(
        self, stem: str, scopes: list[str], ways: list[Way], period: Period
    ) -> Product:
        (details, inputs), given = self._reading(period), self.settings.zr
        is_searched = "episode" in scopes and not given.episodes
        settings = ZRFitJob(
            checks=self._checks,
            scopes=scopes,
            ways=ways,
            enough=part_of(given, EnoughRain),
            dry_gap_s=given.dry_gap if "event" in scopes else None,
            episode_search=given.episode_search if is_searched else None,
        )
        if "episode" in scopes and given.episodes:
            details["episodes"] = [
                [episode.start, episode.end]
                for episode in given.episodes
                if (period.start or 0) < episode.end and episode.start < (period.end or episode.end)
            ]
        if wavelength_cm := self.zr_wavelength_cm:
            inputs["scattering"] = [self._add_scattering(wavelength_cm)]
        stem = f"{slug(self.name)}/{stem}"
        return self._graph.add_job("zr_fits", scopes[-1], stem, settings, details, inputs)

    def _add_scattering(self, wavelength_cm: float) -> Product:
        if not find_spec("rustmatrix"):
            raise self._error("scattering", f"the T-matrix library is missing; {_INSTALL}")
        settings = ScatteringJob(scattering=self.settings.scattering, wavelength_cm=wavelength_cm)
        return self._graph.add_job("scattering", "t-matrix", "classes", settings, {}, {})

    def _read_catalog(self, output: Path) -> list[_File]:
        paths = self._config.find(self.settings.files, output, self._notes)
        stored = f"cache/catalog/drops/{slug(self.name)}.json"
        key = digest(
            [code_key("rainmill.formats.instruments.drop_file"), self._options.model_dump()]
        )
        read = partial(read_drop_header, options=self._options)
        try:
            found = inspect_files(paths, output / stored, key, read)
        except InputError as error:
            raise self._error("files", str(error)) from None
        self._graph.add_text(stored, found.text)
        self.set_aside = found.set_aside
        if not found.files:
            reasons = (str(UnreadableFileError(*item)) for item in self.set_aside.items())
            remedy = next(reasons, f"point it at {FORMATS}")
            raise self._error("files", f"no file can be read; {remedy}")
        return self._in_period([_File(*file[:2], DropHeader(*file[2])) for file in found.files])

    def _in_period(self, files: list[_File]) -> list[_File]:
        start_s, end_s = self._period.start or 0, self._period.end or 2**62
        if not (
            files := [f for f in files if start_s < f.header.last_s and f.header.first_s < end_s]
        ):
            raise self._error("period", "no file lies in the period")
        spans_s = sorted(file.header[:2] for file in files)
        for (_, last_s), (first_s, _) in pairwise(spans_s):
            if first_s - last_s > _MAX_GAP_S:
                gap = f"{format_day(last_s)} to {format_day(first_s)}"
                raise self._error(
                    "period", f"no file from {gap}, as after a clock's reset; set one"
                )
        return files

    def _rain_tops_m(
        self, side: SideInputs, radars: list[DropHeader], span_s: tuple[int, int]
    ) -> list[list[float | None]]:
        """Hourly times, each with the height above sea level up to which it rains."""
        source, site = self.settings.freezing_level, self.settings.site
        if not source or not source.is_given:
            problem = "a micro rain radar takes snow for rain; give a height, series or temperature"
            raise self._error("freezing_level", problem)
        if site.altitude is None and any(header.altitude_m is None for header in radars):
            raise self._error(
                "site", "the files do not give its altitude; add site: {altitude: ...}"
            )
        if source.field and None in (site.lon, site.lat):
            raise self._error("site", "a field of freezing levels needs lon and lat; add them")
        times_s = list(range(span_s[0], span_s[1] + HOUR_S, HOUR_S))
        levels = side.known_levels(source, (site.lon or 0, site.lat or 0, 5000.0), times_s)
        tops_m = (level[0] - self.settings.melting_depth_m if level else None for level in levels)
        return [[time_s, top_m] for time_s, top_m in zip(times_s, tops_m, strict=True)]

    def _error(self, key: str, problem: str) -> InputError:
        return self._config.file.error((DISDROMETERS, self.name, key), problem)
