"""What the readers of the uncertainty stage share: the choice of a model, and its inputs."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from rainmill.methods.uncertainty.error_model import ErrorModel
from rainmill.model.units import Field
from rainmill.store.grid_reader import GridFile


def model_for(
    facts: dict[str, Any], variant: str, product: str, duration_s: int
) -> ErrorModel | None:
    """That of the longest windows which fit into the duration, or else of the shortest."""
    models = {
        plain["duration_s"]: plain
        for plain in facts.get("models", [])
        if (plain["variant"], plain["product"]) == (variant, product)
    }
    if not models:
        return None
    fitting = (length_s for length_s in models if length_s <= duration_s)
    return ErrorModel.from_plain(models[max(fitting, default=min(models))])


class GaugeDistances:
    """From some cells to the nearest gauge of an adjustment's day. Days often have the same."""

    def __init__(self, cells_m: Field) -> None:
        self._cells_m, self._to = cells_m, lru_cache(1)(self._nearest_m)

    def on_day(self, file: GridFile) -> Field:
        return self._to(tuple(map(tuple, file.record("gauges_m"))))

    def _nearest_m(self, gauges_m: tuple[tuple[int, int], ...]) -> Field:
        return np.asarray(cKDTree(np.reshape(gauges_m, (-1, 2))).query(self._cells_m)[0])
