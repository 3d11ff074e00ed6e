"""Estimate where a radar pointed between two maintenance dates."""

import numpy as np

from rainmill.methods.calibration.alignment import Acceptance, mean_offsets_deg, sun_events
from rainmill.methods.calibration.sun_spokes import Look
from rainmill.stages.declaration import Stage
from rainmill.stages.job_settings import settings_of
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.section import Section
from rainmill.store.array_file import open_arrays
from rainmill.store.job import Job
from rainmill.store.table_file import write_facts

METHODS = MethodTable(
    "alignment",
    fixed="calibration.pointing:FIXED",
    sun="calibration.alignment:SUN",
)
SECTION: Section[Choice] = Section(METHODS)


def run(job: Job) -> None:
    looks: list[Look] = []
    for path in job.paths("sun"):
        with open_arrays(path) as (_, arrays):
            rows = arrays["looks"].tolist()
        looks += (
            Look(*look)
            for step_s, *look in rows
            if any(first_s <= step_s <= last_s for first_s, last_s in job.details["spans_s"])
        )
    events = list(sun_events(sorted(looks), settings_of(job, Acceptance)))
    means_deg, spreads_deg = mean_offsets_deg(events)
    names = "elevation_offset", "azimuth_offset"
    write_facts(
        job,
        applied={n: mean for n, mean in zip(names, means_deg, strict=True) if np.isfinite(mean)},
        spreads=dict(zip(names, spreads_deg, strict=True)),
        events=[event._asdict() for event in events],
        hits=[[*look[:-1], 10 * np.log10(1e6 * look.power)] for look in looks if look.power],
    )


STAGE = Stage(
    "alignment",
    run,
    "maintenance period",
    reads=("sun",),
    files=(".json",),
    section=SECTION,
    sentence="The antenna's alignment is {}.",
)
