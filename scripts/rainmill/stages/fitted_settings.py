"""A span's settings, with the values that earlier jobs have estimated."""

from pathlib import Path
from typing import Any

from rainmill.store.job import Job
from rainmill.store.table_file import read_facts

FITTED = "fitted"
"""In a section of settings: the number of the input that has its estimated values."""
_FITTED_SECTIONS = ("alignment", "calibration", "coefficients", "targets")


def with_fits(span: dict[str, Any], job: Job, output: Path) -> dict[str, Any]:
    """Configured values win over estimated ones."""
    span = dict(span)
    for key in (key for key in _FITTED_SECTIONS if FITTED in span.get(key, {})):
        given = dict(span[key])
        span[key] = read_facts(output / job.paths(key)[given.pop(FITTED)])["applied"] | given
    if "coefficients" in span:
        span["attenuation"] = _with_coefficients(span["attenuation"], span["coefficients"])
    return span


def _with_coefficients(section: dict[str, Any], fitted: dict[str, Any]) -> dict[str, Any]:
    """A configured value also sets aside the fitted ones that go with it."""
    taken = ["gamma"] * (section.get("gamma") is not None)
    taken += ["alpha", "beta"] * bool(section.get("alpha_range") or section.get("beta_range"))
    open_keys = (k for k, v in section.items() if v is None and not k.startswith(tuple(taken)))
    return section | {key: fitted.get(key) for key in open_keys}
