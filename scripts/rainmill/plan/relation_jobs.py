"""All disdrometers of a run: what the chain takes from them, and their own results."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rainmill.config.config import Config
from rainmill.inputs.frame import Frame
from rainmill.inputs.handover import Product
from rainmill.plan.disdrometer_jobs import DisdrometerJobs
from rainmill.plan.graph import Graph
from rainmill.stages.grid.accumulation import SECTION as ACCUMULATION
from rainmill.stages.grid.accumulation import ZRSource
from rainmill.store.results_folder import folder_name


@dataclass(frozen=True)
class DropResults:
    sensors: list[DisdrometerJobs]
    minutes: dict[str, Product]
    tables: Product

    @property
    def sources(self) -> dict[str, str]:
        """The cached file behind each name in `results/`."""
        files = {f"disdrometers/{folder_name(n)}.nc": p.path for n, p in self.minutes.items()}
        return files | {
            "disdrometers.json": self.tables.path,
            "zr-fits.csv": self.tables.beside(".zr.csv"),
            "attenuation-fits.csv": self.tables.beside(".attenuation.csv"),
            "rain-fits.csv": self.tables.beside(".rain.csv"),
        }


class Relations:
    def __init__(self, graph: Graph, config: Config, output: Path, notes: list[str]) -> None:
        self._graph, self._config, self._notes = graph, config, notes
        self.sensors = {
            name: DisdrometerJobs(graph, config, name, output, notes)
            for name in config.disdrometers
        }
        self._zr: dict[str, dict[int, list[Product]]] = {}
        self._coefficient_uses: dict[tuple[str, float], set[str]] = {}
        self._rain_uses: set[tuple[str, float]] = set()

    def zr_on(self, variant: str, day_s: int) -> list[Product]:
        """Nothing, where the configured relation holds."""
        if not (source := self._config.choice(variant, ACCUMULATION).zr_from):
            return []
        sensor = self._sensor(source.disdrometer, "accumulation", "zr_from")
        if day_s not in (days := self._zr.setdefault(variant, {})):
            days[day_s] = sensor.zr_on(day_s, source)
        return days[day_s]

    def coefficients(self, name: str, wavelength_cm: float, radar: str) -> Product:
        sensor = self._sensor(name, "attenuation", "coefficients_from")
        self._coefficient_uses.setdefault((name, wavelength_cm), set()).add(radar)
        return sensor.attenuation_at(wavelength_cm)

    def rain_coefficients(self, name: str, wavelength_cm: float) -> Product:
        sensor = self._sensor(name, "accumulation", "coefficients_from")
        self._rain_uses.add((name, wavelength_cm))
        return sensor.attenuation_at(wavelength_cm)

    def add_results(self, frame: Frame | None, wavelengths_cm: set[float]) -> DropResults | None:
        if not self.sensors:
            return None
        minutes: dict[str, Product] = {}
        inputs: dict[str, list[Product]] = {}
        for name, sensor in self.sensors.items():
            minutes[name], zr = sensor.add_results(wavelengths_cm)
            inputs |= {f"drops {name}": [minutes[name].other(".json")], f"zr {name}": [zr]}
            inputs[f"attenuation {name}"] = list(sensor.attenuation_fits.values())
            if sensor.assumes_utc:
                self._notes.append(
                    f"{name}: the times carry no zone, so UTC is assumed. Set timezone."
                )
        inputs["used"] = [p for days in self._zr.values() for fits in days.values() for p in fits]
        details = {
            "sensors": {name: self._about(sensor) for name, sensor in self.sensors.items()},
            "steps_s": frame and [frame.start_s, frame.end_s, frame.step_s],
            "zr_uses": [self._zr_use(variant) for variant in self._zr],
        }
        tables = self._graph.add_job("relations", "tables", "relations", {}, details, inputs)
        return DropResults(list(self.sensors.values()), minutes, tables)

    def _about(self, sensor: DisdrometerJobs) -> dict[str, Any]:
        uses = self._coefficient_uses.items()
        return {
            "set_aside": sensor.set_aside,
            "settings": sensor.settings.model_dump(include={"checks", "scattering", "attenuation"})
            | {"zr_wavelength_cm": sensor.zr_wavelength_cm},
            "gives_rain_at": sorted(cm for name, cm in self._rain_uses if name == sensor.name),
            "corrects": [
                [cm, sorted(radars)] for (name, cm), radars in uses if name == sensor.name
            ],
        }

    def _zr_use(self, variant: str) -> dict[str, Any]:
        rain = self._config.choice(variant, ACCUMULATION)
        source = rain.zr_from or ZRSource()
        name = self._sensor(source.disdrometer, "accumulation", "zr_from").name
        days = [[day_s, [p.path for p in fits]] for day_s, fits in self._zr[variant].items()]
        about = {"variant": variant, "disdrometer": name, "configured": rain.zr, "days": days}
        return dict(source) | about

    def _sensor(self, name: str | None, *where: str) -> DisdrometerJobs:
        return self.sensors[self._config.choose(name, self.sensors, "disdrometer", where)]
