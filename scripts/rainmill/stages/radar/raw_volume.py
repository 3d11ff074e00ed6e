"""The usable sweeps in one step's raw files."""

from collections.abc import Collection
from dataclasses import replace

from rainmill.formats.radar.radar_volume import Part, read_files
from rainmill.model.volume import SECOND_FILE, Sweep, Volume
from rainmill.store.manifest import RawFile

MAX_ELEVATION_DEG = 80.0


def read_usable(
    files: list[RawFile], moments: Collection[str] | None
) -> tuple[Volume, dict[str, str]]:
    """With the files that were set aside, and why.

    Every stage must see the same sweeps, so damage to another moment costs only that.
    """
    parts = [Part(file.unchanged_path(), file.scan) for file in files]
    needed = {"DBZH", "TH"} if files[0].unfiltered else {"DBZH"}
    volume, set_aside = read_files(parts, None if moments is None else {*needed, *moments})
    if moments != () and set(set_aside.values()) - {SECOND_FILE}:
        plain, still_aside = read_files(parts, needed)
        if damaged := set_aside.keys() - still_aside.keys():
            plain.remarks.extend(
                f"{part}: only DBZH is used; {set_aside[part]}" for part in damaged
            )
            volume, set_aside = plain, still_aside
    sweeps = [sweep for sweep in volume.sweeps if _is_usable(sweep, volume.remarks)]
    if "TH" in needed:
        sweeps = [_unfiltered(sweep, volume.remarks) for sweep in sweeps]
    return replace(volume, sweeps=sweeps), {str(part): why for part, why in set_aside.items()}


def _unfiltered(sweep: Sweep, remarks: list[str]) -> Sweep:
    if "TH" in sweep.moments:
        return sweep.with_moments(DBZH=sweep.moments["TH"].copy())
    remarks.append(f"the {sweep.elevation_deg:.1f} deg sweep has no TH, so it stays filtered")
    return sweep


def _is_usable(sweep: Sweep, remarks: list[str]) -> bool:
    if "DBZH" in sweep.moments and sweep.elevation_deg <= MAX_ELEVATION_DEG:
        return True
    why = "it points straight up" if "DBZH" in sweep.moments else "it has no reflectivity"
    remarks.append(f"the {sweep.elevation_deg:.1f} deg sweep is skipped: {why}")
    return False
