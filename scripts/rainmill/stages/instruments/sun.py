"""Look for the sun in the raw sweeps of one radar and day."""

from rainmill.methods.calibration.sun_spokes import (
    SpokeSearch,
    look_for_sun,
    may_see,
    sun_position_deg,
)
from rainmill.stages.declaration import Stage
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Span
from rainmill.store.array_file import write_arrays
from rainmill.store.job import Job


class SunSpan(Span):
    search: SpokeSearch
    lon: float
    lat: float


def run(job: Job) -> None:
    looks: list[tuple[float, ...]] = []
    lowest_deg, highest_deg = job.details["elevations_deg"]
    with RadarDay(job, kind=SunSpan) as day:
        for step_s in filter(day.settings_at, day.manifest):
            span = day.span_at(step_s)
            search, place = span.search, (span.lon, span.lat)
            ends_s = step_s, step_s + job.details["scan_s"]
            sun_deg = (sun_position_deg(time_s, *place)[0] for time_s in ends_s)
            if any(may_see(deg, lowest_deg, highest_deg, search) for deg in sun_deg):
                found = (look_for_sun(s, *place, search) for s in day.volume_at(step_s).sweeps)
                looks += [(step_s, *look) for look in found if look]
    write_arrays(job, None, {"looks": looks})


STAGE = Stage("sun", run, "radar day", reads=("volumes",), files=(".npz",))
