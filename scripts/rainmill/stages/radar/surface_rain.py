"""What a radar's map needs for rain from the differential phase, and for snow."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

from rainmill.methods.attenuation.liquid_path import FreezingLevel, liquid_gates
from rainmill.methods.rain.attenuation_rain import AttenuationRainSettings, blended_rain
from rainmill.methods.rain.kdp_rain import KdpRainChoice, rain_from_kdp
from rainmill.methods.rain.phase_relations import BY_BAND, PhaseRain, PhaseRelations
from rainmill.methods.rain.snow import (
    MeltingSettings,
    SnowProfile,
    ground_under_cells,
    snow_share,
    to_ground_db,
)
from rainmill.methods.rain.zr import ZRSettings
from rainmill.model.maps import ESTIMATOR_SHARES, Placement
from rainmill.model.settings import part_of
from rainmill.model.time import floor_to
from rainmill.model.units import Field
from rainmill.model.volume import Sweep, Volume, moments_to_read
from rainmill.stages.radar.declaration import Radar
from rainmill.stages.radar.freezing_level import freezing_level, moments_for_level, planned_level
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import WithLevel

_PHASE = ("PHIDP", "KDP")


class RainSpan(WithLevel):
    zr: ZRSettings | None = None
    """If the map has a rain rate, since the variant takes rain from the phase."""
    kdp_rain: KdpRainChoice | None = None
    """If the files have a phase too."""
    attenuation_rain: AttenuationRainSettings | None = None
    band: str | None = None
    given_relations: dict[str, float] | None = None
    rain_sensor: str | None = None
    rain_coefficients: dict[str, Any] | None = None
    """What a disdrometer gave, once it is fitted."""
    melting: MeltingSettings | None = None

    @property
    def needs_freezing_level(self) -> bool:
        return bool(self.kdp_rain or self.melting)

    @property
    def extra_maps(self) -> list[str]:
        return extra_maps(bool(self.zr), bool(self.melting))

    @property
    def relations(self) -> PhaseRelations:
        """Configured values win over the band's and fitted ones. Half a fit does not hold."""
        given = self.given_relations or {}
        taken = tuple(key.split("_")[0] for key in given)
        fitted = (self.rain_coefficients or {}).items()
        known = {key: value for key, value in fitted if not key.startswith(taken)} | given
        usual = BY_BAND[self.band or "C"]._asdict()
        return PhaseRelations._make(known.get(key, value) for key, value in usual.items())


Kind = TypeVar("Kind", bound=RainSpan)


class VolumeRain(NamedTuple):
    """What holds for all looks of one volume."""

    zr: ZRSettings | None = None
    estimate: Callable[[Sweep], PhaseRain | None] | None = None
    snow_share: Field | None = None
    to_ground_db: Field | None = None


def extra_maps(has_phase_rain: bool, has_snow: bool) -> list[str]:
    of_phase = ["rain_rate", "DBZH_rain", *ESTIMATOR_SHARES] if has_phase_rain else []
    return [*of_phase, "snow_share"] if has_snow else of_phase


def rain_settings(radar: Radar) -> dict[str, Any]:
    """The fields of a `RainSpan` that are in use."""
    return _of_phase_rain(radar) | _of_snow(radar)


def _of_phase_rain(radar: Radar) -> dict[str, Any]:
    kdp, blend, band = radar.rain.kdp_rain, radar.rain.attenuation_rain, radar.band or "C"
    if not radar.rain.has_phase_rain:
        return {}
    given = {"attenuation_a": blend.a, "attenuation_b": blend.b, "rain_gamma": blend.gamma}
    given |= {"kdp_a": kdp.a, "kdp_b": kdp.b}
    known: dict[str, Any] = {"zr": radar.rain.zr, "band": band}
    known["given_relations"] = {key: value for key, value in given.items() if value} or None
    if not moments_to_read(radar.files.moments, _PHASE):
        radar.note("the files have no PHIDP or KDP, so its rain comes from Z alone.")
        return known
    return known | {
        "kdp_rain": kdp,
        "attenuation_rain": blend if blend.enabled else None,
        "rain_sensor": radar.rain.coefficients_from,
        "rain_coefficients": {} if radar.rain.coefficients_from else None,
        "detects_level": radar.melting_layer(),
    }


def _of_snow(radar: Radar) -> dict[str, Any]:
    if not radar.rain.snow.enabled:
        return {}
    if radar.level_is_assumed:
        problem = f"snow needs the freezing level at {radar.name}, which no radar can see in snow"
        raise radar.error(("freezing_level",), f"{problem}; give a series, field or temperature")
    if not radar.has_terrain:
        radar.note("without terrain, the phase is that at the foot of the antenna everywhere.")
    return {"melting": part_of(radar.rain.snow, MeltingSettings)}


def moments_for_rain(day: RadarDay[Kind]) -> set[str]:
    spans = [day.span_at(step_s) for step_s in day.manifest]
    moments = {*_PHASE, "RHOHV", *moments_for_level(day.job)}
    moments |= {"ZDR"} if any(span.attenuation_rain for span in spans) else set()
    return moments if any(span.kdp_rain for span in spans) else set()


def volume_rain(
    day: RadarDay[Kind], scan_s: int, volume: Volume, place: Placement, mast_m: float
) -> VolumeRain:
    span, rain = day.span_at(scan_s), VolumeRain()
    if span.zr:
        step_s = floor_to(scan_s, day.job.details["step_s"])
        rain = rain._replace(zr=day.fitted_zr.relation_at(step_s, span.zr))
    if span.kdp_rain:
        top = freezing_level(day, scan_s, volume).less_melting_layer()
        rain = rain._replace(estimate=partial(_phase_rain, span, span.kdp_rain, top))
    if span.melting:
        ground_m, below_level_m = ground_under_cells(place, planned_level(day, scan_s), mast_m)
        share = snow_share(below_level_m, span.melting)
        profile = day.records(scan_s).get("vpr", {}).get("snow")
        added_db = to_ground_db(ground_m, share, SnowProfile(*profile)) if profile else None
        rain = rain._replace(snow_share=share, to_ground_db=added_db)
    return rain


def _phase_rain(
    span: RainSpan, kdp: KdpRainChoice, top: FreezingLevel, sweep: Sweep
) -> PhaseRain | None:
    band, relations = span.band or "C", span.relations
    if span.attenuation_rain:
        return blended_rain(sweep, top, band, relations, kdp.phase, span.attenuation_rain)
    return rain_from_kdp(sweep, liquid_gates(sweep, top), band, relations[:2], kdp)
