"""Quantiles and members at points and over catchments."""

from collections.abc import Sequence

import numpy as np

from rainmill.api.ensembles import MEMBERS_FOR_PLACES, Ensemble, Request, gap_factors, quantiles_of
from rainmill.api.rain_series import RainSeries
from rainmill.methods.rain.area_weights import weight_matrix
from rainmill.model.errors import InputError
from rainmill.model.units import Field, Integers

_MOST_PER_PLACE, _FEWEST_PER_PLACE, _USUAL_CELLS, MAX_CELLS = 200, 20, 10_000, 40_000


class PlaceRanges:
    def __init__(
        self, series: RainSeries, areas: Sequence[tuple[Integers, Field]], request: Request
    ) -> None:
        """`areas` has each place's cells and their shares."""
        most = int(np.clip(_USUAL_CELLS // len(areas), _FEWEST_PER_PLACE, _MOST_PER_PLACE))
        chosen, self._weights = weight_matrix([_thinned(*area, most) for area in areas])
        if len(chosen) > MAX_CELLS:
            problem = f"ranges at {len(areas):,} places take over {MAX_CELLS:,} cells"
            raise InputError(f"{problem}; take fewer places at a time")
        self._request = request
        self._random = np.random.default_rng([request.seed, 0, 1])
        self.names = [*request.quantile_names, *request.member_names]
        self._members = Ensemble(series, chosen).members(
            max(request.members, MEMBERS_FOR_PLACES), request.seed
        )

    def next(self, estimate_mm: Field) -> Field:
        """For the next interval, on (name, place). The full estimate makes up for the thinning."""
        members_mm, sampled_mm, seen = (self._weights @ values for values in next(self._members))
        with np.errstate(invalid="ignore", divide="ignore"):
            members_mm, sampled_mm = members_mm.T / seen, sampled_mm / seen
            ratio = np.where(sampled_mm > estimate_mm, estimate_mm / sampled_mm, 1)
        members_mm = members_mm * ratio + np.maximum(estimate_mm - sampled_mm, 0)
        members_mm *= gap_factors(seen, self._random, len(members_mm)).T
        quantiles_mm = quantiles_of(members_mm, self._request.quantiles)
        return np.vstack([quantiles_mm, members_mm[: self._request.members]])


def _thinned(cells: Integers, shares: Field, most: int) -> tuple[Integers, Field]:
    """A large catchment is represented by cells that are spread over it."""
    if len(cells) <= most:
        return cells, shares
    places = (np.arange(most) + np.random.default_rng(0).random(most)) / most
    chosen = np.searchsorted(np.cumsum(shares) / shares.sum(), places).clip(max=len(cells) - 1)
    return cells[chosen], np.full(most, shares.sum() / most)
