"""List every gauge value that was rejected, and look for clocks that are off."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from rainmill.methods.evaluation.time_shift import correlations, find_shift
from rainmill.model.time import format_time
from rainmill.stages.declaration import Stage
from rainmill.stages.evaluation.gauge_review import GaugeReview, rejections
from rainmill.stages.evaluation.pair_sources import PairSource, sources_by_network
from rainmill.store.gauge_file import read_handover
from rainmill.store.job import Job
from rainmill.store.table_file import Row, write_facts, write_table

_REJECTION_COLUMNS = (
    *("network", "station", "check", "start", "end"),
    *("records", "gauge_mm", "radar_mm", "against"),
)
_SHIFT_COLUMNS = (
    *("network", "station", "against", "shift_min"),
    *("rho_unshifted", "rho_shifted", "wet_records", "note"),
)


def run(job: Job) -> None:
    rejected: list[Row] = read_handover(job.paths("rejected")[0])["rows"]
    shifts, networks = [], {}
    for network, sources in sources_by_network(job):
        rejected += ({"network": network} | row for row in _merged_rejections(sources))
        review = GaugeReview(sources[0], job.settings["bin_s"])
        keys = {"network": network, "against": sources[0].name}
        shifts += [keys | row for row in _shifts(review)]
        networks[network] = _summary(review) | {"against": sources[0].name}
    rejected.sort(key=lambda row: (row["network"], row["station"], row.get("start_s", 0)))
    for row, edge in ((row, edge) for row in rejected for edge in ("start", "end")):
        row[edge] = format_time(row[f"{edge}_s"]) if f"{edge}_s" in row else None
    write_table(job, ".csv", _REJECTION_COLUMNS, rejected)
    shifts = write_table(job, ".shifts.csv", _SHIFT_COLUMNS, shifts)
    write_facts(job, networks=networks, shifts=shifts, rejected=list(_faulty_stations(rejected)))


def _merged_rejections(sources: Sequence[PairSource]) -> Iterator[Row]:
    """Most variants reject the same, so they share a row."""
    rows: dict[tuple[object, ...], Row] = {}
    for source in sources:
        for row in rejections(source):
            key = tuple(row[name] for name in ("station", "check", "start_s", "end_s"))
            rows.setdefault(key, row | {"names": []})["names"].append(source.name)
    return (row | {"against": "; ".join(row["names"])} for row in rows.values())


def _faulty_stations(rejected: list[Row]) -> Iterator[Row]:
    """Those that the radar helped to find. The planner has already named the rest."""
    stations = defaultdict(set)
    for row in rejected:
        if "against" in row:
            stations[row["network"], row["check"]].add(row["station"])
    for (network, check), names in stations.items():
        yield {"network": network, "check": check, "stations": sorted(names)}


def _shifts(review: GaugeReview) -> Iterator[Row]:
    """The whole network first. It has no station name."""
    sums = {station.name: 0 * own for station, own in sorted(review.lag_sums.items())}
    for station, own in review.lag_sums.items():
        sums[station.name] += own
    pooled = [(None, np.sum(list(sums.values()), axis=0))] if sums else []
    for name, own in [*pooled, *sums.items()]:
        if shift := find_shift(own, review.lags_s):
            yield {"station": name, "shift_min": shift.shift_s / 60, **shift._asdict()}
        else:
            yield {"station": name, "note": "too little rain to tell"}


def _summary(review: GaugeReview) -> Row:
    stations, sums = sorted(review.total_mm), np.sum(list(review.lag_sums.values()), axis=0)
    return {
        "totals": [[*s, review.total_mm[s], review.known_s[s]] for s in stations],
        "unpaired": sorted({station.name for station in stations} - review.paired),
        "gauges": len({station.name for station in stations}),
        "known_by_bin_s": sorted(review.known_by_bin_s.items()),
        "lags_s": review.lags_s,
        "rho_by_lag": correlations(sums)[1] if review.lag_sums else [],
        "wet_by_lag": sums[1] if review.lag_sums else [],
    }


STAGE = Stage(
    "screening", run, "period", reads=("pairs", "gauges"), files=(".json", ".csv", ".shifts.csv")
)
