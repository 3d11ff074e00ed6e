"""The record of origin that every file carries."""

import json
import platform
import sys
from importlib import metadata
from typing import Any

from rainmill.store.job import Job
from rainmill.store.version import FORMAT_VERSION

SIMULATED_LABEL = "SIMULATED DATA"
_LIBRARIES = (
    *("cv2", "h5py", "matplotlib", "netCDF4", "numba", "numpy", "pandas", "pyproj", "scipy"),
    *("wradlib", "xarray"),
)


def rainmill_version() -> str:
    try:
        return metadata.version("rainmill")
    except metadata.PackageNotFoundError:
        return "not installed"


def data_label(job: Job) -> str:
    """For the column `data` of a table."""
    return "simulated" if job.simulated else "measured"


def provenance(job: Job, raw_files: list[str] | None = None) -> dict[str, Any]:
    loaded = {name: sys.modules[name].__version__ for name in _LIBRARIES if name in sys.modules}
    return {
        "format_version": FORMAT_VERSION,
        "rainmill_version": rainmill_version(),
        "stage": job.stage,
        "code_key": job.code_key,
        "methods": job.methods,
        "simulated": job.simulated,
        "settings": job.settings,
        "inputs": job.all_inputs + (raw_files or []),
        "libraries": {"python": platform.python_version(), **loaded},
    }


def file_attributes(job: Job, raw_files: list[str] | None = None) -> dict[str, Any]:
    """Global attributes for netCDF and HDF5."""
    origin = f"{SIMULATED_LABEL}, not measurements" if job.simulated else "weather radar"
    return {
        "format_version": FORMAT_VERSION,
        "source": origin,
        "history": f"made by the {job.stage} stage of rainmill {rainmill_version()}",
        "provenance": json.dumps(provenance(job, raw_files), sort_keys=True),
    }
