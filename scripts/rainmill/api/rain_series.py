"""A variant's rain, step by step, grouped into intervals of any length."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from rainmill.config.schema import Scope, sum_windows
from rainmill.model.errors import InputError, suggestion
from rainmill.model.grid import Grid
from rainmill.model.series import MAIN, OWN_PRODUCTS
from rainmill.model.time import (
    Windows,
    days_touching,
    format_day,
    format_duration,
    format_time,
    month_span_s,
    parse_time,
)
from rainmill.model.units import Field
from rainmill.store.grid_reader import GridFile
from rainmill.store.provenance import rainmill_version
from rainmill.store.results_folder import read_index
from rainmill.store.version import FORMAT_VERSION

Interval = tuple[int, int]


@dataclass(frozen=True)
class Selection:
    """As the user wrote it."""

    variant: str = MAIN
    product: str | None = None
    duration: str | None = None
    start: str | None = None
    end: str | None = None
    min_coverage: float | None = None


class Step(NamedTuple):
    mm: Field
    quality: Field
    is_adjusted: bool


def finished_index(output: Path) -> dict[str, Any]:
    if (index := read_index(output)) is None:
        raise InputError(f"{output} has no results; give the output folder of a finished run")
    if not index["variants"]:
        remedy = "set `source`, or open the files in results/ with xarray"
        raise InputError(f"{output} has no radar's results; {remedy}")
    return index


def given_time_s(option: str, text: str) -> int:
    try:
        return parse_time(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


class RainSeries:
    def __init__(self, output: Path, selection: Selection) -> None:
        self.index = index = finished_index(output)
        self.output, self.grid = output, Grid(**index["grid"])
        if (variant := selection.variant) not in index["variants"]:
            raise InputError(f"no variant '{variant}'; {suggestion(variant, index['variants'])}")
        self.variant, self.entry = variant, index["variants"][variant]
        frame = index | self.entry  # a source has steps of its own
        self.step_s, self.period_s = int(frame["step_s"]), frame["period_s"]
        self.steps = Windows(self.step_s, frame.get("offset_s", 0))
        self.product = self._product(selection.product)
        self.duration = (
            (selection.duration or format_duration(self.step_s)).replace(" ", "").lower()
        )
        self.intervals = self._within(self._all_intervals(), selection)
        self.min_coverage: float = selection.min_coverage or index.get(
            "min_availability", Scope().min_availability
        )
        self.empty_intervals = 0
        """Those that gave no value anywhere, as far as they were read."""
        self.unadjusted_intervals = 0
        """Those in which gauges adjusted no step, as far as they were exported."""
        self.caveat = ""
        """On its ranges, once any were asked for."""
        self._stage = "adjustment" if self.product == "adjusted" else "accumulation"
        self.file_of(self._stage, max(self.intervals[0][0], self.period_s[0]))

    @cached_property
    def delivered_product(self) -> str:
        """`product`, unless gauges adjusted none of the chosen steps."""
        if self.product == "adjusted" and any(flag == 1 for _, _, flag in self._stored_steps()):
            return "adjusted"
        return "unadjusted"

    @property
    def provenance(self) -> dict[str, Any]:
        names = self.entry["stages"][self._stage]
        with closing(GridFile(self.output / "results" / names[0])) as file:
            made = file.record("provenance")
        return {
            "format_version": FORMAT_VERSION,
            "rainmill_version": rainmill_version(),
            "simulated": self.index["simulated"],
            "variant": self.variant,
            "product": self.delivered_product,
            "duration": self.duration,
            "min_coverage": self.min_coverage,
            **({"caveat": self.caveat} if self.caveat else {}),
            "inputs": str(Path(self.index["sources"][names[0]]).parent),
            **{key: made[key] for key in ("settings", "libraries")},
        }

    def step_count(self, interval: Interval) -> int:
        return (interval[1] - interval[0]) // self.step_s

    def file_of(self, stage: str, time_s: int) -> Path:
        folder = Path(self.entry["stages"][stage][0]).parent
        if not (path := self.output / "results" / folder / f"{format_day(time_s)}.nc").exists():
            raise InputError(f"{path} does not exist; run rainmill up to that stage")
        return path

    def steps_by_interval(self) -> Iterator[tuple[Interval, Iterator[Step]]]:
        """Only the steps with data. Use up each interval's before taking the next."""
        steps = self._steps()
        waiting = next(steps, None)

        def until(end_s: int) -> Iterator[Step]:
            nonlocal waiting
            while waiting and waiting[0] < end_s:
                yield waiting[1]
                waiting = next(steps, None)

        return ((interval, until(interval[1])) for interval in self.intervals)

    def _steps(self) -> Iterator[tuple[int, Step]]:
        for file, time_s, flag in self._stored_steps():
            if maps := file.read_all(time_s, "precipitation", "quality"):
                yield time_s, Step(maps[0], maps[1], flag == 1)

    def _stored_steps(self) -> Iterator[tuple[GridFile, int, Any]]:
        """Each with its open file, and its flag for having been adjusted."""
        start_s = max(self.intervals[0][0], self.period_s[0])
        end_s = min(self.intervals[-1][1], self.period_s[1])
        for day_s in days_touching(start_s, end_s - self.step_s + 1):
            with closing(GridFile(self.file_of(self._stage, day_s))) as file:
                for time_s, flag in zip(file.starts_s, file.numbers("adjusted"), strict=True):
                    if start_s <= time_s < end_s:
                        yield file, time_s, flag

    def _product(self, product: str | None) -> str:
        if product not in (None, *OWN_PRODUCTS):
            raise InputError(f"no product '{product}'; {suggestion(product, OWN_PRODUCTS)}")
        if product == "adjusted" and (why := self.entry["unadjusted"]):
            raise InputError(f"{self.variant} is not adjusted: {why}; take the unadjusted product")
        return product or ("unadjusted" if self.entry["unadjusted"] else "adjusted")

    def _all_intervals(self) -> list[Interval]:
        start_s, end_s = self.period_s
        if self.duration == "period":
            return [(start_s, end_s)]
        if self.duration == "month":
            days_s, offset_s = days_touching(start_s, end_s - self.step_s + 1), self.steps.offset_s
            spans_s = map(month_span_s, {format_time(day_s, "%Y-%m") for day_s in days_s})
            return sorted((first_s + offset_s, last_s + offset_s) for first_s, last_s in spans_s)
        try:
            windows = sum_windows(self.duration)
        except ValueError as error:
            raise InputError(f"--duration: {error}") from None
        if "@" not in self.duration:
            windows = Windows(windows.duration_s, self.steps.offset_s)
        if not self.steps.nest_in(windows):
            steps = f"whole steps of {self.steps}"
            raise InputError(f"--duration: {self.duration} is not made of {steps}; choose another")
        ends_s = windows.ends_overlapping(start_s, end_s)
        return list(pairwise([ends_s[0] - windows.duration_s, *ends_s]))

    def _within(self, intervals: list[Interval], selection: Selection) -> list[Interval]:
        first_s, last_s = intervals[0][0], intervals[-1][1]
        start_s = given_time_s("--start", selection.start) if selection.start else first_s
        end_s = given_time_s("--end", selection.end) if selection.end else last_s
        if self.duration == "period" and start_s < last_s and first_s < end_s and start_s < end_s:
            if any((edge_s - self.steps.offset_s) % self.step_s for edge_s in (start_s, end_s)):
                raise InputError(f"put --start and --end on {self.steps} steps")
            return [(start_s, end_s)]
        if chosen := [span for span in intervals if start_s <= span[0] and span[1] <= end_s]:
            return chosen
        period = " to ".join(map(format_time, self.period_s))
        raise InputError(f"no whole interval lies between --start and --end; the run is {period}")
