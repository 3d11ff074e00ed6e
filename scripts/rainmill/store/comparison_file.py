"""The pairs that were scored, for the figures."""

from collections.abc import Sequence
from pathlib import Path

from rainmill.model.records import Station
from rainmill.model.series import Comparison, Estimate
from rainmill.store.array_file import open_arrays, write_arrays
from rainmill.store.job import Job

_COLUMNS = ("station", "start_s", "gauge_mm")


def write_comparisons(job: Job, comparisons: Sequence[Comparison]) -> None:
    contents = [[*c[:3], [estimate[:3] for estimate in c.estimates]] for c in comparisons]
    arrays: dict[str, object] = {}
    for number, comparison in enumerate(comparisons):
        arrays |= {f"{number} {name}": getattr(comparison, name) for name in _COLUMNS}
        arrays |= {f"{number} {n}": e.radar_mm for n, e in enumerate(comparison.estimates)}
    write_arrays(job, contents, arrays)


def read_comparisons(path: Path) -> list[Comparison]:
    with open_arrays(path) as (contents, arrays):
        return [
            Comparison(
                network=network,
                duration_s=duration_s,
                stations=[Station(*station) for station in stations],
                **{name: arrays[f"{number} {name}"] for name in _COLUMNS},
                estimates=[
                    Estimate._make([*key, arrays[f"{number} {n}"]]) for n, key in enumerate(keys)
                ],
            )
            for number, (network, duration_s, stations, keys) in enumerate(contents)
        ]
