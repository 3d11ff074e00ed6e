"""The Z-R relation that holds at a time, where a disdrometer gives it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

from rainmill.methods.rain.zr import Relation
from rainmill.store.table_file import Row, read_facts

Kind = TypeVar("Kind", bound=Relation)
SCOPES = ("configured", "record", "event", "episode")
"""The last that has a fit holds."""


class FittedZR:
    def __init__(self, paths: Iterable[Path]) -> None:
        fits = (fit for path in paths for fit in read_facts(path)["fits"] if fit["a"])
        self._fits = sorted(fits, key=lambda fit: -SCOPES.index(fit["over"]))

    def fit_at(self, time_s: int) -> Row | None:
        holding = (
            f for f in self._fits if f["over"] == "record" or f["start_s"] <= time_s < f["end_s"]
        )
        return next(holding, None)

    def relation_at(self, time_s: int, configured: Kind) -> Kind:
        """The configured settings, with the fit's a and b if there is one."""
        return configured.model_copy(update=self.at(time_s, {}))

    def at(self, time_s: int, configured: dict[str, Any]) -> dict[str, Any]:
        """The same for plain data."""
        fit = self.fit_at(time_s)
        return configured | {"a": fit["a"], "b": fit["b"]} if fit else configured
