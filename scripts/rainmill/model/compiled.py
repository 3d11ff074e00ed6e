"""The decorator for hot loops.

numba's cache notices edits only in a kernel's own file. So a kernel calls no kernel of another
module, and takes other modules' constants as arguments.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
