"""Look for the sun in the raw sweeps of one radar and day."""

from rainmill.methods.sun_spokes import SpokeSearch, look_for_sun, may_see, sun_position_deg
from rainmill.stages.radar_day import RadarDay
from rainmill.store.array_file import write_arrays
from rainmill.store.job import Job


def run(job: Job) -> None:
    looks: list[tuple[float, ...]] = []
    lowest_deg, highest_deg = job.details["elevations_deg"]
    with RadarDay(job) as day:
        for step_s in day.manifest:
            settings = day.settings_at(step_s)
            if not settings:
                continue
            search, place = SpokeSearch(**settings["search"]), (settings["lon"], settings["lat"])
            ends_s = step_s, step_s + job.details["scan_s"]
            sun_deg = (sun_position_deg(time_s, *place)[0] for time_s in ends_s)
            if any(may_see(deg, lowest_deg, highest_deg, search) for deg in sun_deg):
                found = (look_for_sun(s, *place, search) for s in day.volume_at(step_s).sweeps)
                looks += [(step_s, *look) for look in found if look]
    write_arrays(job, None, {"looks": looks})
