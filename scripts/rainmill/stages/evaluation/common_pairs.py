"""Lines up all products on the same pairs, one day at a time."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from rainmill.model.records import Station
from rainmill.model.series import OWN_PRODUCTS, Comparison, Estimate
from rainmill.stages.evaluation.pair_sources import PairSource


def common_pairs(sources: Sequence[PairSource], table: str) -> tuple[Comparison, int]:
    """The pairs that every variant has, and the number that only some have.

    A reference is scored on those of them that it has too, so it cannot shrink the others' sample.
    """
    sources = [source for source in sources if table in source.scored]
    is_variant = np.array([source.reference is None for source in sources])
    numbers: dict[Station, int] = {}
    columns: dict[Any, list[Any]] = defaultdict(list)
    flags, dropped = np.zeros((len(sources), 2), bool), 0
    for day_s in sorted({day_s for source in sources for day_s in source.paths}):
        if not (days := {n: day for n, s in enumerate(sources) if (day := s.day(day_s, table))}):
            continue
        frame = next(iter(days.values()))
        pairs = np.full((len(sources), *frame.values.shape), np.nan, frame.values.dtype)
        for number, day in days.items():
            pairs[number] = day.over(frame.start_s, frame.end_s, frame.stations).values
        has = ~np.isnan(pairs["gauge"] + pairs["unadjusted"])
        keep = has[is_variant].all(axis=0) & has.any(axis=0)
        dropped += int((has[is_variant].any(axis=0) & ~keep).sum())
        window, gauge = np.nonzero(keep)
        station = [numbers.setdefault(station, len(numbers)) for station in frame.stations]
        columns["station"].append(np.array(station, np.int32)[gauge])
        columns["start_s"].append(frame.start_s + window * frame.duration_s)
        columns["gauge"].append(np.fmax.reduce(pairs["gauge"][:, keep], axis=0))
        for number, (own, known) in enumerate(zip(pairs[:, keep], has[:, keep], strict=True)):
            flags[number] |= [(own[flag] > 0).any() for flag in ("has_factor", "left_out")]
            for field in OWN_PRODUCTS if is_variant[number] else OWN_PRODUCTS[:1]:
                columns[number, field].append(np.where(known, own[field], np.nan))

    def joined(key: Any, dtype: type = float) -> Any:
        return np.concatenate([np.empty(0, dtype), *columns.pop(key, [])])

    estimates = [
        Estimate(source.variant, *naming, joined((number, field)))
        for number, source in enumerate(sources)
        for field, naming in source.products(*flags[number]).items()
    ]
    duration_s = int(table.split("+")[0])
    times = joined("station", np.int32), joined("start_s", int)
    comparison = Comparison(
        sources[0].network, duration_s, list(numbers), *times, joined("gauge"), estimates
    )
    return comparison, dropped
