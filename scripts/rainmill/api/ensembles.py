"""Members and quantiles of a variant's rain. They are made on request, and never stored."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from copy import copy
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from rainmill.api.rain_series import Interval, RainSeries, Step
from rainmill.methods.uncertainty.distribution import Estimates, Spread
from rainmill.methods.uncertainty.error_model import ErrorModel
from rainmill.methods.uncertainty.members import Scores, Synthesis, at_cells, on_grid
from rainmill.model.errors import InputError
from rainmill.model.time import format_duration
from rainmill.model.units import Field, Integers
from rainmill.stages.evaluation.error_models import GaugeDistances, model_for
from rainmill.store.grid_reader import GridFile
from rainmill.store.table_file import read_facts

MAX_MEMBERS, MAX_VALUES = 1000, 100_000_000
MEMBERS_FOR_PLACES, _MEMBERS_FOR_MAPS = 200, 100
_CELLS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Request:
    quantiles: Sequence[float] = ()
    members: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        if not all(0.01 <= level <= 0.99 for level in self.quantiles):
            raise InputError("--quantiles: give numbers from 0.01 to 0.99, like 0.05,0.5,0.95")
        if not 0 <= self.members <= MAX_MEMBERS:
            raise InputError(f"--members: give at most {MAX_MEMBERS:,}")

    def __bool__(self) -> bool:
        return bool(self.quantiles or self.members)

    @property
    def quantile_names(self) -> list[str]:
        """Like q05, q50 and q97.5."""
        percents = (f"{100 * level:.6g}".partition(".") for level in self.quantiles)
        return [f"q{whole:0>2}{point}{rest}" for whole, point, rest in percents]

    @property
    def member_names(self) -> list[str]:
        return [f"m{n:0{max(len(str(self.members)), 2)}d}" for n in range(1, self.members + 1)]


def quantiles_of(members_mm: Field, levels: Sequence[float]) -> Field:
    """Over the first axis. They part the truth, as one more member, in the right shares."""
    return np.asarray(np.quantile(members_mm, levels, axis=0, method="weibull"))


def gap_factors(seen: Field, random: np.random.Generator, members: int) -> Field:
    """On (..., member), for sums that were scaled up from the share `seen`.

    What fell in the gaps is taken to be as uncertain as it is large (ours).
    """
    return np.asarray(1 + (1 - seen[..., None]).clip(0) * (random.exponential(size=members) - 1))


class Piece(NamedTuple):
    """A part of an interval that is about as long as the model's windows, at the chosen cells."""

    duration_s: int
    estimates: Estimates
    """Scaled up for missing steps."""
    seen: Field
    """The share of its steps that have data."""
    share: float
    """Of the interval."""
    model: ErrorModel

    def spread(self, cells: slice = slice(None)) -> Spread:
        """On (cell, 1), ready for members."""
        spread = self.model.spread(self.estimates.taken((cells, None)), self.duration_s)
        return Spread._make([*(values.astype(np.float32) for values in spread[:3]), *spread[3:]])


class Ensemble:
    """At some cells of a series, or on its whole grid."""

    def __init__(self, series: RainSeries, cells: Integers | None = None) -> None:
        grid, self._series = series.grid, series
        self._cells = slice(None) if cells is None else cells
        cells_m = grid.centres_m[self._cells]
        self._count, self._distances = len(cells_m), GaugeDistances(cells_m)
        self._synthesis: Callable[[float], Synthesis] = (
            partial(on_grid, grid) if cells is None else partial(at_cells, *cells_m.T)
        )
        path = series.output / "results/uncertainty.json"
        facts, length_s = read_facts(path) if path.exists() else {}, self._shortest_s
        product = series.delivered_product
        if not (model := model_for(facts, series.variant, product, length_s)):
            raise InputError(f"{series.variant}'s {product} rain has no ranges: {self._why(facts)}")
        self.model = model
        if length_s < model.duration_s:
            fitted = f"The gauges give errors only for sums of {format_duration(model.duration_s)}"
            series.caveat = f"{fitted} or more, so these ranges are EXTRAPOLATED, and not verified."
        self._unadjusted = model_for(facts, series.variant, "unadjusted", model.duration_s) or model

    def members(self, count: int, *seed: int) -> Iterator[tuple[Field, Field, Field]]:
        """For each interval, over its steps with data: the members' rain on (cell, member), the
        estimate's, and those steps' share of it."""
        self._check_size(count)
        random = np.random.default_rng(seed)
        scores = Scores(self.model, count, random, self._synthesis, self._count)
        for pieces in self._pieces():
            total_mm = np.zeros((self._count, count), np.float32)
            estimate_mm, seen = np.zeros((2, self._count))
            for piece in pieces:
                z = scores.next(piece.duration_s, piece.estimates.distance_m)
                total_mm += piece.spread().rain_mm(z) * piece.seen[:, None]
                estimate_mm += piece.estimates.mm * piece.seen
                seen += piece.share * piece.seen
            yield total_mm * scores.level.astype(np.float32), estimate_mm, seen

    def member(self, number: int, seed: int) -> Iterator[Field]:
        """Each interval's rain. A member is the same however many others are made."""
        random = np.random.default_rng([seed, number, 1])
        for total_mm, _, seen in self.members(1, seed, number):
            yield (total_mm * gap_factors(seen, random, 1))[:, 0] / np.where(seen > 0, seen, np.nan)

    def quantiles(self, levels: Sequence[float], seed: int) -> Iterator[Field]:
        """For each interval, on (level, cell). Those of several pieces come from members."""
        random = np.random.default_rng(seed)
        for interval, pieces in zip(self._series.intervals, self._pieces(), strict=True):
            if len(self._edges_s(interval)) == 2:
                (piece,) = pieces
                spread = piece.spread()
                of_gaps = (1 - piece.seen[:, None]) * spread.centre.clip(0) / 2  # in roots
                spread = spread._replace(width=np.hypot(spread.width, of_gaps))
                quantiles_mm = spread.rain_mm(special.ndtri(levels)).T
                yield np.where(piece.seen > 0, quantiles_mm, np.nan)
            else:
                yield self._from_members(pieces, levels, random)

    def _from_members(
        self, pieces: Iterator[Piece], levels: Sequence[float], random: np.random.Generator
    ) -> Field:
        self._check_size(members := _MEMBERS_FOR_MAPS)
        scores, seen = Scores(self.model, members, random), np.zeros(self._count)
        total_mm = np.zeros((self._count, members), np.float32)
        parts = [slice(n, n + _CELLS_AT_ONCE) for n in range(0, self._count, _CELLS_AT_ONCE)]
        for piece in pieces:
            z = scores.next(piece.duration_s, piece.estimates.distance_m)
            seen += piece.share * piece.seen
            for part in parts:
                total_mm[part] += piece.spread(part).rain_mm(z) * piece.seen[part, None]
        gaps_seed = random.integers(2**32)  # the same for all parts, or their edges would show
        for part in parts:
            gaps = gap_factors(seen[part], np.random.default_rng(gaps_seed), members)
            total_mm[part] *= scores.level * gaps
        quantiles_mm = np.hstack([quantiles_of(total_mm[part].T, levels) for part in parts])
        return np.asarray(quantiles_mm / np.where(seen > 0, seen, np.nan))

    @property
    def _shortest_s(self) -> int:
        return min(end_s - start_s for start_s, end_s in self._series.intervals)

    def _edges_s(self, interval: Interval) -> list[int]:
        steps, step_s = self._series.step_count(interval), self._series.step_s
        count = min(max(round(steps * step_s / self.model.duration_s), 1), steps)
        return [interval[0] + steps * n // count * step_s for n in range(count + 1)]

    def _pieces(self) -> Iterator[Iterator[Piece]]:
        """Those of each interval. Use up one interval's before taking the next."""
        finer = copy(self._series)
        edges_s = [self._edges_s(interval) for interval in self._series.intervals]
        finer.intervals = [span for edges in edges_s for span in pairwise(edges)]
        stream = finer.steps_by_interval()
        for edges in edges_s:
            whole_s = edges[-1] - edges[0]
            yield (self._piece(*piece, whole_s) for piece in islice(stream, len(edges) - 1))

    def _piece(self, span: Interval, steps: Iterator[Step], whole_s: int) -> Piece:
        series, (mm, quality, count), is_adjusted = self._series, np.zeros((3, self._count)), False
        for step in steps:
            is_known = ~np.isnan(step_mm := step.mm.ravel()[self._cells])
            mm, count = mm + np.fmax(step_mm, 0), count + is_known
            quality += is_known * step.quality.ravel()[self._cells]
            is_adjusted |= step.is_adjusted
        distance_m: Field = np.zeros(self._count)
        if is_adjusted:
            with closing(
                GridFile(series.file_of("adjustment", max(span[0], series.period_s[0])))
            ) as file:
                distance_m = self._distances.on_day(file)
        known = np.maximum(count, 1)
        estimates = Estimates(mm * series.step_count(span) / known, distance_m, quality / known)
        model = self.model if is_adjusted else self._unadjusted
        duration_s, seen = span[1] - span[0], (count / series.step_count(span)).astype(np.float32)
        return Piece(duration_s, estimates, seen, duration_s / whole_s, model)

    def _check_size(self, members: int) -> None:
        if members * self._count > MAX_VALUES:
            problem = f"{members:,} members of {self._count:,} cells are over {MAX_VALUES:,} values"
            remedy = f"take fewer places, or the duration {format_duration(self.model.duration_s)}"
            raise InputError(f"{problem}; {remedy}")

    def _why(self, facts: dict[str, Any]) -> str:
        wanted = self._series.variant, self._series.delivered_product
        rows = [r for r in facts.get("scores", []) if (r["variant"], r["product"]) == wanted]
        if rows:
            return "; ".join(dict.fromkeys(f"for {r['duration']}, {r['note']}" for r in rows))
        return "they are fitted to scored gauges; give some `use: [evaluate]`, and run to the end"
