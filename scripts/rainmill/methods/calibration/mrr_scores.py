"""A radar against a micro rain radar, summed day by day (Burgemeister et al. 2024, section 4)."""

from typing import Any, NamedTuple

import numpy as np

from rainmill.model.units import Field


class Quantity(NamedTuple):
    edges: Field
    """Of the histograms. Pairs count if both sides lie within them."""
    is_logarithmic: bool


QUANTITIES = {
    "dbz": Quantity(np.arange(4.5, 60), False),
    "rate_mm_h": Quantity(np.logspace(-1, 2, 31), True),
}


class Tally:
    def __init__(self, quantity: Quantity) -> None:
        self._quantity, bins = quantity, len(quantity.edges) - 1
        self.joint = np.zeros((bins, bins), int)
        """(MRR, radar)"""
        self.frequencies = np.zeros((2, bins), int)
        """Of the MRR and of the radar, whatever the other has."""
        self._errors, self._products = np.zeros(2), np.zeros((3, 3))

    def add(self, mrr: Field, radar: Field) -> None:
        edges, sides = self._quantity.edges, np.array([mrr, radar], float)
        self.frequencies += [np.histogram(side, edges)[0] for side in sides]
        sides = sides[:, ((sides >= edges[0]) & (sides <= edges[-1])).all(axis=0)]
        self.joint += np.histogram2d(sides[0], sides[1], [edges, edges])[0].astype(int)
        errors = sides[1] - sides[0]
        self._errors += errors.sum(), errors @ errors
        scaled = np.log(sides) if self._quantity.is_logarithmic else sides
        terms = np.vstack([np.ones(len(errors)), scaled])
        self._products += terms @ terms.T

    def scores(self, min_pairs: int) -> dict[str, Any]:
        """Of the radar less the MRR. A rate's r is that of its logarithm, as in the paper."""
        if (n := int(self._products[0, 0])) < min_pairs:
            return {"n": n, "note": f"too few pairs: scores need {min_pairs}"}
        means = self._products / n
        (one, both), (_, other) = means[1:, 1:] - np.outer(means[0, 1:], means[0, 1:])
        r = both / np.sqrt(one * other) if min(one, other) > 1e-9 else None
        return {"n": n, "bias": self._errors[0] / n, "rmse": np.sqrt(self._errors[1] / n), "r": r}
