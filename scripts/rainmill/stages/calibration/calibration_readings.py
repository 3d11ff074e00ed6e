"""Read the offset of Z off a day's volumes: by their clutter, or by self-consistency."""

from collections.abc import Iterator
from typing import Annotated, Any

from rainmill.model.volume import Volume
from rainmill.stages.declaration import LAYERS_BEFORE, Cost, Stage
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.radar.freezing_level import planned_level
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.raw_volume import read_vertical
from rainmill.stages.radar.scan_sample import evenly_taken
from rainmill.stages.radar.span import Located
from rainmill.store.job import Job
from rainmill.store.table_file import read_facts, write_facts

SOURCES = MethodTable(
    "calibration",
    clutter="calibration.ground_clutter:CLUTTER",
    self_consistency="calibration.self_consistency:SELF_CONSISTENCY",
    light_rain="calibration.zdr_offset:LIGHT_RAIN",
    vertical="calibration.zdr_offset:VERTICAL",
)
MAX_VOLUMES = 96  # more in a day would only repeat them


class ReadingSpan(Located):
    source: Annotated[Choice, SOURCES]
    band: str


def run(job: Job) -> None:
    rows, known = [], dict[str, Any]()
    for path in job.paths("baseline"):
        known["baseline"] = read_facts(path)["baseline"]
    with RadarDay(job, kind=ReadingSpan) as day:
        for step_s, volume in _volumes(day) if all(known.values()) else ():
            span = day.span_at(step_s)
            if "freezing_levels" in job.details:
                level = planned_level(day, step_s)
                known |= {"band": span.band, "rain_top": level.less_melting_layer()}
            if reading := span.source(volume.sweeps, known):
                rows.append([step_s, *map(float, reading)])
    write_facts(job, readings=rows)


def _volumes(day: RadarDay[ReadingSpan]) -> Iterator[tuple[int, Volume]]:
    if not (steps_s := [step_s for step_s in day.manifest if day.settings_at(step_s)]):
        return
    source = day.span_at(steps_s[0]).source
    if source.method == "vertical":  # such a turn may come in one volume of several
        yield from ((t, read_vertical(day.manifest[t], source.declared.reads)) for t in steps_s)
    else:
        yield from day.volumes(source.declared.reads, evenly_taken(steps_s, MAX_VOLUMES))


STAGE = Stage(
    "calibration_readings",
    run,
    "radar day",
    reads=(
        *("volumes", LAYERS_BEFORE, "alignment", "freezing_level"),
        *("clutter_baseline", "zdr_calibration"),
    ),
    files=(".json",),
    cost=Cost(0.02, 0.0001),
)
