"""Fit each product's error models to its held-out pairs, and verify the ranges that they give."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rainmill.model.grid import Grid
from rainmill.model.records import Station
from rainmill.model.series import OWN_PRODUCTS
from rainmill.model.time import DAY_S, format_duration
from rainmill.stages.declaration import Cost, Stage
from rainmill.stages.evaluation.pair_sources import PairSource, sources_by_network
from rainmill.stages.light_settings import LightSettings
from rainmill.store.job import Job
from rainmill.store.records_file import FINEST
from rainmill.store.table_file import Row, significant, write_facts, write_table

if TYPE_CHECKING:
    from rainmill.methods.uncertainty.error_model import HeldOutPairs

_COLUMNS = (
    *("variant", "product", "network", "duration", "subset", "n", "coverage_50", "coverage_90"),
    *("width_50", "width_90", "crps", "mae", "data", "format_version", "note"),
)
_MAX_PAIRS, _BLOCK_S = 500_000, 10 * DAY_S


@dataclass(frozen=True)
class UncertaintyJob(LightSettings):
    grid: Grid
    same_site_m: float
    min_pairs: int
    with_finest: bool
    """Not where the finest pairs take the best of four cells."""


def run(job: Job) -> None:
    settings, by_variant = UncertaintyJob.from_job(job), defaultdict(list)
    for _, sources in sources_by_network(job):
        for source in sources:
            by_variant[source.variant].append(source)
    rows: list[Row] = []
    models: list[Row] = []
    for variant, sources in by_variant.items():
        for duration_s, tables in sorted(_tables(sources, settings).items()):
            for product in OWN_PRODUCTS:
                about = {"variant": variant, "product": product}
                model, scores = _fit(tables, product, duration_s, settings)
                models += [about | significant(model)] * bool(model)
                rows += (about | {"duration": format_duration(duration_s)} | row for row in scores)
    scores = write_table(job, ".csv", _COLUMNS, rows)
    for written, row in zip(scores, rows, strict=True):
        written |= {key: row.get(key) for key in ("pit", "pit_90")}
    write_facts(job, models=models, scores=scores)


def _tables(
    sources: Sequence[PairSource], settings: UncertaintyJob
) -> dict[int, list[tuple[PairSource, str]]]:
    """By duration. Networks share a model."""
    tables = defaultdict(list)
    for source in sources:
        names = {int(name.split("+")[0]): name for name in source.scored}
        if settings.with_finest and (day := next(source.days(FINEST), None)):
            names.setdefault(day.duration_s, FINEST)
        for duration_s, name in names.items():
            tables[duration_s].append((source, name))
    return tables


def _fit(
    tables: list[tuple[PairSource, str]], product: str, duration_s: int, settings: UncertaintyJob
) -> tuple[Row, list[Row]]:
    """The model, if the pairs allow one, and its scores at each network."""
    from rainmill.methods.uncertainty import error_model, verification  # the planner needs no scipy

    pairs, network = held_out_pairs(tables, product, settings)
    names = {number: tables[number][0].network for number in np.unique(network).tolist()}
    if not names or pairs.lack:
        counts = {name: int((network == number).sum()) for number, name in names.items()}
        return {}, [
            {"network": n, "subset": "all", "n": c, "note": pairs.lack} for n, c in counts.items()
        ]
    found, rows = verification.trials(pairs), []
    for number, name in names.items():
        mine = network == number
        tried, estimate_mm, gauge_mm = found[mine], pairs.estimates.mm[mine], pairs.gauge_mm[mine]
        for subset, chosen in verification.subsets(estimate_mm, gauge_mm).items():
            row: Row = {"network": name, "subset": subset, "n": chosen.sum()}
            if row["n"] < settings.min_pairs:
                rows.append(row | {"note": f"too few pairs: scores need {settings.min_pairs}"})
                continue
            scores = verification.range_scores(tried[chosen], estimate_mm[chosen], gauge_mm[chosen])
            pit = np.histogram(tried["pit"][chosen], verification.PIT_BINS, (0, 1))[0]
            inside = 100 * np.mean(np.abs(tried["pit"][chosen] - 0.5) <= 0.45)
            row.update(scores._asdict(), pit=pit, pit_90=inside)
            rows.append(row)
    return asdict(error_model.fit_error_model(pairs, duration_s)), rows


def held_out_pairs(
    tables: list[tuple[PairSource, str]], product: str, settings: UncertaintyJob
) -> tuple["HeldOutPairs", np.ndarray]:
    """With the number of each one's table. Adjusted rain has those that gauges did adjust."""
    from rainmill.methods.uncertainty.distribution import Estimates
    from rainmill.methods.uncertainty.error_model import HeldOutPairs

    numbers: dict[Station, int] = {}
    parts: list[list[Any]] = [[np.empty(0)] * 4 + [np.empty(0, int)] * 3]
    for number, (source, table) in enumerate(tables):
        for day in _some_days(source, table, _MAX_PAIRS // len(tables)):
            is_usable = ~np.isnan(day.values["gauge"] + day.values[product])
            if product == "adjusted":
                is_usable &= (day.values["has_factor"] > 0) & source.is_ever_adjusted
            pairs, (window, gauge) = day.values[is_usable], np.nonzero(is_usable)
            station = np.array([numbers.setdefault(s, len(numbers)) for s in day.stations])[gauge]
            distance_m = pairs["distance_m"] if product == "adjusted" else np.zeros(len(pairs))
            given = pairs[product], distance_m, pairs[f"{product}_quality"]
            window += day.start_s // day.duration_s
            parts.append([*given, pairs["gauge"], window, station, np.full(len(pairs), number)])
    *estimates, gauge_mm, window, station, network = map(np.concatenate, zip(*parts, strict=True))
    site, sites_m = _sites(list(numbers), settings)
    return HeldOutPairs(Estimates(*estimates), gauge_mm, window, site[station], sites_m), network


def _some_days(source: PairSource, table: str, most_pairs: int) -> Iterator[Any]:
    """Of a long period, blocks of days that are spread over it."""
    if first := next(source.days(table), None):
        every = 1 + first.values.size * len(source.paths) // most_pairs
        for day_s in source.paths:
            is_taken = (day_s - next(iter(source.paths))) // _BLOCK_S % every == 0
            if is_taken and (day := source.day(day_s, table)):
                yield day


def _sites(stations: list[Station], settings: UncertaintyJob) -> tuple[np.ndarray, np.ndarray]:
    """Each station's site, and the sites' x and y. A site is the first station that is near."""
    from scipy.spatial import cKDTree

    lon, lat = np.reshape([station[1:] for station in stations], (-1, 2)).T
    places_m = np.column_stack(settings.grid.project(lon, lat))
    near = cKDTree(places_m).query_ball_point(places_m, settings.same_site_m) if stations else []
    return np.array([min(numbers) for numbers in near], int), places_m


STAGE = Stage(
    "uncertainty",
    run,
    "period",
    reads=("pairs", "adjustment"),
    files=(".json", ".csv"),
    job_cost=Cost(5.0, 0.1),
)
