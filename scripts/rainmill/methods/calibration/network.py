"""The offsets of a network's radars from where they overlap, against one anchor. It is ours."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from rainmill.methods.calibration.evidence import Estimate, SourceSettings, middle_mean
from rainmill.methods.calibration.mrr_fits import MEAN_ATTENUATION, attenuation_db
from rainmill.methods.calibration.offset import OFFSET
from rainmill.model.settings import Method, setting
from rainmill.model.units import Field, dbz_to_z
from rainmill.model.volume import Sweep

_ROUNDS = 12
_MEAN_DBZ, _MAX_PIA_DB = (15.0, 40.0), 3.0
_SAME_AIR_MATCHES = 30  # neighbouring matches err alike
_PAIR_SD_DB = 0.3


class NetworkSettings(SourceSettings):
    accuracy_db: ClassVar[float] = 0.5

    anchor: str = setting(..., "The radar that counts as right, with whatever calibration it has.")
    min_count: int = setting(
        300, "Two radars need this many matches in a day.", source="ours", ge=1
    )


class Overlap(NamedTuple):
    """Each is (2, match), for two radars."""

    dbz: Field
    path_sums: Field
    bands: tuple[str, str]


def path_sums(sweep: Sweep, band: str) -> Field:
    """Of Z^beta up to each gate, in km. They give the attenuation for any calibration."""
    terms = np.fmax(dbz_to_z(sweep.dbz), 0) ** np.float32(MEAN_ATTENUATION[band][1])
    return np.asarray(terms.cumsum(axis=1) * sweep.gate_length_m / 1000)


def solve_network(
    overlaps: Mapping[tuple[str, str], Overlap], settings: NetworkSettings
) -> dict[str, Estimate]:
    """By weighted least squares, for the radars that a chain of overlaps links to the anchor.

    Which matches count and how much they are attenuated depend on the offsets, so it is iterated.
    """
    names = sorted({name for pair in overlaps for name in pair} - {settings.anchor})
    offsets_db = dict.fromkeys([*names, settings.anchor], 0.0)
    found: dict[str, Estimate] = {}
    for _ in range(_ROUNDS):
        gaps = {
            pair: gap
            for pair, overlap in overlaps.items()
            if (gap := _gap(overlap, [offsets_db[name] for name in pair], settings.min_count))
        }
        found = _least_squares(gaps, settings)
        offsets_db |= {name: one.offset_db for name, one in found.items()}
    return found


def _gap(
    overlap: Overlap, offsets_db: list[float], min_count: int
) -> tuple[float, float, int] | None:
    """The first radar less the other as they measure, its standard error, and the matches.

    They are chosen by the mean of the two, since a limit on one would pick that side's errors.
    """
    pia_db = np.array(list(map(attenuation_db, overlap.path_sums, offsets_db, overlap.bands)))
    mean_dbz = (dbz := overlap.dbz + pia_db).mean(axis=0) + np.mean(offsets_db)
    used = (mean_dbz >= _MEAN_DBZ[0]) & (mean_dbz <= _MEAN_DBZ[1]) & (pia_db <= _MAX_PIA_DB).all(0)
    if (n := int(used.sum())) < min_count:
        return None
    gaps_db = dbz[0, used] - dbz[1, used]
    error_db = np.hypot(gaps_db.std() * (_SAME_AIR_MATCHES / n) ** 0.5, _PAIR_SD_DB)
    return middle_mean(gaps_db), float(error_db), n


def _least_squares(
    gaps: dict[tuple[str, str], tuple[float, float, int]], settings: NetworkSettings
) -> dict[str, Estimate]:
    linked = {settings.anchor}
    for _ in gaps:
        linked |= {name for pair in gaps if linked & {*pair} for name in pair}
    if not (names := sorted(linked - {settings.anchor})):
        return {}
    pairs = [pair for pair in gaps if pair[0] in linked]
    gap_db, error_db, matches = np.transpose([gaps[pair] for pair in pairs])
    terms = np.array([[(name == b) - (name == a) for name in names] for a, b in pairs], float)
    weighted = terms / error_db[:, None]
    covariance = np.linalg.inv(weighted.T @ weighted)
    offsets_db = covariance @ weighted.T @ (gap_db / error_db)
    # Loops that do not close show that the pairs err more than they claim.
    misfit = np.square((gap_db - terms @ offsets_db) / error_db).sum()
    covariance *= max(misfit / max(len(pairs) - len(names), 1), 1)
    bounds_db = np.hypot(2 * np.sqrt(covariance.diagonal()), settings.accuracy_db)
    counts = (matches @ np.abs(terms)).astype(int)
    rows = zip(offsets_db.tolist(), bounds_db.tolist(), counts.tolist(), strict=True)
    return dict(zip(names, map(Estimate._make, rows), strict=True))


OVERLAP = Method(
    NetworkSettings,
    solve_network,
    phrase={
        "overlap": "from the radars' overlap, against {anchor} and by {by}, unless configured",
        "offset": str(OFFSET.phrase),
    },
)
"""Solves the whole network for the offsets that make overlapping radars agree with an anchor."""
