"""The daily pair files that a job over the whole period reads, by product and network."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from rainmill.model.records import Records, join
from rainmill.model.time import days_touching
from rainmill.stages.grid.adjusted_steps import never_adjusted
from rainmill.store.job import Job
from rainmill.store.records_file import read_records


@dataclass(frozen=True)
class PairSource:
    """A variant or a reference, at one network."""

    network: str
    variant: str
    reference: str | None
    independent: bool
    """Whether a finished product is known not to have used the gauges."""
    radars: list[list[float]]
    cell_km2: float
    scored: list[str]
    """The names of its tables, other than the finest."""
    paths: dict[int, Path]
    """By day."""
    is_ever_adjusted: bool = True

    @property
    def name(self) -> str:
        return self.reference or self.variant

    def day(self, day_s: int, table: str) -> Records | None:
        return read_records(self.paths[day_s], table) if day_s in self.paths else None

    def days(self, table: str) -> Iterator[Records]:
        return filter(None, (self.day(day_s, table) for day_s in self.paths))

    def between(self, start_s: int, end_s: int, table: str) -> Records:
        """Some day in that time must have the table."""
        days = (self.day(day_s, table) for day_s in days_touching(start_s, end_s))
        return join(filter(None, days), start_s, end_s)

    def products(self, is_adjusted: bool, is_left_out: bool) -> dict[str, tuple[str, str]]:
        """By the field of the pairs: the product's name and its kind of validation."""
        validation = "independent" if self.independent else "unknown"
        if self.reference:
            return {"unadjusted": (self.reference, validation)}
        unadjusted = {"unadjusted": ("unadjusted", validation)}
        adjusted = "adjusted", "leave-one-out" if is_left_out else validation
        return unadjusted | (
            {"adjusted": adjusted} if is_adjusted and self.is_ever_adjusted else {}
        )


def sources_by_network(job: Job) -> Iterator[tuple[str, Sequence[PairSource]]]:
    """Variants come before references."""
    sources, unadjusted = [], never_adjusted(job)
    for number, about in enumerate(job.details["sources"]):
        paths = dict(zip(about["days_s"], job.paths(f"pairs {number}"), strict=True))
        facts = {key: value for key, value in about.items() if key != "days_s"}
        facts["is_ever_adjusted"] = about["variant"] not in unadjusted
        sources.append(PairSource(**facts, paths=paths))
    for network, group in groupby(sources, lambda source: source.network):
        yield network, list(group)
