"""A run's corrected polar volumes in the formats of other tools."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from rainmill.api.exporting import VOLUME_FORMATS
from rainmill.api.rain_series import finished_index, given_time_s
from rainmill.api.stored_volumes import located_volume, open_day
from rainmill.formats.exports.cfradial import by_range_axis, write_cfradial
from rainmill.formats.exports.odim_volume import write_odim_volume
from rainmill.formats.exports.outgoing import OutgoingVolume
from rainmill.formats.radar.radar_file import read_header
from rainmill.model.errors import InputError, suggestion
from rainmill.model.series import MAIN
from rainmill.model.time import DAY_S, format_time, parse_time
from rainmill.model.volume import Volume
from rainmill.stages.chain import CHAIN
from rainmill.stages.overview import LAYERS
from rainmill.stages.radar.declaration import PolarStage
from rainmill.stages.radar.layers import is_as_measured
from rainmill.stages.radar.partial_chain import place_when_applied
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.raw_volume import opener_of
from rainmill.stages.radar.span import Located
from rainmill.store.atomic import atomic_path
from rainmill.store.provenance import SIMULATED_LABEL, rainmill_version
from rainmill.store.results_folder import folder_name


@dataclass(frozen=True)
class VolumeSelection:
    """As the user wrote it."""

    variant: str = MAIN
    stage: str | None = None
    radars: tuple[str, ...] = ()
    start: str | None = None
    end: str | None = None


def export_volumes(
    output: Path, selection: VolumeSelection, file_format: str, target: Path
) -> list[list[Path]]:
    """The files of each volume, in the folder `target`."""
    if file_format not in VOLUME_FORMATS:
        remedy = f"take {' or '.join(VOLUME_FORMATS)}, or leave out --stage and --radar"
        raise InputError(f"--format: '{file_format}' holds no polar volume; {remedy}")
    written = []
    for outgoing in _volumes(output, selection):
        last_stage = ["raw", *outgoing.corrections][-1]
        names = folder_name(selection.variant), folder_name(outgoing.radar), last_stage
        stem = "_".join([*names, format_time(outgoing.nominal_s, "%Y%m%d%H%M%S")])
        written.append(list(_write(outgoing, file_format, target, stem)))
    if not written:
        period = " to ".join(map(format_time, finished_index(output)["period_s"]))
        raise InputError(f"no volume starts between --start and --end; the run is {period}")
    return written


def _write(outgoing: OutgoingVolume, file_format: str, target: Path, stem: str) -> Iterator[Path]:
    if file_format == "odim-volume":
        with atomic_path(path := target / f"{stem}.pvol.h5") as partial:
            write_odim_volume(partial, outgoing)
        yield path
        return
    parts = by_range_axis(outgoing.volume.sweeps)
    for number, sweeps in enumerate(parts, 1):
        path = target / f"{stem}{f'_part{number}' * (len(parts) > 1)}.cfradial.nc"
        with atomic_path(path) as partial:
            write_cfradial(
                partial, outgoing._replace(volume=replace(outgoing.volume, sweeps=sweeps))
            )
        yield path


def _volumes(output: Path, selection: VolumeSelection) -> Iterator[OutgoingVolume]:
    index, stage = finished_index(output), selection.stage or LAYERS[-1]
    _check("--variant", selection.variant, index["variants"])
    _check("--stage", stage, LAYERS)
    if source := index["variants"][selection.variant].get("source"):
        raise InputError(f"{selection.variant} takes its rain from {source}, so it has no volumes")
    jobs = index["variants"][selection.variant]["surface_jobs"]
    for radar in selection.radars:
        _check("--radar", radar, jobs)
    start_s, end_s = index["period_s"]
    start_s = given_time_s("--start", selection.start) if selection.start else start_s
    end_s = given_time_s("--end", selection.end) if selection.end else end_s
    for radar in dict.fromkeys(selection.radars or jobs):
        for date, job_file in sorted(jobs[radar].items()):
            if start_s - DAY_S < parse_time(date) < end_s:
                job, day = open_day(output, job_file, stage)
                about = {"variant": selection.variant, "simulated": job.simulated}
                with day:
                    steps_s = [step_s for step_s in day.manifest if start_s <= step_s < end_s]
                    yield from _volumes_of_day(day, steps_s, radar, about)


def _check(option: str, name: str, known: Any) -> None:
    if name not in known:
        raise InputError(f"{option}: unknown '{name}'; {suggestion(name, known)}")


def _volumes_of_day(
    day: RadarDay[Located], steps_s: list[int], radar: str, about: dict[str, Any]
) -> Iterator[OutgoingVolume]:
    wavelengths_cm: dict[str, float | None] = {}
    for step_s in steps_s:
        if not (volume := located_volume(day, step_s)).sweeps:
            continue
        if (raw := day.manifest[step_s][0]).path not in wavelengths_cm:
            opener = opener_of(raw.reader) if raw.reader else None
            wavelengths_cm[raw.path] = read_header(raw.unchanged_path(), opener).wavelength_cm
        corrections = _corrections(day, step_s, volume)
        done = f"corrected for {', '.join(corrections)}" if corrections else "uncorrected"
        title = f"{SIMULATED_LABEL}: " * about["simulated"] + f"volume of {radar}, {done}"
        provenance = about | {
            "rainmill_version": rainmill_version(),
            "corrections": corrections,
            "settings": day.settings_at(step_s),
            "inputs": [file.path for file in day.manifest[step_s]],
        }
        provenance |= {"reader": json.loads(raw.reader.record)} if raw.reader else {}
        facts = title, about["simulated"], json.dumps(provenance)
        yield OutgoingVolume(volume, radar, step_s, wavelengths_cm[raw.path], corrections, *facts)


def _corrections(day: RadarDay[Located], step_s: int, volume: Volume) -> list[str]:
    """What was done to this volume, which may be less than what was configured."""
    settings, records = day.settings_at(step_s), day.records(step_s)
    is_done = {"calibration": bool(settings.get("calibration", {}).get("offset_db"))}
    for stage in records:
        moment = cast(PolarStage, CHAIN[stage]).correction
        losses_db = (sweep.moments[moment] for sweep in volume.sweeps if moment in sweep.moments)
        is_done[stage] = not moment or any(np.nan_to_num(loss_db).any() for loss_db in losses_db)
    done = sorted(filter(is_done.get, is_done), key=place_when_applied)
    if any(settings.get("alignment", {}).values()):  # it follows the layers that are as measured
        done.insert(sum(map(is_as_measured, done)), "alignment")
    return done
