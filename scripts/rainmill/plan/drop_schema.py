"""The parts of the config about disdrometers, and about what the chain takes from them."""

from itertools import pairwise
from typing import Annotated, Literal

import pydantic

from rainmill.formats.drop_options import DropOptions
from rainmill.methods.attenuation_fits import AttenuationFitSettings
from rainmill.methods.drop_minutes import MinuteChecks
from rainmill.methods.drop_spectra import DropFilter
from rainmill.methods.rain_episodes import EpisodeSearch
from rainmill.methods.scattering import ScatteringSettings
from rainmill.methods.zr_fits import EnoughRain, Way
from rainmill.model.settings import Settings
from rainmill.model.time import HOUR_S
from rainmill.plan.freezing_level import FreezingLevelSource
from rainmill.plan.schema import Duration, OneOrMore, Patterns, Period, Time
from rainmill.plan.source_schema import Band, GivenSite


class DropChecks(DropFilter, MinuteChecks):
    pass


class Episode(Period):
    start: Time
    end: Time


class ZRFitting(EnoughRain):
    dry_gap: Duration = 6 * HOUR_S
    episodes: list[Episode] = []
    episode_search: EpisodeSearch = EpisodeSearch()
    reflectivity: Literal["moment", "scattered"] = "moment"

    @pydantic.field_validator("episodes")
    @classmethod
    def _do_not_overlap(cls, episodes: list[Episode]) -> list[Episode]:
        episodes = sorted(episodes, key=lambda own: own.start)
        if any(later.start < earlier.end for earlier, later in pairwise(episodes)):
            raise ValueError("two episodes overlap; end one before the next starts")
        return episodes


class Disdrometer(DropOptions):
    files: Patterns
    band: Annotated[list[Band], OneOrMore] = []
    wavelength_cm: Annotated[list[Annotated[float, pydantic.Field(ge=2, le=30)]], OneOrMore] = []
    site: GivenSite = GivenSite()
    period: Period | None = None
    freezing_level: FreezingLevelSource | None = None
    melting_depth_m: float = pydantic.Field(500.0, ge=0)
    checks: DropChecks = DropChecks()
    scattering: ScatteringSettings = ScatteringSettings()
    zr: ZRFitting = ZRFitting()
    attenuation: AttenuationFitSettings = AttenuationFitSettings()


class ZRSource(Settings):
    disdrometer: str | None = None
    """It may be left out if there is only one."""
    over: Literal["record", "event", "episode"] = "record"
    fit: Way = "rain"
