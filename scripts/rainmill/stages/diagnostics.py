"""Collect what the other stages could not use or do."""

from collections import Counter, defaultdict
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.store.atomic import to_json, write_text
from rainmill.store.csv_file import write_csv
from rainmill.store.grid_reader import GridFile
from rainmill.store.job import Job
from rainmill.store.pair_file import read_pairs
from rainmill.store.provenance import provenance


def run(job: Job) -> None:
    details = job.details
    radars = {
        name: _radar(job.paths(f"surface {name}"), set_aside)
        for name, set_aside in details["set_aside"].items()
    }
    variants = {
        name: _adjustment(job.paths(f"adjustment {name}"), reason)
        for name, reason in details["unadjusted"].items()
    }
    unpaired = {name: _unpaired(job.paths(f"pairs {name}")) for name in details["networks"]}
    rows = [(name, *row) for name, radar in radars.items() for row in radar["set_aside"].items()]
    write_csv(job.output(".csv"), ("radar", "file", "reason"), rows)
    facts = {
        "steps": details["steps"],
        "radars": radars,
        "variants": variants,
        "unpaired": unpaired,
    }
    write_text(job.output(".json"), to_json(provenance(job) | facts))


def _radar(paths: list[Path], set_aside_in_planning: dict[str, str]) -> dict[str, Any]:
    volumes, set_aside, remarks = 0, dict(set_aside_in_planning), set()
    methods: dict[str, Counter[str]] = defaultdict(Counter)
    for path in paths:
        with closing(GridFile(path)) as file:
            for stage, counts in file.record("sweeps_by_method").items():
                methods[stage].update(counts)
            volumes += sum(file.series("measured"))
            set_aside |= file.record("set_aside")
            remarks.update(file.record("remarks"))
    return {
        "volumes": volumes,
        "sweeps_by_method": methods,
        "set_aside": dict(sorted(set_aside.items())),
        "remarks": sorted(remarks),
    }


def _adjustment(paths: list[Path], reason_for_none: str | None) -> dict[str, Any]:
    adjusted_steps = 0
    reason_by_window: dict[str, str] = {}
    for path in paths:
        with closing(GridFile(path)) as file:
            adjusted_steps += sum(file.series("adjusted"))
            reason_by_window |= file.record("unadjusted_windows")
    counts = Counter(reason_by_window.values())
    reasons = [f"in {n} window{'s' * (n > 1)}, {why}" for why, n in counts.most_common()]
    return {
        "adjusted_steps": adjusted_steps,
        "reasons": [reason_for_none] if reason_for_none else reasons,
    }


def _unpaired(paths: list[Path]) -> list[str]:
    """Stations that never have enough radar data above them."""
    if not paths:
        return []
    pairs = read_pairs(paths)
    paired = pairs["station"][~np.isnan(pairs["unadjusted_mm"])]
    return sorted(set(pairs["station"].tolist()) - set(paired.tolist()))
