"""Read one day of a micro rain radar."""

import numpy as np

from rainmill.formats.instruments.mrr import read_mrr
from rainmill.model.drops import join_profiles
from rainmill.model.errors import UnreadableFileError
from rainmill.stages.declaration import Stage
from rainmill.store.instrument_files import write_profiles
from rainmill.store.job import Job
from rainmill.store.manifest import read_manifest


def run(job: Job) -> None:
    (files,), parts, set_aside = read_manifest(job.paths("manifest")[0]).values(), [], {}
    start_s, end_s = job.details["start_s"], job.details["end_s"]
    for file in files:
        try:
            part, damaged = read_mrr(file.unchanged_path())
        except UnreadableFileError as error:
            set_aside[file.path] = error.reason
            continue
        parts.append(part.take((part.end_s > start_s) & (part.start_s < end_s)))
        if damaged:
            set_aside[file.path] = f"only its {damaged} damaged records are left out"
    profiles, levels_m = join_profiles(parts), np.array(job.details["freezing_levels_m"], float)
    level_m = np.interp(profiles.end_s, np.linspace(start_s, end_s, len(levels_m)), levels_m)
    seconds = np.minimum(profiles.end_s, end_s) - np.maximum(profiles.start_s, start_s)
    known_s = float(seconds[~np.isnan(profiles.dbz).all(axis=1)].sum())
    write_profiles(job, profiles, level_m, set_aside=set_aside, known_s=known_s)


STAGE = Stage(
    "profiles", run, "day", reads=("micro_rain_radars", "freezing_level"), files=(".npz",)
)
