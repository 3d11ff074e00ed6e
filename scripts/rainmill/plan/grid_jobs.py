"""The jobs on the whole grid that adjust nothing: composite, accumulation and sums."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, zip_longest

from rainmill.config.config import Config
from rainmill.config.schema import LONG_SUMS, sum_windows
from rainmill.inputs.frame import Frame
from rainmill.inputs.handover import Product
from rainmill.methods.rain.snow import SnowRelation
from rainmill.methods.rain.step_rain import STEPS_BEFORE
from rainmill.model.settings import part_of
from rainmill.model.time import (
    DAY_S,
    Windows,
    days_touching,
    floor_to,
    format_day,
    format_duration,
    month_span_s,
)
from rainmill.plan.graph import Graph
from rainmill.stages.grid import accumulation, composite
from rainmill.stages.grid.sums import SumsJob
from rainmill.stages.radar.surface_rain import extra_maps

Daily = dict[int, Product]
"""A product for each day, by its midnight."""


def covering(daily: Daily, start_s: int, end_s: int) -> list[Product]:
    return [daily[day_s] for day_s in days_touching(start_s, end_s) if day_s in daily]


def ends_by_day(windows: Windows, frame: Frame) -> Iterator[tuple[int, list[int]]]:
    """The ends of the windows that overlap the period, by the day of their last moment."""
    ends_s = windows.ends_overlapping(frame.start_s, frame.end_s)
    for day_s, group in groupby(ends_s, lambda end_s: floor_to(end_s - 1, DAY_S)):
        yield day_s, list(group)


def _extra_maps(config: Config, variant: str) -> list[str]:
    rain = config.choice(variant, accumulation.SECTION)
    return extra_maps(rain.has_phase_rain, rain.snow.enabled)


def add_composites(
    graph: Graph,
    config: Config,
    variant: str,
    frame: Frame,
    surfaces: list[Daily],
    synchronised_s: Collection[int] = (),
    overnight: Collection[Product] = (),
    names: Sequence[str] = (),
) -> Daily:
    """Before the midnights in `synchronised_s`, a map needs the next day's first for its motion.

    The last map of an `overnight` surface stands into the next day. `names` are the radars'.
    """
    choice = config.choice(variant, composite.SECTION)
    settings = composite.CompositeJob(
        grid=frame.grid,
        step_s=frame.step_s,
        composite=choice.alone(),
        min_radars=choice.min_radars,
        extra_maps=_extra_maps(config, variant),
    )
    composites = {}
    for day_s in frame.days_s:
        inputs: dict[str, list[Product]] = {"surface": []}
        present = []
        for name, radar in zip_longest(names, surfaces):
            days_s = [day_s - DAY_S] * (radar.get(day_s - DAY_S) in overnight)
            if days_s := days_s + [day_s] * (day_s in radar):
                days_s += [day_s + DAY_S] * (day_s + DAY_S in synchronised_s)
                first, *later = (radar[time_s] for time_s in days_s if time_s in radar)
                inputs |= {f"after {len(inputs['surface'])}": later} if later else {}
                inputs["surface"].append(first)
                present.append(name)
        stem, details = format_day(day_s), frame.span_on(day_s) | {"radars": present}
        composites[day_s] = graph.add_job(
            "composite", choice.method, stem, settings, details, inputs
        )
    return composites


def add_accumulations(
    graph: Graph,
    config: Config,
    variant: str,
    frame: Frame,
    composites: Daily,
    averaged: set[int],
    zr: dict[int, list[Product]],
    joined_s: Collection[int] = (),
) -> Daily:
    """On `averaged` days every map is a mean over its step already, and is not advected.

    At the midnights in `joined_s`, maps of the day before share in the first steps' rain.
    """
    choice = config.choice(variant, accumulation.SECTION)
    settings = accumulation.AccumulationJob(
        grid=frame.grid,
        step_s=frame.step_s,
        accumulation=choice.alone(),
        rain_rate=choice.rain_rate,
        has_phase_rain=choice.has_phase_rain,
        snow=part_of(choice.snow, SnowRelation) if choice.snow.enabled else None,
    )
    fitted = {"has_fitted_zr": bool(choice.zr_from)}
    look_ahead_s = 0 if choice.method == "none" else frame.step_s
    look_back_s = STEPS_BEFORE * look_ahead_s
    accumulations = {}
    for day_s in frame.days_s:
        span_s = day_s - look_back_s * (day_s in joined_s), day_s + DAY_S + look_ahead_s
        inputs = {"composite": covering(composites, *span_s), "zr": zr[day_s]}
        details = frame.span_on(day_s) | fitted | {"is_averaged": day_s in averaged}
        about = choice.method, format_day(day_s), settings, details, inputs
        accumulations[day_s] = graph.add_job("accumulation", *about)
    return accumulations


class Sums:
    """The sums of one stage's steps. Months are made of days, and the period of months."""

    def __init__(
        self,
        graph: Graph,
        config: Config,
        frame: Frame,
        stage: str,
        steps: Daily,
        names: Sequence[str] | None = None,
    ) -> None:
        self._graph, self._config, self._frame, self._steps = graph, config, frame, steps
        self._settings = SumsJob(frame.step_s, frame.grid, stage, config.scope.min_availability)
        self.days = self._add_days()
        self._months = self._add_months(self.days)
        self.period = self._add(
            "period", "total", [(frame.start_s, frame.end_s)], sums=list(self._months.values())
        )
        long = {"month": self._months, "period": {"total": self.period}}
        self.requested = {
            name: long[name] if name in LONG_SUMS else self._short(name)
            for name in (config.scope.sums if names is None else names)
        }
        """By the sum's name, and then by the stem of the file."""

    def over(self, start_s: int, end_s: int) -> Product:
        """Any part of the period: from whole months, then whole days, then steps."""
        frame = self._frame
        if (start_s, end_s) == (frame.start_s, frame.end_s):
            return self.period
        days_s = days_touching(start_s - frame.offset_s, end_s - frame.offset_s)
        whole_s = {d for d in days_s if start_s <= d + frame.offset_s <= end_s - DAY_S}
        whole = [day for day in map(format_day, sorted(whole_s)) if day in self.days]
        spans = {month: self._month_s(month) for month in self._months}
        months = [month for month, span in spans.items() if start_s <= span[0] and span[1] <= end_s]
        sums = [self._months[month] for month in months]
        sums += [self.days[day] for day in whole if day[:7] not in months]
        edges_s = sorted({days_s[0], days_s[-1]} - whole_s)
        steps = [self._steps[day_s] for day_s in edges_s if day_s in self._steps]
        return self._add("span", "span", [(start_s, end_s)], sums=sums, steps=steps)

    def _short(self, name: str) -> dict[str, Product]:
        windows, products = sum_windows(name), {}
        if not self._frame.steps.nest_in(windows):
            problem = f"{name} is not a whole number of {format_duration(self._frame.step_s)} steps"
            raise self._config.file.error(("sums",), f"{problem}; choose another duration")
        for day_s, ends_s in ends_by_day(windows, self._frame):
            spans = [(end_s - windows.duration_s, end_s) for end_s in ends_s]
            steps = covering(self._steps, spans[0][0], spans[-1][1])
            label = format_duration(windows.duration_s)
            products[format_day(day_s)] = self._add(label, format_day(day_s), spans, steps=steps)
        return products

    def _add_days(self) -> dict[str, Product]:
        """Of the steps that start on each. So do months, which therefore have the steps' offset."""
        starts_s = {format_day(day_s): day_s + self._frame.offset_s for day_s in self._frame.days_s}
        return {
            day: self._add("24h", day, [(t, t + DAY_S)], steps=covering(self._steps, t, t + 1))
            for day, t in starts_s.items()
        }

    def _month_s(self, month: str) -> tuple[int, int]:
        start_s, end_s = month_span_s(month)
        return start_s + self._frame.offset_s, end_s + self._frame.offset_s

    def _add_months(self, days: dict[str, Product]) -> dict[str, Product]:
        return {
            month: self._add(
                "month", month, [self._month_s(month)], sums=[days[day] for day in group]
            )
            for month, group in groupby(days, lambda day: day[:7])
        }

    def _add(
        self, label: str, stem: str, spans: list[tuple[int, int]], **inputs: list[Product]
    ) -> Product:
        details = {"windows": spans, "extremes": label in ("24h", *LONG_SUMS)}
        return self._graph.add_job("sums", label, stem, self._settings, details, inputs)
