"""Write a day of the lowest sweep on its own rays and gates (Burgemeister et al. 2024, 3.7).

Level 1 is calibrated. Level 2 is also corrected for blockage and attenuation, and has rain rates.
"""

import json
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from rainmill.model.clutter_flags import FLAGS
from rainmill.model.units import Integers
from rainmill.model.volume import Sweep
from rainmill.stages.declaration import LAYERS_BEFORE, Cost, Stage
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Located
from rainmill.store.grid_writer import GridWriter, add_time_axis, write_fields, write_polar_file
from rainmill.store.job import Job
from rainmill.store.packing import DB, DBZH, RAIN_RATE, Variable

_MASK = {"flag_masks": np.array(list(FLAGS.values()), np.uint32), "flag_meanings": " ".join(FLAGS)}
_VARIABLES = {
    1: {
        "DBZH": DBZH.described(long_name="cleaned reflectivity, with calibration_db added"),
        "clutter": Variable({"long_name": "the clutter tests that fired"} | _MASK, "u4"),
    },
    2: {"DBZH": DBZH.described(long_name="corrected reflectivity"), "rain_rate": RAIN_RATE},
}
_STABILITIES = ["stable", "limits_unmet", "diverged"]
_SAME_ELEVATION_DEG = 0.3


class LevelSpan(Located):
    zr: ZRSettings | None = None
    """For level 2."""


def run(job: Job) -> None:
    level, (first_s, last_s) = job.details["level"], job.details["span_s"]
    with RadarDay(job, kind=LevelSpan) as day:
        steps_s = [step_s for step_s in day.manifest if first_s <= step_s <= last_s]
        index_of, site = {t: n for n, t in enumerate(steps_s)}, day.span_at(first_s).site
        layout = _usual_sweep(day, steps_s)
        title = f"level {level} of radar {job.details['radar']}"
        if layout is None:  # made-up axes would spoil joining the days
            times_only = partial(add_time_axis, name="time", axis=steps_s)
            with write_fields(job, title, times_only, {}, day.raw_files) as out:
                _add_series(out, day, steps_s, set())
            return
        stability, measured = np.zeros((len(steps_s), layout.shape[0]), np.int8), set()
        about = title, site, layout, _VARIABLES[level], steps_s, day.raw_files
        with write_polar_file(job, *about) as out:
            for step_s, volume in day.volumes(_VARIABLES[level].keys() & {"clutter"}, steps_s):
                if (rays := _rays_like(volume.sweeps[0], layout)) is None:
                    continue
                fields = _fields(volume.sweeps[0], day, step_s)
                out.write(index_of[step_s], **{name: f[rays] for name, f in fields.items()})
                if found := day.field("attenuation", step_s, "stability"):
                    stability[index_of[step_s]] = found[0][rays]
                measured.add(step_s)
            if level == 2:
                out.add_flag("pia_stability", stability, _STABILITIES, "of the ray's attenuation")
            _add_series(out, day, steps_s, measured)


def _usual_sweep(day: RadarDay[LevelSpan], steps_s: list[int]) -> Sweep | None:
    """The most common lowest sweep among a few, since the first may be an odd one."""
    spread_s = chain(steps_s[:: max(len(steps_s) // 4, 1)], steps_s)
    sweeps = [volume.sweeps[0] for _, volume in islice(day.volumes((), spread_s), 5)]
    return max(
        sweeps, key=lambda s: sum(_rays_like(o, s) is not None for o in sweeps), default=None
    )


def _rays_like(sweep: Sweep, layout: Sweep) -> Integers | None:
    """The sweep's ray for each of the file's, or None if it has other gates or lacks some rays."""
    if (
        not np.array_equal(sweep.range_m.round(), layout.range_m.round())
        or abs(sweep.elevation_deg - layout.elevation_deg) > _SAME_ELEVATION_DEG
    ):
        return None
    rays, off_deg = sweep.nearest_rays(layout.azimuth_deg)
    return rays if (off_deg <= layout.ray_spacing_deg).all() else None


def _fields(sweep: Sweep, day: RadarDay[LevelSpan], step_s: int) -> dict[str, Any]:
    if (given := day.span_at(step_s).zr) is None:
        return {"DBZH": sweep.dbz, "clutter": sweep.moments.get("clutter", np.zeros(sweep.shape))}
    zr = day.fitted_zr.relation_at(step_s, given)
    return {"DBZH": sweep.dbz, "rain_rate": rain_rate_mm_h(sweep.dbz, zr)}


def _add_series(
    out: GridWriter, day: RadarDay[LevelSpan], steps_s: list[int], measured: set[int]
) -> None:
    about = "whether a scan with this file's rays and gates could be read"
    out.add_flag("measured", [step_s in measured for step_s in steps_s], ["no", "yes"], about)
    offsets_db = [day.span_at(t).offset_db for t in steps_s]
    about = "offset that was added; NaN where the radar is uncalibrated"
    out.add_series("calibration_db", np.array(offsets_db, np.float32), long_name=about, units=DB)
    out.attributes["set_aside"] = json.dumps(day.set_aside)


STAGE = Stage(
    "levels",
    run,
    "radar day",
    reads=("volumes", LAYERS_BEFORE, "alignment", "calibration", "sun_calibration", "zr_fits"),
    files=(".nc",),
    cost=Cost(0.06, 0.7),
)
