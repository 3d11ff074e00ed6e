"""Two ways to spare work on sweeps: filling each only when asked, and remembering by geometry."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

from rainmill.model.volume import Sweep

Function = TypeVar("Function", bound=Callable[..., Any])
_MAX_KEPT = 48


class LazySweeps(Sequence[Sweep]):
    """Sweeps that get their moments only when asked for: `fill` makes one anew each time.

    A method that takes one sweep at a time then works in the processor's cache.
    """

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


def by_geometry(function: Function) -> Function:
    """Remembers what depends only on where a sweep's gates lie, which seldom changes.

    The other arguments must be hashable. Callers must not change the result.
    """
    kept: dict[tuple[Any, ...], Any] = {}

    @wraps(function)
    def remembering(*arguments: Any) -> Any:
        key = tuple(value.geometry if isinstance(value, Sweep) else value for value in arguments)
        if (found := kept.get(key)) is None:
            if len(kept) == _MAX_KEPT:
                del kept[next(iter(kept))]
            found = kept[key] = function(*arguments)
        return found

    return cast(Function, remembering)
