"""The rounds of a gauge adjustment, and the times that each reads and acts on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rainmill.model.time import Windows

Span = tuple[int, int]
"""From a start up to an end, in seconds."""


@dataclass(frozen=True)
class Tier:
    """One factor field for each window. It scales the rain that the tiers before it leave."""

    method: str
    duration_s: int
    offset_s: int = 0
    latency_s: int | None = None
    """A factor acts from this long after its window's end (Overeem et al. 2025, 3.9)."""
    history_s: int | None = None
    """A factor is fitted on this much time, up to its window's end."""

    @property
    def windows(self) -> Windows:
        return Windows(self.duration_s, self.offset_s)

    @property
    def _delay_s(self) -> int:
        return 0 if self.latency_s is None else self.duration_s + self.latency_s

    def fitted_on(self, time_s: int) -> Span:
        """The time behind the factor of the step that starts at `time_s`."""
        end_s = self.windows.end_of(time_s - self._delay_s)
        return end_s - (self.history_s or self.duration_s), end_s

    def acts_on(self, time_s: int) -> Span:
        """The steps that share that factor."""
        end_s = self.fitted_on(time_s)[1] + self._delay_s
        return end_s - self.duration_s, end_s


def constant_spans(tiers: Sequence[Tier], start_s: int, end_s: int) -> Iterator[Span]:
    """The whole spans with one factor that overlap [start, end)."""
    while start_s < end_s:
        spans = [tier.acts_on(start_s) for tier in tiers] or [(start_s, end_s)]
        start_s = min(end for _, end in spans)
        yield max(start for start, _ in spans), start_s


def span_read(tiers: Sequence[Tier], start_s: int, end_s: int) -> Span:
    """All the time on which the factors in [start, end) depend."""
    for tier in reversed(tiers):
        start_s, end_s = tier.fitted_on(start_s)[0], max(end_s, tier.fitted_on(end_s - 1)[1])
    return start_s, end_s
