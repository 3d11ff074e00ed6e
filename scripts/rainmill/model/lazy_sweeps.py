"""Sweeps that get their moments only when they are asked for.

A method that takes one sweep at a time then works in the processor's cache.
"""

from collections.abc import Callable, Sequence
from typing import Any

from rainmill.model.volume import Sweep


class LazySweeps(Sequence[Sweep]):
    """`fill` makes the sweep of that number, anew each time."""

    def __init__(self, empty: list[Sweep], fill: Callable[[int], Sweep]) -> None:
        self.empty, self._fill = empty, fill

    def __len__(self) -> int:
        return len(self.empty)

    def __getitem__(self, index: int | slice) -> Any:
        numbers = range(len(self))[index]
        return self._fill(numbers) if isinstance(numbers, int) else list(map(self._fill, numbers))


def some_of(sweeps: Sequence[Sweep], numbers: Sequence[int]) -> Sequence[Sweep]:
    """Lazy ones stay lazy."""
    chosen = [layouts(sweeps)[number] for number in numbers]
    if isinstance(sweeps, LazySweeps):
        return LazySweeps(chosen, lambda place: sweeps[numbers[place]])
    return chosen


def each_changed(sweeps: Sequence[Sweep], change: Callable[[Sweep], Sweep]) -> LazySweeps:
    """`change` must keep the geometry."""
    return LazySweeps(list(layouts(sweeps)), lambda number: change(sweeps[number]))


def layouts(sweeps: Sequence[Sweep]) -> Sequence[Sweep]:
    """For what needs only their geometry, or a polarimetric moment, which lazy ones never have."""
    return sweeps.empty if isinstance(sweeps, LazySweeps) else sweeps
