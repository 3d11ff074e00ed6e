"""What a job knows of a radar during one span: the steps of a day that share their settings."""

from typing import Any, Literal

import pydantic

from rainmill.methods.vertical_profile.melting_layer import MeltingLayerSettings
from rainmill.model.settings import Settings
from rainmill.model.volume import Site


class Fitted(Settings):
    """Asks for what is estimated over a longer time."""

    fitted: int | None = None
    """Which of the job's inputs has it."""


class Offset(Settings):
    offset_db: float | None = None
    """None until it is estimated, or if it cannot be."""


class Span(Settings):
    """A stage extends it with what it needs. With more, it would rerun for nothing."""

    model_config = pydantic.ConfigDict(extra="ignore")
    altitude_m: float | None = None
    terrain: int | None = None
    """Which of the job's inputs has it."""
    alignment: dict[str, float] | None = None
    calibration: Offset | None = None
    zdr_calibration: Offset | None = None

    @property
    def offset_db(self) -> float | None:
        return self.calibration.offset_db if self.calibration else None

    @property
    def needs_freezing_level(self) -> bool:
        return False

    @property
    def memory_s(self) -> float:
        """How much of the day before the stage must see."""
        return 0

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in self if value is not None}


class Located(Span):
    lon: float
    lat: float
    altitude_m: float

    @property
    def site(self) -> Site:
        return Site(self.lon, self.lat, self.altitude_m)

    def pointed_deg(self, nominal_deg: float) -> float:
        """The true elevation of a sweep."""
        pointing = self.alignment or {}
        return pointing.get("elevation", nominal_deg + pointing.get("elevation_offset", 0))


class WithLevel(Span):
    """For a stage that must know where the rain ends."""

    altitude_m: float
    level_is_assumed: bool | None = None
    detects_level: MeltingLayerSettings | Literal[False] | None = None

    @property
    def needs_freezing_level(self) -> bool:
        return True
