"""Pairs with a micro rain radar, with that radar's own calibration applied."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from rainmill.model.units import add_to_echo
from rainmill.store.instrument_files import read_mrr_pairs
from rainmill.store.table_file import read_facts

Period = dict[str, Any]
"""Its `start_s` and `end_s`, and a configured `offset_db` or the path of a `fit`."""


def mrr_fit(period: Period) -> dict[str, Any]:
    if period["fit"]:
        return dict(read_facts(Path(period["fit"]))["fit"])
    return {"offset_db": period["offset_db"]}


def calibrated_pairs(
    paths: Iterable[Path], periods: dict[str, list[Period]]
) -> Iterator[tuple[str, Any]]:
    """An uncalibrated period keeps its values. A calibration scales Z and the rain rate alike."""
    offsets_db = {
        name: [mrr_fit(period)["offset_db"] or 0.0 for period in of_mrr]
        for name, of_mrr in periods.items()
    }
    for name, pairs in read_mrr_pairs(paths):
        for period, offset_db in zip(periods[name], offsets_db[name], strict=True):
            inside = (pairs["time_s"] >= period["start_s"]) & (pairs["time_s"] < period["end_s"])
            pairs["mrr_dbz"][inside] = add_to_echo(pairs["mrr_dbz"][inside], offset_db)
            pairs["mrr_rate_mm_h"][inside] *= 10 ** (offset_db / 10)
        yield name, pairs
