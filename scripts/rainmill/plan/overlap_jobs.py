"""The jobs that compare overlapping radars."""

from collections import defaultdict
from itertools import combinations

from rainmill.model.grid import WGS84
from rainmill.model.time import format_day
from rainmill.plan.graph import Graph, Product, slug
from rainmill.plan.radar_jobs import RadarDayPlan, merge_equal_spans

# The same air has the same profile, so volumes are compared before that correction.
_ROLES = ("manifest", "clutter", "blockage", "attenuation")
_KEYS = ("lon", "lat", "altitude_m", "calibration")

RadarDayProducts = tuple[RadarDayPlan, dict[str, Product]]


def add_matching(
    graph: Graph, days: list[RadarDayProducts], overlap: dict[str, object]
) -> dict[tuple[str, str, str], Product]:
    """By the two radars and the day, for those radars whose ranges meet."""
    by_day = defaultdict(list)
    for day, products in days:
        by_day[day.day_s].append((day, products))
    jobs = {}
    for pair in (pair for radars in by_day.values() for pair in combinations(radars, 2)):
        (one, _), (other, _) = pair
        lon, lat, range_m = min(one.reaches)
        other_lon, other_lat, other_range_m = min(other.reaches)
        if WGS84.inv(lon, lat, other_lon, other_lat)[2] < 2 * min(range_m, other_range_m):
            details = {"radars": [_reading(one), _reading(other)], "max_range_m": range_m}
            inputs = {
                f"{n} {role}": [own[role]]
                for n, (_, own) in enumerate(pair)
                for role in _ROLES
                if role in own
            }
            key = one.radar, other.radar, format_day(one.day_s)
            stem = f"{slug(one.radar)}/{slug(other.radar)}/{key[2]}"
            jobs[key] = graph.add_job(
                "matching", "volumes", stem, {"overlap": overlap}, details, inputs
            )
    return dict(sorted(jobs.items()))


def _reading(day: RadarDayPlan) -> dict[str, object]:
    surfaces = (span.stages["surface"] for span in day.spans)
    starts_s, spans = merge_equal_spans(
        day, [{k: own[k] for k in _KEYS if k in own} for own in surfaces]
    )
    return {"span_starts_s": starts_s, "spans": spans}
