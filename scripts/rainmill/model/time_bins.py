"""Intervals spread over the bins of an availability chart."""

from collections.abc import Iterator


def overlaps_s(start_s: int, end_s: int, bin_s: int) -> Iterator[tuple[int, int]]:
    """The start of each bin that the interval touches, and its seconds in that bin."""
    for edge_s in range(start_s - start_s % bin_s, end_s, bin_s):
        yield edge_s, min(end_s, edge_s + bin_s) - max(start_s, edge_s)
