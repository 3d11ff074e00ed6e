"""One day of the corrected reflectivity in the gate above a gauge."""

import numpy as np

from rainmill.model.grid import WGS84
from rainmill.model.settings import Settings
from rainmill.stages.declaration import LAYERS_BEFORE, Stage
from rainmill.stages.job_settings import settings_of
from rainmill.stages.radar.radar_day import RadarDay, scan_length_s
from rainmill.stages.radar.span import Located
from rainmill.store.array_file import write_arrays
from rainmill.store.job import Job

_SAME_ELEVATION_DEG = 0.3


class GatePlace(Settings):
    """Where the config leaves the gate open, it is the lowest above the gauge."""

    radar: str
    station: str
    gauge: tuple[float, float]
    elevation: float | None
    azimuth: float | None
    range_m: float | None


def run(job: Job) -> None:
    place, rows = settings_of(job, GatePlace, job.details["place"]), []
    with RadarDay(job, kind=Located) as day:
        for step_s, volume in day.volumes():
            span = day.span_at(step_s)
            bearing_deg, _, apart_m = WGS84.inv(span.lon, span.lat, *place.gauge)
            azimuth_deg = bearing_deg % 360 if place.azimuth is None else place.azimuth
            wanted_deg = _wanted_deg(job, place, span)
            sweep = min(volume.sweeps, key=lambda s: abs(s.elevation_deg - wanted_deg))
            ray, gate, is_seen = sweep.gates_over(
                np.array(azimuth_deg), np.array(place.range_m or apart_m)
            )
            if is_seen and abs(sweep.elevation_deg - wanted_deg) <= _SAME_ELEVATION_DEG:
                offset_db, scan_s = span.offset_db or 0.0, scan_length_s(job.details, step_s)
                where = sweep.elevation_deg, sweep.azimuth_deg[ray], sweep.range_m[gate]
                rows.append((step_s, scan_s, sweep.dbz[ray, gate], offset_db, *where))
    names = "time_s", "scan_s", "dbz", "calibration_db", "elevation_deg", "azimuth_deg", "range_m"
    columns = np.array(rows, float).reshape(-1, len(names)).T
    write_arrays(job, None, dict(zip(names, columns, strict=True)))


def _wanted_deg(job: Job, place: GatePlace, span: Located) -> float:
    """By default the day's lowest, so that a volume without that sweep is a gap."""
    if place.elevation is not None:
        return place.elevation
    return span.pointed_deg(job.details["lowest_elevation_deg"])


STAGE = Stage(
    "gate_series",
    run,
    "radar day",
    reads=("volumes", LAYERS_BEFORE, "alignment", "calibration", "sun_calibration"),
    files=(".npz",),
)
