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
    seen = [
        (_is_wet(sweeps), [_near(s, settings.max_range_m) for s in _turns_like(sweeps, sweeps[0])])
        for sweeps in volumes
    ]
    dry = [turns for is_wet, turns in seen if not is_wet]
    taken = dry if len(dry) >= _MIN_SCANS else [turns for _, turns in seen]
    firsts = [turns[0] for turns in taken]
    usual = max(firsts, key=lambda first: len(_turns_like(firsts, first)), default=None)
    taken = [turns for turns in taken if usual and _turns_like(turns, usual)]
    if usual is None or len(taken) < _MIN_SCANS:
        return f"its baseline needs {_MIN_SCANS} scans, and has {len(taken)}"
    scans = [scan for turns in taken for scan in turns]
    hits = np.concatenate([np.unique(_cells(scan)[scan.dbz > settings.min_dbz]) for scan in scans])
    if len(cells := np.flatnonzero(np.bincount(hits) >= len(scans) / 2)) < _MIN_TARGETS:
        needed = f"{_MIN_TARGETS} targets over {settings.min_dbz:g} dBZ, and has {len(cells)}"
        return f"it needs {needed}; the files may lack the unfiltered TH, or lower min_dbz"
    levels_dbz = [dbz for turns in taken if (dbz := _mean_level_dbz(turns, cells)) is not None]
    if len(levels_dbz) < len(taken) / 2:
        return "the files cut off the strongest clutter, so it cannot show a change"
    level_dbz = float(np.median(levels_dbz)) + settings.baseline_offset_db
    return Baseline(cells.tolist(), level_dbz, usual.elevation_deg, usual.gate_length_m)


def clutter_reading(
    sweeps: Sequence[Sweep], known: dict[str, Any], settings: ClutterSettings
) -> Reading | None:
    """Another elevation or pulse would look like another calibration, and gives no reading."""
    baseline = Baseline(**known["baseline"])
    turns = [_near(sweep, settings.max_range_m) for sweep in _turns_like(sweeps, baseline)]
    if (level_dbz := _mean_level_dbz(turns, np.array(baseline.cells))) is None:
        return None
    is_wet = _is_wet(sweeps)
    return Reading(baseline.level_dbz - level_dbz, 1, _WET_ERROR_DB * is_wet, is_wet)


def _turns_like(sweeps: Sequence[Sweep], other: Sweep | Baseline) -> list[Sweep]:
    return [
        sweep
        for sweep in sweeps
        if abs(sweep.elevation_deg - other.elevation_deg) < SAME_TILT_DEG
        and sweep.gate_length_m == other.gate_length_m
    ]


def _mean_level_dbz(turns: list[Sweep], cells: Integers) -> float | None:
    levels_dbz = [dbz for turn in turns if (dbz := _level_dbz(turn, cells)) is not None]
    return fmean(levels_dbz) if levels_dbz else None


def _is_wet(sweeps: Sequence[Sweep]) -> bool:
    return has_wet_radome(sweeps[-1])


def _near(sweep: Sweep, max_range_m: float) -> Sweep:
    near = sweep.first_gates(int(np.searchsorted(sweep.range_m, max_range_m)))
    return replace(near, moments={"DBZH": near.moments.get("TH", near.dbz).copy()})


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
