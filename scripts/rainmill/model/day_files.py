"""What planning keeps of one radar's files of one day."""

import json
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, groupby
from typing import Any

from rainmill.model.time import floor_to, in_force
from rainmill.model.volume import Site


@dataclass(frozen=True)
class DayFiles:
    """One radar's files of one day, and what they say of the radar."""

    steps_s: Sequence[int]
    """The starts of the steps that have files."""
    identity: str
    """A hash of those files' contents."""
    files: int
    gates: int
    scan_s: int
    """The length of those steps: the radar's own rhythm, or else the run's."""
    site: Site
    """Until the first of the `moves`."""
    max_range_m: float
    lowest_elevation_deg: float
    highest_elevation_deg: float
    most_elevations: int
    moments: frozenset[str]
    band: str | None
    wavelength_cm: float | None
    receiver_facts: frozenset[str]
    simulated: bool
    corrected_for: frozenset[str]
    has_noise: bool
    stands_s: tuple[tuple[int, int], ...] = ()
    """How long the map of a step stands, from each time on."""
    moves: tuple[tuple[int, Site], ...] = ()
    interval_s: int | None = None
    """The usual time between its volumes."""
    whereabouts: str = ""
    """A hash of the files' paths and modification times."""
    reader: str = ""
    """The record of the user's function that reads them, if one does."""

    @property
    def reader_record(self) -> dict[str, Any]:
        """For the settings of the jobs that read them."""
        return {"reader": json.loads(self.reader)} if self.reader else {}

    @property
    def sites(self) -> tuple[tuple[int, Site], ...]:
        return (self.steps_s[0], self.site), *self.moves

    @property
    def longest_s(self) -> int:
        """That any of its volumes may last."""
        return max([self.scan_s, *(length_s for _, length_s in self.stands_s)])

    def end_s(self, time_s: int, step_s: int) -> int:
        """Of the map that the volume at that time belongs to."""
        length_s = in_force(self.stands_s, time_s) if self.stands_s else step_s
        return floor_to(time_s, step_s) + length_s

    def as_plain(self) -> dict[str, Any]:
        plain = {k: sorted(v) if isinstance(v, frozenset) else v for k, v in vars(self).items()}
        runs = groupby(enumerate(self.steps_s), lambda pair: pair[1] - pair[0] * self.scan_s)
        edges_s = [((run := list(group))[0][1], run[-1][1]) for _, group in runs]
        moves = [(time_s, vars(site)) for time_s, site in self.moves]
        return plain | {"site": vars(self.site), "steps_s": edges_s, "moves": moves}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "DayFiles":
        """Without a list of steps where a range will do, since a decade has millions."""
        typed: dict[str, Any] = {k: _shared(*v) for k, v in plain.items() if k in _SETS}
        runs_s = [range(first, last + 1, plain["scan_s"]) for first, last in plain["steps_s"]]
        typed["steps_s"] = runs_s[0] if len(runs_s) == 1 else array("q", chain(*runs_s))
        typed["site"] = Site(**plain["site"])
        typed["moves"] = tuple((time_s, Site(**site)) for time_s, site in plain.get("moves", ()))
        typed["stands_s"] = tuple(map(tuple, plain.get("stands_s", ())))
        return cls(**plain | typed)


_SETS = ("moments", "receiver_facts", "corrected_for")


@cache
def _shared(*names: str) -> frozenset[str]:
    return frozenset(names)
