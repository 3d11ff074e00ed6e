"""Remembers what depends only on where a sweep's gates lie, which is the same in most scans."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from rainmill.model.volume import Sweep

Function = TypeVar("Function", bound=Callable[..., Any])
_MAX_KEPT = 48


def by_geometry(function: Function) -> Function:
    """The other arguments must be hashable. Callers must not change the result."""
    kept: dict[tuple[Any, ...], Any] = {}

    @wraps(function)
    def remembering(*arguments: Any) -> Any:
        key = tuple(own.geometry if isinstance(own, Sweep) else own for own in arguments)
        if (found := kept.get(key)) is None:
            if len(kept) == _MAX_KEPT:
                del kept[next(iter(kept))]
            found = kept[key] = function(*arguments)
        return found

    return cast(Function, remembering)
