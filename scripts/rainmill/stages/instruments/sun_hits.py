"""Measure the power of the sun's spokes in one day of a radar."""

from dataclasses import replace

from rainmill.methods.calibration.sun_power import MIN_SUN_DEG, NEEDED, SEARCH, sun_hit
from rainmill.methods.calibration.sun_spokes import may_see, sun_position_deg
from rainmill.stages.declaration import Stage
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Located
from rainmill.store.array_file import write_arrays
from rainmill.store.job import Job


class SunHitSpan(Located):
    receiver: dict[str, float]
    """What the config says of it."""
    wavelength_cm: float


def run(job: Job) -> None:
    hits: list[tuple[float, ...]] = []
    lowest_deg, highest_deg = job.details["elevations_deg"]
    with RadarDay(job, kind=SunHitSpan) as day:
        for step_s in filter(day.settings_at, day.manifest):
            span = day.span_at(step_s)
            place = span.lon, span.lat
            sun_deg = [sun_position_deg(step_s + t, *place)[0] for t in (0, job.details["scan_s"])]
            if max(sun_deg) < MIN_SUN_DEG or not any(
                may_see(deg, lowest_deg, highest_deg, SEARCH) for deg in sun_deg
            ):
                continue
            for sweep in day.volume_at(step_s).sweeps:
                receiver = replace(sweep.receiver, **span.receiver)
                if receiver.known.keys() >= set(NEEDED) and (
                    hit := sun_hit(sweep, *place, receiver, span.wavelength_cm)
                ):
                    hits.append((step_s, *hit))
    write_arrays(job, None, {"hits": hits})


STAGE = Stage("sun_hits", run, "radar day", reads=("volumes", "alignment"), files=(".npz",))
