"""Radar and gauge sums that are scored together."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainmill.model.units import Field


class Series(NamedTuple):
    variant: str
    product: str
    network: str
    duration: str
    validation: str
    pairs: NDArray[np.void]

    @property
    def radar_mm(self) -> Field:
        return self.pairs[f"{self.product}_mm"]

    @property
    def gauge_mm(self) -> Field:
        return self.pairs["gauge_mm"]
