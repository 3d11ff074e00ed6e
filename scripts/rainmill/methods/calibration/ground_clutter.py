"""The drift of a radar's calibration, from its ground clutter (after Louf and Protat 2023)."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any, ClassVar, NamedTuple

import numpy as np

from rainmill.methods.calibration.evidence import BY, By, Reading, SourceSettings, has_wet_radome
from rainmill.methods.calibration.offset import OFFSET
from rainmill.model.setting_types import Time
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.units import Field, Integers
from rainmill.model.volume import SAME_TILT_DEG, Sweep

_RING_M, _PERCENTILE = 1000.0, 95
_MIN_TARGETS, _MIN_SCANS = 20, 3
_MAX_CLIPPED_SHARE, _WET_ERROR_DB = 0.03, 0.5


class TargetSettings(Settings):
    min_dbz: float = setting(
        50.0,
        "A cell is a target if it exceeds this in half of the baseline's scans.",
        unit="dBZ",
        source="Louf and Protat 2023",
    )
    max_range_m: float = setting(
        20_000.0,
        "Targets lie within this range.",
        unit="m",
        source="Louf and Protat 2023",
        ge=2000,
        le=100_000,
    )
    baseline_offset_db: float = setting(
        0.0, "What the radar needed during the baseline, if that is known.", unit="dB"
    )


class ClutterSettings(TargetSettings, SourceSettings):
    accuracy_db: ClassVar[float] = 0.5
    counted: ClassVar[str] = "scans at the baseline's elevation and gate length"

    by: By = setting("day", BY)
    min_count: int = setting(3, "A day needs this many scans.", source="ours", ge=1)
    baseline_start: Time | None = setting(
        None, "From when the radar counts as right. By default that is its first scan in the run."
    )
    baseline_days: int = setting(
        7,
        "The baseline lasts this long, or until the next maintenance date.",
        unit="d",
        source="ours",
        ge=1,
        le=366,
    )


class Baseline(NamedTuple):
    cells: list[int]
    """Of one degree by one kilometre: the ring times 360, plus the degree."""
    level_dbz: float
    """What they should show."""
    elevation_deg: float
    gate_length_m: float


def find_baseline(volumes: Iterable[Sequence[Sweep]], settings: TargetSettings) -> Baseline | str:
    """Or why there is none."""
    seen = [(_near(sweeps[0], settings.max_range_m), _is_wet(sweeps)) for sweeps in volumes]
    dry = [scan for scan, is_wet in seen if not is_wet]
    scans = dry if len(dry) >= _MIN_SCANS else [scan for scan, _ in seen]
    layouts = [(round(scan.elevation_deg, 1), scan.gate_length_m) for scan in scans]
    usual = max(layouts, key=layouts.count, default=None)
    if (
        len(scans := [s for s, its in zip(scans, layouts, strict=True) if its == usual])
        < _MIN_SCANS
    ):
        return f"its baseline needs {_MIN_SCANS} scans, and has {len(scans)}"
    hits = np.concatenate([np.unique(_cells(scan)[scan.dbz > settings.min_dbz]) for scan in scans])
    if len(cells := np.flatnonzero(np.bincount(hits) >= len(scans) / 2)) < _MIN_TARGETS:
        needed = f"{_MIN_TARGETS} targets over {settings.min_dbz:g} dBZ, and has {len(cells)}"
        return f"it needs {needed}; the files may lack the unfiltered TH, or lower min_dbz"
    levels_dbz = [level for scan in scans if (level := _level_dbz(scan, cells)) is not None]
    if len(levels_dbz) < len(scans) / 2:
        return "the files cut off the strongest clutter, so it cannot show a change"
    level_dbz = float(np.median(levels_dbz)) + settings.baseline_offset_db
    return Baseline(cells.tolist(), level_dbz, scans[0].elevation_deg, scans[0].gate_length_m)


def clutter_reading(
    sweeps: Sequence[Sweep], known: dict[str, Any], settings: ClutterSettings
) -> Reading | None:
    """Another elevation or pulse would look like another calibration, and gives no reading."""
    baseline = Baseline(**known["baseline"])
    levels_dbz = [
        _level_dbz(_near(sweep, settings.max_range_m), np.array(baseline.cells))
        for sweep in sweeps
        if abs(sweep.elevation_deg - baseline.elevation_deg) < SAME_TILT_DEG
        and sweep.gate_length_m == baseline.gate_length_m
    ]
    if not (shown_dbz := [level for level in levels_dbz if level is not None]):
        return None
    is_wet = _is_wet(sweeps)
    return Reading(baseline.level_dbz - fmean(shown_dbz), 1, _WET_ERROR_DB * is_wet, is_wet)


def _is_wet(sweeps: Sequence[Sweep]) -> bool:
    return has_wet_radome(sweeps[-1])


def _near(sweep: Sweep, max_range_m: float) -> Sweep:
    gates = int(np.searchsorted(sweep.range_m, max_range_m))
    dbz = sweep.moments.get("TH", sweep.dbz)[:, :gates].copy()
    return replace(sweep, gate_count=gates, moments={"DBZH": dbz}, flagged_as_clutter=None)


def _cells(sweep: Sweep) -> Integers:
    rings = (sweep.range_m // _RING_M).astype(int)
    return np.asarray(360 * rings + sweep.azimuth_deg.astype(int)[:, None] % 360)


def _level_dbz(sweep: Sweep, cells: Integers) -> float | None:
    """The percentile is the mean of those around it, since files store steps of up to 1 dB."""
    dbz: Field = sweep.dbz[np.isin(_cells(sweep), cells) & ~np.isnan(sweep.dbz)]
    if len(dbz) < len(cells) / 2 or (dbz == dbz.max()).sum() > max(
        _MAX_CLIPPED_SHARE * len(dbz), 2
    ):
        return None
    return float(np.percentile(dbz, _PERCENTILE + np.linspace(-2, 2, 21)).mean())


CLUTTER = Method(
    ClutterSettings,
    clutter_reading,
    ("TH",),
    phrase={
        "clutter": "from ground clutter (after Louf and Protat 2023), by {by}, unless configured",
        "offset": str(OFFSET.phrase),
    },
)
"""Follows the drift of the strongest ground clutter since a baseline. It needs no polarimetry."""
