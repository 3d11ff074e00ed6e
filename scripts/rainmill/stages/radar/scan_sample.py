"""An even sample of the scans of several days, so that a fit's cost does not grow with them."""

from collections.abc import Collection, Iterator
from typing import TypeVar

from rainmill.model.volume import Volume
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Span
from rainmill.store.job import Job
from rainmill.store.manifest import read_manifest

_MAX_GATES_HELD = 200_000_000
Item = TypeVar("Item")


def evenly_taken(items: list[Item], most: int) -> list[Item]:
    count = min(most, len(items))
    return [items[index * len(items) // count] for index in range(count)]


def sample_scans(
    job: Job, most: int, moments: Collection[str] = ()
) -> Iterator[tuple[int, Volume, RadarDay[Span]]]:
    days = [job.part(*numbered) for numbered in enumerate(job.details["days"])]
    steps = [
        (number, step_s)
        for number, day in enumerate(days)
        for step_s in read_manifest(day.paths("manifest")[0])
        if any(first_s <= step_s <= last_s for first_s, last_s in job.details["spans_s"])
    ]
    with RadarDay[Span](days[steps[0][0]]) as first:
        volumes = first.volumes((), [step_s for number, step_s in steps if number == steps[0][0]])
        gates = next((sum(s.dbz.size for s in volume.sweeps) for _, volume in volumes), 1)
    chosen = evenly_taken(steps, max(min(most, _MAX_GATES_HELD // gates), 1))
    for number, part in enumerate(days):
        with RadarDay[Span](part) as day:
            for step_s, volume in day.volumes(moments, [t for n, t in chosen if n == number]):
                yield step_s, volume, day
