"""Opens what the maps show."""

import math
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np

from rainmill.methods.rain.availability import HEAVY_MM_H, WET_MM_H, RunningSum
from rainmill.model.grid import Grid
from rainmill.model.series import MAIN, product_label
from rainmill.model.time import DAY_S, HOUR_S, Windows, format_duration, format_time
from rainmill.model.units import Field
from rainmill.report.charts.animation import Frame, draw_animation
from rainmill.report.charts.base_map import BaseMap, block_maxima, block_means, coarse_grid
from rainmill.report.charts.rain_maps import (
    Extremes,
    HotSpotMap,
    draw_beside_gauges,
    draw_extremes,
    draw_hot_spots,
    draw_rain,
)
from rainmill.report.charts.range_charts import TOO_FEW, draw_range_map
from rainmill.report.charts.station_maps import draw_stations
from rainmill.report.charts.style import Drawing, nothing_to_draw
from rainmill.stages.grid.adjusted_steps import adjusted_steps
from rainmill.stages.grid.hot_spots import describe_cell, judge_sum, worst_cells
from rainmill.store.gauge_file import read_handover
from rainmill.store.grid_reader import GridFile, maps_between
from rainmill.store.job import Job
from rainmill.store.table_file import read_facts

_MAX_FRAMES = 36


def _base(job: Job) -> BaseMap:
    places = read_handover(job.paths("places")[0])
    grid = coarse_grid(Grid(**places["grid"]))
    return BaseMap(grid, places["radars"], places["gauges"], places["outline"])


def _sum(path: Path, *names: str) -> list[Field]:
    with closing(GridFile(path)) as file:
        return file.read_all(file.starts_s[0], *names) or []


def _totals(job: Job, name: str) -> dict[str, Field]:
    totals = zip(job.details["labels"], job.paths("totals"), strict=True)
    return {label: block_means(_sum(path, name)[0]) for label, path in totals}


def _rain(job: Job) -> Drawing:
    scale = [block_means(_sum(path, "observed")[0]) for path in job.paths("colour_scale")]
    availability, steps = _sum(job.paths("totals")[0], "availability", "steps")
    totals_mm, titles = _totals(job, "observed"), {}
    if "adjusted" in totals_mm:
        if not (count := adjusted_steps(job)[job.details["subject"]]):
            del totals_mm["adjusted"]
        elif count < (most := int(steps.max())):
            titles["adjusted"] = f"adjusted in {count:,} of {most:,} steps"
    return draw_rain(_base(job), totals_mm, block_means(availability), scale, titles)


def _extremes(job: Job) -> Drawing:
    products, details = [], job.details
    for label, step_s, path in zip(
        details["labels"], details["steps_s"], job.paths("totals"), strict=True
    ):
        maximum_mm, steps, wet, heavy = _sum(path, "maximum", "steps", "wet_steps", "heavy_steps")
        percent = 100 / np.where(steps > 0, steps, np.nan)
        shares = block_means(wet * percent), block_means(heavy * percent)
        products.append(
            Extremes(label, step_s, block_maxima(maximum_mm) * HOUR_S / step_s, *shares)
        )
    return draw_extremes(_base(job), products, (WET_MM_H, HEAVY_MM_H))


def _hot_spots(job: Job) -> Drawing:
    products, details = [], job.details
    for label, step_s, path in zip(
        details["labels"], details["steps_s"], job.paths("totals"), strict=True
    ):
        judged = judge_sum(path, step_s)
        cells, worst = (
            [describe_cell(judged, *cell) for cell in chosen]
            for chosen in (np.argwhere(judged.spots.cells).tolist(), worst_cells(judged))
        )
        if judged.spots.judged.any():
            products.append(HotSpotMap(label, block_means(judged.sums.observed_mm), cells, worst))
    if not products:
        return nothing_to_draw("The data cover too short a time to tell clutter from a storm.")
    return draw_hot_spots(_base(job), products)


def _stations(job: Job) -> Drawing:
    rows = [
        row
        for row in read_facts(job.paths("groups")[0])["groups"]
        if (row["by"], row["network"]) == ("station", job.details["subject"])
    ]
    finals = job.details["finals"]
    return draw_stations(_base(job), [r for r in rows if [r["variant"], r["product"]] in finals])


def _gauges(job: Job) -> Drawing:
    """A gauge's rain is drawn as far as twice the gauges' usual spacing."""
    from rainmill.methods.adjustment.inverse_distance import (
        InverseDistanceSettings,
        interpolate,
        spacing_m,
    )

    base, (start_s, end_s) = _base(job), job.details["period_s"]
    network = read_facts(job.paths("screening")[0])["networks"].get(job.details["subject"], {})
    shares = ((*t[1:4], t[4] / (end_s - start_s)) for t in network.get("totals", []))
    needed = job.details["min_availability"]
    gauges = np.array([(lon, lat, mm / share) for lon, lat, mm, share in shares if share >= needed])
    if not len(gauges):
        return nothing_to_draw("No gauge covers enough of this time for a total.")
    grid, places_m = base.grid, np.column_stack(base.grid.project(gauges[:, 0], gauges[:, 1]))
    ones, settings = np.ones(len(gauges)), InverseDistanceSettings()
    total_mm, distance_m = interpolate(places_m, gauges[:, 2], ones, grid.centres_m, settings)
    total_mm[distance_m > max(2 * spacing_m(places_m), 3 * grid.resolution_m)] = np.nan
    totals_mm = _totals(job, "precipitation")
    return draw_beside_gauges(base, total_mm.reshape(grid.shape), gauges, totals_mm)


def _animation(job: Job) -> Drawing:
    if not (spell := read_facts(job.paths("diagnostics")[0])["wettest"]):
        return nothing_to_draw("It did not rain.")
    base, step_s, frames = _base(job), job.details["step_s"], []
    frame_s = step_s * math.ceil((spell["end_s"] - spell["start_s"]) / step_s / _MAX_FRAMES)
    shape = Grid(**read_handover(job.paths("places")[0])["grid"]).shape
    days = dict(zip(job.details["days_s"], job.paths("steps"), strict=True))
    for start_s in range(spell["start_s"], spell["end_s"], frame_s):
        total, end_s = RunningSum(shape), min(start_s + frame_s, spell["end_s"])
        paths = [path for day_s, path in days.items() if start_s - DAY_S < day_s < end_s]
        for _, (depth_mm,) in maps_between(paths, start_s, end_s, "precipitation"):
            total.add(depth_mm)
        rate_mm_h = total.observed_mm * HOUR_S / step_s / np.maximum(total.steps, 1)
        frames.append(Frame(start_s, end_s, block_means(rate_mm_h.astype(np.float32))))
    return draw_animation(base, job.details["label"], frames)


def _range_map(job: Job) -> Drawing:
    """Of the last tier's window, or the hour, in which the wettest spell has its middle."""
    from scipy.special import ndtri

    from rainmill.methods.uncertainty.distribution import Estimates
    from rainmill.stages.evaluation.error_models import GaugeDistances, model_for

    details, facts = job.details, read_facts(job.paths("uncertainty")[0])
    windows, spell = (
        Windows(*details["windows"]),
        read_facts(job.paths("diagnostics")[0])["wettest"],
    )
    end_s = windows.end_of((spell["start_s"] + spell["end_s"]) // 2 if spell else 0)
    start_s, grid = (
        end_s - windows.duration_s,
        Grid(**read_handover(job.paths("places")[0])["grid"]),
    )
    days = dict(zip(details["days_s"], job.paths("steps"), strict=True))
    paths = [path for day_s, path in days.items() if start_s - DAY_S < day_s < end_s]
    rain, quality = RunningSum(grid.shape), np.zeros(grid.shape)
    distance_m: Field = np.zeros(grid.shape)
    for _, (depth_mm, step_quality) in maps_between(
        paths, start_s, end_s, "precipitation", "quality"
    ):
        rain.add(depth_mm)
        quality += step_quality
    for path in paths[:1]:
        with closing(GridFile(path)) as file:
            flags = zip(file.starts_s, file.numbers("adjusted"), strict=True)
            if any(flag == 1 and start_s <= time_s < end_s for time_s, flag in flags):
                distance_m = GaugeDistances(grid.centres_m).on_day(file).reshape(grid.shape)
    product = "adjusted" if distance_m.any() else "unadjusted"
    if not (model := model_for(facts, MAIN, product, windows.duration_s)):
        return nothing_to_draw(TOO_FEW)
    mm = rain.scaled_mm(windows.duration_s // details["step_s"], details["min_availability"])
    if model.duration_s != windows.duration_s or np.isnan(mm).all():
        return nothing_to_draw(f"The wettest window of {windows} has no range of its own.")
    spread = model.distribution.of(Estimates(mm, distance_m, quality / np.maximum(rain.steps, 1)))
    maps_mm = spread.rain_mm(ndtri(0.05)), mm, spread.rain_mm(ndtri(0.95))
    window = f"{format_duration(windows.duration_s)} to {format_time(end_s, '%Y-%m-%d %H:%M')}"
    return draw_range_map(
        _base(job), product_label(MAIN, product), window, [*map(block_means, maps_mm)]
    )


KINDS: dict[str, Callable[[Job], Drawing]] = {
    "rain": _rain,
    "reference": _rain,
    "extremes": _extremes,
    "hot-spots": _hot_spots,
    "stations": _stations,
    "gauges": _gauges,
    "animation": _animation,
    "range-map": _range_map,
}
