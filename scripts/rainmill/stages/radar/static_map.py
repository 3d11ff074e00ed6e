"""Make the static clutter map of one radar, month and maintenance period."""

from collections import defaultdict

import numpy as np

from rainmill.methods.clutter.static_clutter import (
    StaticMapSettings,
    far_rain_share,
    layout_of,
    mostly_dry,
    rain_fraction,
    smooth_share,
    usual_z,
)
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Integers
from rainmill.stages.declaration import LAYERS_BEFORE, Stage
from rainmill.stages.job_settings import settings_of
from rainmill.stages.radar.scan_sample import sample_scans
from rainmill.store.job import Job
from rainmill.store.layer_packing import pack_dbz, unpack_dbz
from rainmill.store.site_files import write_static_map


def run(job: Job) -> None:
    settings = settings_of(job, StaticMapSettings)
    scans: dict[int, dict[str, Integers]] = {}
    shares, noise_powers, lowest_sweeps = [], [], {}
    for step_s, volume, day in sample_scans(job, settings.max_scans):
        noise = day.records(step_s).get("noise", {"sweeps": [{"subtracted": 0}]})
        lowest, noise_power = volume.sweeps[0], noise["sweeps"][0]["subtracted"]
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
        enough = {k: alike for k, alike in by_layout.items() if len(alike) >= settings.min_scans}
        static_z = {layout: _usual_z(alike, settings) for layout, alike in enough.items()}
    needs = f"{settings.min_scans} mostly dry scans in {settings.min_hours} different hours"
    note = "" if static_z else f"it needs {needs}, and has {len(dry_s)} in {hours}"
    if any(
        smooth_share(z, lowest_sweeps[layout].range_m, float(np.median(noise_powers)))
        > settings.max_smooth_share
        for layout, z in static_z.items()
        if layout in lowest_sweeps
    ):
        static_z, note = {}, "the echo of its driest scans is wide and smooth, as rain is"
    ranges_m = {layout: sweep.max_range_m for layout, sweep in lowest_sweeps.items()}
    write_static_map(job, static_z, scans=len(dry_s), note=note, max_range_m=ranges_m)


def _usual_z(scans: list[Integers], settings: StaticMapSettings) -> Field:
    """A ray at a time, to spare a copy of them all."""
    rays = (np.array([scan[ray] for scan in scans]) for ray in range(len(scans[0])))
    return np.array([usual_z(unpack_dbz(counts), settings) for counts in rays])


STAGE = Stage("static_map", run, "month", reads=("volumes", LAYERS_BEFORE), files=(".npz",))
