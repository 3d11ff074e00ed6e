"""Collect what the other stages could not use or do."""

from collections import Counter, defaultdict
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.methods.evaluation.rain_events import wettest_spell
from rainmill.model.errors import InputError
from rainmill.model.series import MAIN
from rainmill.model.time import overlaps_s
from rainmill.model.volume import SECOND_FILE
from rainmill.report.findings import BEYOND_GAUGES_M, too_many_unreadable
from rainmill.stages.declaration import Stage
from rainmill.stages.grid.hot_spots import hot_spot_facts, judge_sum
from rainmill.stages.light_settings import Stepped
from rainmill.store.grid_reader import GridFile
from rainmill.store.job import Job
from rainmill.store.table_file import read_facts, write_csv, write_facts

_SAMPLED_CELLS = 4000


@dataclass(frozen=True)
class DiagnosticsJob(Stepped):
    bin_s: int


def run(job: Job) -> None:
    details, step_s = job.details, DiagnosticsJob.from_job(job).step_s
    radars = {
        name: _measured(job, f"surface {name}", set_aside, step_s) | _methods(job, name)
        for name, set_aside in details["set_aside"].items()
    }
    for name, (files, max_share) in details["files"].items():
        late = radars[name]["set_aside"].items() - details["set_aside"][name].items()
        damaged = {path: why for path, why in sorted(late) if why != SECOND_FILE}
        if problem := too_many_unreadable(damaged, files, max_share):
            raise InputError(f"radar {name}: {problem}")
    references = {
        name: _measured(job, f"reference {name}", about["set_aside"], about["step_s"])
        | about["facts"]
        for name, about in details["references"].items()
    }
    variants = {
        name: _adjustment(job.paths(f"adjustment {name}"), reason)
        | _accumulation(job.paths(f"accumulation {name}"))
        | details["of_sources"].get(name, {})
        for name, reason in details["unadjusted"].items()
    }
    gauges = next(map(read_facts, job.paths("screening")), {})
    sources = [*radars.items(), *references.items()]
    rows = [(name, *row) for name, source in sources for row in source["set_aside"].items()]
    write_csv(job.output(".csv"), ("radar", "file", "reason"), rows)
    write_facts(
        job,
        steps=details["steps"],
        radars=radars,
        references=references,
        variants=variants,
        unpaired={
            name: network["unpaired"] for name, network in gauges.get("networks", {}).items()
        },
        faulty_gauges=gauges.get("rejected", []),
        time_shifts=[shift for shift in gauges.get("shifts", []) if shift["shift_min"]],
        wettest=_wettest(job),
        share_beyond_gauges=_share_beyond_gauges(job),
        hot_spots=[
            {"variant": variant, "product": product} | hot_spot_facts(judge_sum(path, length_s))
            for (variant, product, length_s), path in zip(
                details["finals"], job.paths("totals"), strict=True
            )
        ],
    )


def _measured(
    job: Job, role: str, aside_in_planning: dict[str, str], step_s: int
) -> dict[str, Any]:
    count, set_aside, bin_s = 0, dict(aside_in_planning), DiagnosticsJob.from_job(job).bin_s
    known_by_bin_s, is_radar = Counter[int](), role.startswith("surface")
    for path in job.paths(role):
        with closing(GridFile(path)) as file:
            set_aside |= file.record("set_aside")
            spans = file.lengths_s(step_s).items()
            for (start_s, length_s), measured in zip(spans, file.series("measured"), strict=True):
                if is_radar:  # a slow one's maps may reach beyond the period
                    first_s, end_s = job.details["period_s"]
                    length_s = min(start_s + length_s, end_s) - (start_s := max(start_s, first_s))
                count += measured * length_s // step_s
                for edge_s, overlap_s in overlaps_s(start_s, start_s + length_s, bin_s):
                    known_by_bin_s[edge_s] += measured * overlap_s
    return {
        "volumes": count,
        "known_by_bin_s": sorted(known_by_bin_s.items()),
        "set_aside": dict(sorted(set_aside.items())),
    }


def _methods(job: Job, radar: str) -> dict[str, Any]:
    methods: dict[str, Counter[str]] = defaultdict(Counter)
    remarks, rays, phases = set(), 0, Counter[str]()
    for path in job.paths(f"surface {radar}"):
        with closing(GridFile(path)) as file:
            for stage, counts in file.record("sweeps_by_method").items():
                methods[stage].update(counts)
            remarks.update(file.record("remarks"))
            phases.update(file.record("sweeps_by_phase"))
            rays += file.record("uncorrected_rays")
    return {
        "sweeps_by_method": methods,
        "sweeps_by_phase": phases,
        "remarks": sorted(remarks),
        "uncorrected_rays": rays,
    }


def _adjustment(paths: list[Path], reason_for_none: str | None) -> dict[str, Any]:
    adjusted_steps, with_added_rain, tiers = 0, 0, set()
    reason_by_window: dict[str, str] = {}
    for path in paths:
        with closing(GridFile(path)) as file:
            adjusted_steps += sum(file.series("adjusted"))
            with_added_rain += file.record("windows_with_added_rain")
            tiers.update(file.record("used_tiers"))
            reason_by_window |= file.record("unadjusted_windows")
            reason_by_window |= file.record("partly_adjusted_windows")
    counts = Counter(reason_by_window.values())
    reasons = [f"in {n} window{'s' * (n > 1)}, {why}" for why, n in counts.most_common()]
    return {
        "adjusted_steps": adjusted_steps,
        "windows_with_added_rain": with_added_rain,
        "tiers": sorted(tiers),
        "reasons": [reason_for_none] if reason_for_none else reasons,
    }


def _accumulation(paths: list[Path]) -> dict[str, Any]:
    """With the parts of the unadjusted total that each estimator gave, and that fell as snow."""
    advected, served_mm = 0, Counter[str]()
    for path in paths:
        with closing(GridFile(path)) as file:
            advected += int(np.nansum(file.numbers("advected")))
            served_mm.update(file.record("served_mm") if file.has_record("served_mm") else {})
    total_mm = served_mm.pop("all", 0)
    return {"advected_steps": advected} | {
        name: round(mm / total_mm, 4) if total_mm else 0.0 for name, mm in served_mm.items()
    }


def _share_beyond_gauges(job: Job) -> float:
    """Of main's cells with data, as far as a sample of them tells."""
    gauges_m: set[tuple[int, ...]] = set()
    for path in job.paths(f"adjustment {MAIN}"):
        with closing(GridFile(path)) as file:
            gauges_m.update(map(tuple, file.record("gauges_m")))
    with closing(GridFile(job.paths("totals")[0])) as file:
        grid, steps = file.grid, file.read("steps", file.starts_s[0])
    if not gauges_m or steps is None or not steps.any():
        return 0.0
    cells = np.random.default_rng(0).choice(np.flatnonzero(steps), _SAMPLED_CELLS)
    x_m, y_m = grid.x_m[cells % grid.columns], grid.y_m[cells // grid.columns]
    is_beyond = np.ones(len(cells), bool)
    for gauge_x_m, gauge_y_m in gauges_m:
        is_beyond &= np.hypot(x_m - gauge_x_m, y_m - gauge_y_m) > BEYOND_GAUGES_M
    return float(is_beyond.mean())


def _wettest(job: Job) -> dict[str, int] | None:
    step_means = []
    for path in job.paths("days"):
        with closing(GridFile(path)) as file:
            step_means += file.record("step_means_mm")
    spell = wettest_spell(step_means, job.details["days_step_s"])
    return spell._asdict() if spell else None


STAGE = Stage(
    "diagnostics",
    run,
    "period",
    reads=("surface", "source", "accumulation", "adjustment", "reference", "sums", "screening"),
    files=(".json", ".csv"),
)
