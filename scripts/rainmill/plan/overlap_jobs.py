"""The jobs that compare overlapping radars."""

from collections import defaultdict
from itertools import combinations

from rainmill.model.grid import WGS84
from rainmill.model.time import format_day
from rainmill.plan.graph import Graph, Product, slug
from rainmill.plan.radar_jobs import RadarDayJobs


def add_matching(
    graph: Graph, days: list[RadarDayJobs], overlap: dict[str, object]
) -> dict[tuple[str, str, str], Product]:
    """By the two radars and the day, for those radars whose ranges meet."""
    by_day = defaultdict(list)
    for day in days:
        by_day[day.plan.day_s].append(day)
    jobs = {}
    for pair in (pair for radars in by_day.values() for pair in combinations(radars, 2)):
        one, other = (day.plan for day in pair)
        lon, lat, range_m = min(one.reaches)
        other_lon, other_lat, other_range_m = min(other.reaches)
        if WGS84.inv(lon, lat, other_lon, other_lat)[2] < 2 * min(range_m, other_range_m):
            # The same air has the same profile, so volumes are compared before that correction.
            readings = [day.reading(day.geometry(), "attenuation") for day in pair]
            radars = [{"spans": own.spans, "span_starts_s": own.span_starts_s} for own in readings]
            inputs = {
                f"{n} {r}": p for n, own in enumerate(readings) for r, p in own.inputs.items()
            }
            key = one.radar, other.radar, format_day(one.day_s)
            stem = f"{slug(one.radar)}/{slug(other.radar)}/{key[2]}"
            details = {"radars": radars, "max_range_m": range_m}
            jobs[key] = graph.add_job(
                "matching", "volumes", stem, {"overlap": overlap}, details, inputs
            )
    return dict(sorted(jobs.items()))
