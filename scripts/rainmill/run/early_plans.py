"""Work on the first days of a long archive while the headers of the later ones are still unread.

These plans only fill the cache. The whole plan decides what counts, so if one of them guesses a
derived step or grid wrong, that costs time and changes no result.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, takewhile
from pathlib import Path

from rainmill.config.config import Config
from rainmill.inputs.frame import Deriver
from rainmill.inputs.radar.radar_archives import Catalogs, RadarArchives
from rainmill.inputs.radar.radar_days import RadarDayPlan
from rainmill.model.series import MAIN
from rainmill.model.time import DAY_S, format_day, parse_time
from rainmill.plan.graph import Graph
from rainmill.plan.radar_jobs import RadarDayJobs, add_to_days, loads_of, reach_on
from rainmill.plan.run_plan import Plan
from rainmill.plan.side_inputs import SideInputs
from rainmill.plan.stage_files import job_name
from rainmill.stages.chain import CHAIN
from rainmill.stages.grid.accumulation import SECTION as ACCUMULATION
from rainmill.stages.overview import RADAR_STAGES
from rainmill.stages.radar.layers import is_as_measured
from rainmill.stages.radar.span import Fitted, Span

MIN_RADAR_DAYS = 100
_MAX_DAYS = 64


def early_plans(config: Config, output: Path, catalogs: Catalogs) -> Iterator[Plan]:
    """Over ever longer stretches. Those whose files the catalogs knew already are passed over."""
    start_s, end_s = _span_s(config, catalogs)
    if (end_s - start_s) // DAY_S * len(catalogs) < MIN_RADAR_DAYS:
        return
    days = 1
    while start_s < _span_s(config, catalogs)[1]:
        end_s = start_s + days * DAY_S
        near = format_day(start_s - DAY_S), format_day(end_s)
        if [catalog for catalog in catalogs.values() if catalog.survey(*near)]:
            yield _plan(config, output, catalogs, start_s, end_s)
        start_s, days = end_s, min(2 * days, _MAX_DAYS)


def _span_s(config: Config, catalogs: Catalogs) -> tuple[int, int]:
    """By the paths, as far as they are listed."""
    days = []
    for listing in (catalog.listing for catalog in catalogs.values()):
        listing.bundles(last=(listing.days() or ["1"])[0])
        days += listing.days()
    if not days:
        return 0, 0
    # A path's day may not exist, such as 31 February.
    start_s, end_s = (
        parse_time(f"{day[:7]}-01") + (int(day[8:]) - 1) * DAY_S for day in (min(days), max(days))
    )
    start_s, end_s = config.scope.period.clip(start_s, end_s + DAY_S)
    return start_s - start_s % DAY_S, end_s


def _plan(config: Config, output: Path, catalogs: Catalogs, start_s: int, end_s: int) -> Plan:
    graph, deriver = Graph(), Deriver(config, output, [])
    archives, side = RadarArchives(config, catalogs, []), SideInputs(config, output, graph, [])
    archives.sort(deriver, start_s - DAY_S, end_s + DAY_S)
    plans, all_days = archives.plans(), []
    if reaches := {reach for day in plans[MAIN] for reach in day.reaches}:
        grid = deriver.radar_grid(reaches)
        graph.simulated = any(day.files.simulated for day in plans[MAIN])
    for variant, radar_days in ((v, days) for v, days in plans.items() if v not in config.sources):
        for _, group in groupby(radar_days, lambda day: day.radar):
            reaching = ((day, reach_on(grid, day)) for day in group)
            days = [RadarDayJobs(graph, day, reach, side, []) for day, reach in reaching if reach]
            ready = {
                day: _stages_without_fits(config, variant, day.plan)
                for day in days
                if start_s <= day.plan.day_s < end_s
            }
            for stage in RADAR_STAGES:
                if "the days beside" in stage.reads:
                    add_to_days(days, stage)
                else:
                    add_to_days([day for day in ready if stage.name in ready[day]], stage)
            all_days += days
    due = {
        job_name(product.path)
        for day in all_days
        if start_s <= day.plan.day_s < end_s
        for product in day.products.values()
    }
    graph.jobs = {
        name: job
        for name, job in graph.jobs.items()
        if name in due or CHAIN[job.stage].over == "site"
    }
    plan = Plan(config, output, graph, catalogs, loads_of(all_days))
    return replace(plan, is_read_later=_has_more_readers(config, all_days))


def _stages_without_fits(config: Config, variant: str, day: RadarDayPlan) -> list[str]:
    """From the first that needs a fit over a month or more, they wait for the whole plan."""
    waiting = {name for span in day.spans for name in span.stages if _awaits_fit(span.stages[name])}
    if config.choice(variant, ACCUMULATION).zr_from or any(
        span.settings.sections["alignment"].method == "sun" for span in day.spans
    ):
        waiting |= {stage.name for stage in RADAR_STAGES if not is_as_measured(stage.name)}
    return [stage.name for stage in takewhile(lambda s: s.name not in waiting, RADAR_STAGES)]


def _awaits_fit(span: Span) -> bool:
    """Until it is fitted, that part of a span is empty."""
    if span.calibration and span.offset_db is None:
        return True
    return any(isinstance(part, Fitted) or part == {} for _, part in span)


def _has_more_readers(config: Config, days: list[RadarDayJobs]) -> bool:
    """Whether the whole plan will need the polar layers of these days again."""
    scope = config.scope
    return bool(config.mrrs or scope.overlap.enabled or scope.error_budget.enabled) or any(
        span.settings.facts.polar_levels
        or RADAR_STAGES[-1].name not in _stages_without_fits(config, variant, day.plan)
        for variant in config.variants
        for day in days
        for span in day.plan.spans
    )
