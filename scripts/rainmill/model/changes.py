"""A value that seldom changes, as the times from which each of its values holds."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TypeVar

Value = TypeVar("Value")


def changes_of(values: Iterable[tuple[int, Value]]) -> tuple[tuple[int, Value], ...]:
    """From times and values, in the order of time."""
    return tuple(next(run) for _, run in groupby(values, lambda pair: pair[1]))


def in_force(changes: Sequence[tuple[int, Value]], time_s: int) -> Value:
    """The first value also holds before its time."""
    return changes[max(bisect_right(changes, time_s, key=lambda pair: pair[0]) - 1, 0)][1]
