"""Make the static clutter map of one radar, month and maintenance period.

It is the median of an even sample of the scans, so memory and time do not grow with their number.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from rainmill.methods.static_clutter import (
    StaticMapSettings,
    far_rain_share,
    layout_of,
    mostly_dry,
    rain_fraction,
    smooth_share,
)
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Integers, dbz_to_z
from rainmill.model.volume import Volume
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.layer_file import pack_dbz, unpack_dbz
from rainmill.store.manifest import read_manifest
from rainmill.store.static_map_file import write_static_map

_MAX_GATES_HELD = 200_000_000


def run(job: Job) -> None:
    settings = StaticMapSettings(**job.settings["static_map"])
    scans: dict[int, dict[str, Integers]] = {}
    shares, noise_powers, lowest_sweeps = [], [], {}
    for step_s, volume, noise_power in _sample(job, settings.max_scans):
        lowest = volume.sweeps[0]
        shares.append((rain_fraction(lowest), far_rain_share(lowest, noise_power)))
        scans[step_s] = {layout_of(sweep): pack_dbz(sweep.dbz) for sweep in volume.sweeps}
        noise_powers.append(noise_power)
        lowest_sweeps[layout_of(lowest)] = lowest
    is_dry = mostly_dry(np.array(shares), settings).tolist() if scans else []
    dry_s = [step_s for step_s, dry in zip(scans, is_dry, strict=True) if dry]
    by_layout = defaultdict(list)
    for layout, counts in (item for step_s in dry_s for item in scans[step_s].items()):
        by_layout[layout].append(counts)
    hours, static_z = len({step_s // HOUR_S for step_s in dry_s}), {}
    if hours >= settings.min_hours:
        enough = {k: own for k, own in by_layout.items() if len(own) >= settings.min_scans}
        static_z = {layout: _median_z(own) for layout, own in enough.items()}
    needs = f"{settings.min_scans} mostly dry scans in {settings.min_hours} different hours"
    note = "" if static_z else f"it needs {needs}, and has {len(dry_s)} in {hours}"
    if any(
        smooth_share(z, lowest_sweeps[layout].range_m, float(np.median(noise_powers)))
        > settings.max_smooth_share
        for layout, z in static_z.items()
        if layout in lowest_sweeps
    ):
        static_z, note = {}, "the median of its driest scans is wide and smooth, as rain is"
    ranges_m = {layout: sweep.max_range_m for layout, sweep in lowest_sweeps.items()}
    write_static_map(job, static_z, scans=len(dry_s), note=note, max_range_m=ranges_m)


def _sample(job: Job, most: int) -> Iterator[tuple[int, Volume, float]]:
    """Without the noise, whose level comes last."""
    days = [job.part(n, {"spans": [{}], "span_starts_s": []}) for n in range(job.details["days"])]
    steps = [
        (number, step_s)
        for number, day in enumerate(days)
        for step_s in read_manifest(day.paths("manifest")[0])
        if any(first_s <= step_s <= last_s for first_s, last_s in job.details["spans_s"])
    ]
    with RadarDay(days[steps[0][0]]) as first:
        volumes = first.volumes((), [step_s for number, step_s in steps if number == steps[0][0]])
        gates = next((sum(s.dbz.size for s in volume.sweeps) for _, volume in volumes), 1)
    count = max(min(most, len(steps), _MAX_GATES_HELD // gates), 1)
    chosen = [steps[index * len(steps) // count] for index in range(count)]
    for number, part in enumerate(days):
        with RadarDay(part) as day:
            for step_s, volume in day.volumes((), [t for own, t in chosen if own == number]):
                noise = day.records(step_s).get("noise", {"sweeps": [{"subtracted": 0}]})
                yield step_s, volume, noise["sweeps"][0]["subtracted"]


def _median_z(scans: list[Integers]) -> Field:
    """A ray at a time, to spare a copy of them all. Missing counts as no echo."""
    rays = (np.sort([scan[ray] for scan in scans], axis=0) for ray in range(len(scans[0])))
    return np.fmax(dbz_to_z(unpack_dbz(np.array([own[len(scans) // 2].copy() for own in rays]))), 0)
