"""Read the files of a drop sensor that begin on one day, and keep their raindrops."""

from typing import Any

import numpy as np

from rainmill.formats.instruments.drop_file import read_drop_file
from rainmill.formats.instruments.drop_options import DropOptions
from rainmill.methods.drops.drop_minutes import join_records
from rainmill.methods.drops.drop_spectra import DropFilter, raindrops, swapped_bins
from rainmill.model.drops import MINUTE_S, DropFile, Phase, Spectra
from rainmill.model.errors import UnreadableFileError
from rainmill.model.settings import Settings
from rainmill.stages.declaration import Stage
from rainmill.stages.job_settings import settings_of
from rainmill.store.instrument_files import write_spectra
from rainmill.store.job import Job
from rainmill.store.manifest import read_manifest


class SpectraJob(Settings):
    options: DropOptions
    filter: DropFilter
    altitude_m: float | None


def run(job: Job) -> None:
    (files,), parts = read_manifest(job.paths("manifest")[0]).values(), []
    settings = settings_of(job, SpectraJob)
    about: dict[str, Any] = {"set_aside": {}, "damaged": {}, "swapped": []}
    for raw in files:
        try:
            file = read_drop_file(raw.unchanged_path(), settings.options)
        except UnreadableFileError as error:
            about["set_aside"][raw.path] = error.reason
            continue
        altitudes_m = settings.altitude_m, file.altitude_m, 0.0
        altitude_m = next(m for m in altitudes_m if m is not None) + file.height_m
        records = raindrops(file, file.bins, altitude_m, settings.filter)
        if bins := swapped_bins(file, records, altitude_m, settings.filter):
            records = raindrops(file, bins, altitude_m, settings.filter)
            about["swapped"].append(raw.path)
        is_sound = np.isfinite(file.end_s) & (file.length_s <= MINUTE_S)
        parts.append(_with_phase(records, file, altitude_m, job).take(is_sound))
        if damaged := file.unreadable_records + int((~is_sound).sum()):
            about["damaged"][raw.path] = damaged
    write_spectra(job, join_records(parts), **about)


def _with_phase(records: Spectra, file: DropFile, altitude_m: float, job: Job) -> Spectra:
    """A radar takes snow for heavy rain, so its gate must lie under the melting layer."""
    if file.bins.speed_m_s is not None:
        return records
    top_m = np.interp(file.end_s, *np.array(job.details["rain_tops_m"], float).T)
    return records._replace(phase=np.where(altitude_m <= top_m, Phase.LIQUID, Phase.OTHER))


STAGE = Stage("spectra", run, "day", reads=("drop_files", "freezing_level"), files=(".npz",))
