"""The volumes of one radar and day, with the layers of earlier stages applied."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.formats.radar_volume import read_files
from rainmill.model.errors import InputError
from rainmill.model.settings import Settings
from rainmill.model.units import Integers, add_to_echo
from rainmill.model.volume import Sweep, Volume
from rainmill.store.job import Job
from rainmill.store.layer_file import Layer, unpack_pia
from rainmill.store.manifest import read_manifest

MAX_ELEVATION_DEG = 80.0
LAYERS = ("clutter", "attenuation")


class CalibrationSettings(Settings):
    offset_db: float = 0.0


class RadarDay(ExitStack):
    """Reads one volume at a time. `job` names the manifest, the layers and the settings."""

    def __init__(self, job: Job, output: Path = Path()) -> None:
        super().__init__()
        self._job = job
        self.manifest = read_manifest(output / job.paths("manifest")[0])
        self.set_aside: dict[str, str] = {}
        self.remarks: set[str] = set()
        self._layers = {
            stage: self.enter_context(closing(Layer(output / path)))
            for stage in LAYERS
            for path in job.paths(stage)
        }

    def settings_at(self, step_s: int) -> dict[str, Any]:
        """Settings can be dated, so a day has one or more spans of them."""
        span = sum(start_s <= step_s for start_s in self._job.details["span_starts_s"][1:])
        settings: dict[str, Any] = self._job.settings["spans"][span]
        return settings

    def volumes(self) -> Iterator[tuple[int, Volume]]:
        for step_s in self.manifest:
            if (volume := self.volume_at(step_s)).sweeps:
                yield step_s, volume

    def volume_at(self, step_s: int) -> Volume:
        """Clutter removed, then calibrated, then corrected for attenuation."""
        volume = self._raw_volume(step_s, ("DBZH",))
        sweeps = volume.sweeps
        if flags := self._layer("clutter", step_s, "flags", sweeps):
            sweeps = list(map(_without_clutter, sweeps, flags))
        if offset_db := self.settings_at(step_s).get("calibration", {}).get("offset_db"):
            sweeps = [s.with_moments(DBZH=add_to_echo(s.dbz, offset_db)) for s in sweeps]
        if rises := self._layer("attenuation", step_s, "pia_rises", sweeps):
            sweeps = list(map(_corrected_for_attenuation, sweeps, rises))
        return replace(volume, sweeps=sweeps)

    def with_all_moments(self, step_s: int, sweeps: list[Sweep]) -> list[Sweep]:
        """Add the moments that the chain does not use, unless one of them is damaged."""
        whole = self._raw_volume(step_s, None).sweeps
        if [sweep.shape for sweep in whole] != [sweep.shape for sweep in sweeps]:
            return sweeps
        return [raw.with_moments(**own.moments) for raw, own in zip(whole, sweeps, strict=True)]

    def layer(self, stage: str, step_s: int, field: str) -> list[Integers] | None:
        return self._layers[stage].read(step_s, field) if stage in self._layers else None

    def _layer(
        self, stage: str, step_s: int, field: str, sweeps: list[Sweep]
    ) -> list[Integers] | None:
        parts = self.layer(stage, step_s, field)
        if parts and [len(part) for part in parts] != [sweep.shape[0] for sweep in sweeps]:
            raise InputError(f"the {stage} layer does not fit its raw files; run rainmill again")
        return parts

    def _raw_volume(self, step_s: int, moments: tuple[str, ...] | None) -> Volume:
        paths = [file.unchanged_path() for file in self.manifest[step_s]]
        volume, set_aside = read_files(paths, moments)
        self.set_aside |= {str(path): reason for path, reason in set_aside.items()}
        self.remarks.update(volume.remarks)
        return replace(volume, sweeps=[s for s in volume.sweeps if self._is_usable(s)])

    def _is_usable(self, sweep: Sweep) -> bool:
        if "DBZH" in sweep.moments and sweep.elevation_deg <= MAX_ELEVATION_DEG:
            return True
        why = "it points straight up" if "DBZH" in sweep.moments else "it has no reflectivity"
        self.remarks.add(f"the {sweep.elevation_deg:.1f} deg sweep is skipped: {why}")
        return False


def _without_clutter(sweep: Sweep, flags: Integers) -> Sweep:
    return sweep.with_moments(DBZH=np.where(flags != 0, np.float32(np.nan), sweep.dbz))


def _corrected_for_attenuation(sweep: Sweep, rises: Integers) -> Sweep:
    pia_db = unpack_pia(rises, sweep.gate_count)
    return sweep.with_moments(DBZH=add_to_echo(sweep.dbz, pia_db), PIA=pia_db)
