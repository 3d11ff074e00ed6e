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
from rainmill.model.settings import setting
from rainmill.model.time import HOUR_S


class DropChecks(DropFilter, MinuteChecks):
    pass


class Episode(Period):
    start: Time = setting(..., "When the episode begins.")
    end: Time = setting(..., "When it is over.")


class ZRFitting(EnoughRain):
    dry_gap: Duration = setting(6 * HOUR_S, "So long without rain ends an event.", source="ours")
    episodes: list[Episode] = setting(
        [], "The parts of events that get a relation each. By default they are searched for."
    )
    episode_search: EpisodeSearch = setting(
        EpisodeSearch(), "How events are cut into episodes, if none are given."
    )
    reflectivity: Literal["moment", "scattered"] = setting(
        "moment",
        "`moment` takes Z as the sixth moment of the drop sizes. `scattered` takes it from the "
        "T-matrix, and needs exactly one band or wavelength.",
    )

    @pydantic.field_validator("episodes")
    @classmethod
    def _do_not_overlap(cls, episodes: list[Episode]) -> list[Episode]:
        episodes = sorted(episodes, key=lambda episode: episode.start)
        if any(later.start < earlier.end for earlier, later in pairwise(episodes)):
            raise ValueError("two episodes overlap; end one before the next starts")
        return episodes


class Disdrometer(DropOptions):
    files: Patterns = setting(
        ..., "The instrument's files: Parsivel telegrams, DISDRODB netCDF, MRR-2 or MRR-PRO."
    )
    band: Annotated[list[Band], OneOrMore] = setting(
        [],
        "The bands to fit the attenuation for, like C or [C, X]. By default the radars' "
        "wavelengths serve.",
    )
    wavelength_cm: Annotated[list[Annotated[float, pydantic.Field(ge=2, le=30)]], OneOrMore] = (
        setting([], "One or more exact wavelengths, like 5.3. They win over `band`.", unit="cm")
    )
    site: GivenSite = setting(
        GivenSite(),
        "Its altitude sets the fall speeds. By default it is that of the files, or sea level.",
    )
    period: Period | None = setting(None, "The records to use. By default all are used.")
    freezing_level: FreezingLevelSource | None = setting(
        None, "The freezing level, which a micro rain radar requires here or at the top level."
    )
    melting_depth_m: float = setting(
        500.0,
        "A micro rain radar's gate counts as rain only this far under the freezing level.",
        unit="m",
        ge=0,
    )
    checks: DropChecks = setting(DropChecks(), "Which drops count, and which minutes the fits use.")
    scattering: ScatteringSettings = setting(
        ScatteringSettings(), "What the T-matrix assumes of the drops."
    )
    zr: ZRFitting = setting(ZRFitting(), "The fits of Z = a R^b.")
    attenuation: AttenuationFitSettings = setting(
        AttenuationFitSettings(), "The fits of k = gamma Kdp and k = alpha Z^beta."
    )
