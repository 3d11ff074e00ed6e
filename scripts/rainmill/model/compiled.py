"""The decorator for hot loops.

numba's cache notices edits only in a kernel's own file. So a kernel calls no kernel of another
module, and takes other modules' constants as arguments.
"""

import hashlib
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize

Function = TypeVar("Function", bound=Callable[..., Any])


class _FilePerKernel:
    """numba numbers its files in an index, which jobs that compile at once can mix up.

    These are named by all that they depend on, and a damaged one is compiled anew.
    """

    def __init__(self, stem: Path, source: Path) -> None:
        self._stem, self._source = stem, source

    def load(self, key: object) -> Any:
        with suppress(OSError):
            content = self._path(key).read_bytes()
            if content[:32] == hashlib.sha256(content[32:]).digest():
                return serialize.cloudpickle.loads(content[32:])
        return None

    def save(self, key: object, compiled: object) -> None:
        content, path = serialize.dumps(compiled), self._path(key)
        partial = path.with_suffix(f".{secrets.token_hex(4)}")
        with suppress(OSError):  # a full disk only costs the next job its compiling
            try:
                partial.write_bytes(hashlib.sha256(content).digest() + content)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        about = repr((key, numba.__version__)).encode() + self._source.read_bytes()
        return Path(f"{self._stem}.{hashlib.sha256(about).hexdigest()[:16]}.nbc")


def kernel(function: Function) -> Function:
    compiled = numba.njit(error_model="numpy")(function)
    if compiled is not function:  # or else the compiler is switched off
        with suppress(RuntimeError):  # there is no folder to write to
            compiled._cache = cache = caching.FunctionCache(function)
            stem = Path(cache.cache_path) / cache._impl.filename_base
            cache._cache_file = _FilePerKernel(stem, Path(function.__code__.co_filename))
    return cast(Function, compiled)
