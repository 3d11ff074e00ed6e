"""Compare two radars where they measure the same air, for one day."""

import json
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from functools import cache

import numpy as np

from rainmill.methods.calibration.matched_volumes import OverlapSettings, matched_dbz, shared_spots
from rainmill.model.volume import Volume
from rainmill.stages.declaration import LAYERS_BEFORE, Stage
from rainmill.stages.job_settings import settings_of
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Located
from rainmill.store.atomic import write_text
from rainmill.store.job import Job
from rainmill.store.provenance import provenance


def run(job: Job) -> None:
    """The sums of 1, a and b and of their products, from which the scores of any period follow.

    Also the number of matches for each pair of whole dBZ.
    """
    counts: Counter[tuple[int, ...]] = Counter()
    settings, sums = settings_of(job, OverlapSettings), np.zeros((3, 3))
    with ExitStack() as stack:
        one, other = (
            stack.enter_context(RadarDay(job.part(*numbered), kind=Located))
            for numbered in enumerate(job.details["radars"])
        )
        spots = cache(lambda a, b: shared_spots(a, b, job.details["max_range_m"], settings))
        for step_s in sorted(one.manifest.keys() & other.manifest.keys()):
            volumes = _volume(one, step_s), _volume(other, step_s)
            dbz = matched_dbz(
                volumes, spots(*((v.site.lon, v.site.lat) for v in volumes)), settings
            )
            terms = np.vstack([np.ones(dbz.shape[1]), dbz])
            sums += np.einsum("in,jn->ij", terms, terms)
            bins, matches = np.unique(np.floor(dbz.T).astype(int), axis=0, return_counts=True)
            counts.update(dict(zip(map(tuple, bins.tolist()), matches.tolist(), strict=True)))
    facts = {"sums": sums.tolist(), "counts": [[*key, n] for key, n in sorted(counts.items())]}
    write_text(job.output(".json"), json.dumps(provenance(job) | facts))


def _volume(day: RadarDay[Located], step_s: int) -> Volume:
    return replace(day.volume_at(step_s), site=day.span_at(step_s).site)


STAGE = Stage(
    "matching",
    run,
    "day",
    reads=("volumes", LAYERS_BEFORE, "alignment", "calibration", "sun_calibration"),
    files=(".json",),
)
