"""A user's reader: a function from a path to a DataTree as xradar lays it out.

A file that it fails on is set aside, as with our readers. The run stops if the fault cannot be the
file's: the tree has a wrong layout, a name or module is unknown, or the machine fails.
"""

import errno
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from rainmill.formats.opening import reason_for
from rainmill.formats.radar.radar_file import plain_copy
from rainmill.formats.radar.stated_volume import LayoutError, StatedVolume
from rainmill.model.errors import MethodError, UnreadableFileError
from rainmill.model.settings import Method, Settings

if TYPE_CHECKING:
    from rainmill.stages.plain_functions.function import PlainFunction


def adapt(plain: "PlainFunction") -> Method[AbstractContextManager[StatedVolume]]:
    from rainmill.formats.radar.readers.trees import stated_volume  # it imports xarray

    @contextmanager
    def opened(path: Path, settings: Settings) -> Iterator[StatedVolume]:
        with plain_copy(path) as unpacked:
            try:
                with redirect_stdout(sys.stderr):  # `check --json` writes there
                    tree = plain.call(settings, "this file", unpacked)
            except MethodError as error:
                reason = str(error).replace(str(unpacked), unpacked.name)
                if _may_be_damage(error.__cause__):
                    raise UnreadableFileError(path, reason) from error
                raise MethodError(f"{path}: {reason}") from error
            try:
                volume = stated_volume(tree)
                with tree:
                    yield volume
            except LayoutError as error:
                raise plain.error(str(path), str(error)) from None
            except MemoryError:
                raise
            except Exception as error:  # a lazy tree reads its file only now
                reason = f"in the tree from {plain.name}: {reason_for(error)}"
                raise UnreadableFileError(path, reason) from error

    return plain.method(opened, ("a path",))


def _may_be_damage(error: BaseException | None) -> bool:
    """Damaged content can raise nearly anything, such as EINVAL from a seek."""
    if isinstance(error, OSError):
        return (error.errno or 0) <= 0 or error.errno == errno.EINVAL
    return not isinstance(error, NameError | ImportError | SyntaxError)
