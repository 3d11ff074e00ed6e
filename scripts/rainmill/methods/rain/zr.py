"""Rain rate from reflectivity."""

import math
from typing import Self

import numpy as np
import pydantic

from rainmill.model.settings import Settings, setting
from rainmill.model.units import NEPER_PER_DB, NO_ECHO_DBZ, Field


class Relation(Settings):
    a: float = setting(200.0, "The factor in Z = a R^b.", source="Overeem et al. 2025", ge=10)
    b: float = setting(
        1.6, "The exponent in Z = a R^b.", source="Overeem et al. 2025", ge=0.5, le=4
    )


class ZRSettings(Relation):
    min_dbz: float | None = setting(
        7.0,
        "Weaker echoes are dry. `null` sets no limit.",
        unit="dBZ",
        source="Overeem et al. 2021",
    )
    max_dbz: float | None = setting(
        55.0,
        "Stronger echoes count as this. `null` sets no limit.",
        unit="dBZ",
        source="Overeem et al. 2021",
    )

    @pydantic.model_validator(mode="after")
    def _floor_is_below_cap(self) -> Self:
        if self.min_dbz is not None and self.max_dbz is not None and self.min_dbz >= self.max_dbz:
            raise ValueError("min_dbz must be below max_dbz")
        return self


def rain_rate_mm_h(dbz: Field, settings: ZRSettings) -> Field:
    """Z = a R^b (Marshall et al. 1955). Below the floor it is dry; above the cap it is the cap."""
    capped_dbz = dbz if settings.max_dbz is None else np.minimum(dbz, settings.max_dbz)
    rate: Field = np.exp((capped_dbz * NEPER_PER_DB - math.log(settings.a)) / settings.b)
    rate *= dbz > NO_ECHO_DBZ
    if settings.min_dbz is not None:
        rate *= dbz >= settings.min_dbz
    return rate
