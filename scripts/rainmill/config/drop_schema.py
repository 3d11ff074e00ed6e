"""The parts of the config about disdrometers, and about what the chain takes from them."""

from itertools import pairwise
from typing import Annotated, Literal

import pydantic

from rainmill.config.freezing_level import FreezingLevelSource
from rainmill.config.schema import Patterns, Period
from rainmill.config.source_schema import Band, GivenSite
from rainmill.formats.instruments.drop_options import DropOptions
from rainmill.methods.drops.attenuation_fits import AttenuationFitSettings
from rainmill.methods.drops.drop_minutes import MinuteChecks
from rainmill.methods.drops.drop_spectra import DropFilter
from rainmill.methods.drops.scattering import ScatteringSettings
from rainmill.methods.drops.zr_fits import EnoughRain, EpisodeSearch
from rainmill.model.setting_types import Duration, OneOrMore, Time
from rainmill.model.time import HOUR_S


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
        episodes = sorted(episodes, key=lambda episode: episode.start)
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
