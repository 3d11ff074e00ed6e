"""From raw weather-radar volumes to gauge-adjusted, evaluated rainfall."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rainmill.moved import MovedModules

if TYPE_CHECKING:
    from rainmill.api.results import open_result
    from rainmill.api.volumes import read_volume
    from rainmill.model.units import NO_ECHO_DBZ
    from rainmill.run.in_memory import process_volume

__all__ = ["NO_ECHO_DBZ", "open_result", "process_volume", "read_volume"]

sys.meta_path.insert(0, MovedModules())

# Imported on first use, or every job would pay for xarray.
_HOMES = {
    "NO_ECHO_DBZ": "rainmill.model.units",
    "open_result": "rainmill.api.results",
    "process_volume": "rainmill.run.in_memory",
    "read_volume": "rainmill.api.volumes",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rainmill' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
